// Signing in at an identity provider. A link starts it, since the content security policy does not
// let a form lead to another site.
import { Router, type CookieOptions, type Request, type Response } from "express";
import { AuthorizationResponseError, ResponseBodyError } from "openid-client";
import { decrypt, encrypt, keyedHash, MINUTE_MS } from "../../../../packages/domain/index.ts";
import { html } from "../../../../packages/html/index.ts";
import type { Api } from "../../api.ts";
import { admit, barOf } from "../identity.ts";
import { sendCard } from "../layout.ts";
import { Mistake } from "../request.ts";
import { returnPath } from "../return-path.ts";
import { cookieIn, type Sessions } from "../sessions.ts";
import { networkOf, Try, WINDOW_MINUTES } from "../tries.ts";
import { endSessions, enrol, ssoName, ssoUserId } from "./enrolment.ts";
import { IdentityProvider, type Checks } from "./provider.ts";
import { accessOf, type SsoSettings } from "./settings.ts";

/** A sign-in that is under way. The browser keeps it, so any instance can finish it. */
interface Pending extends Checks {
  next: string;
  /** Real time. */
  expiresAt: number;
}

const COOKIE = "airtoll_sso";
const PENDING_MS = 10 * MINUTE_MS;

export function ssoRouter(api: Api, sessions: Sessions, settings: SsoSettings): Router {
  const provider = new IdentityProvider(settings);
  const key = keyedHash(api.secret, "single sign-on");
  // The provider sends the browser back from another site, where a Strict cookie would stay behind.
  const cookieOptions = (request: Request): CookieOptions => ({
    ...sessions.cookieOptions(request),
    path: "/console/sso",
    sameSite: "lax",
  });
  for (const { group, access } of settings.rules) {
    if (access.merchant === undefined || api.catalogue.merchants.has(access.merchant)) continue;
    const problem = "AIRTOLL_OIDC_GROUPS names a merchant that is not in the catalogue";
    api.runtime.log.warn({ group, merchant: access.merchant }, problem);
  }

  const router = Router();
  router.get("/sso", async (request, response) => {
    const { url, checks } = await provider.start().catch(explainFailure(api));
    const next = returnPath(request.query.next);
    const cookie = seal(key, { ...checks, next, expiresAt: Date.now() + PENDING_MS });
    response.cookie(COOKIE, cookie, { ...cookieOptions(request), maxAge: PENDING_MS });
    response.redirect(303, url.href);
  });

  router.get("/sso/callback", async (request, response) => {
    const pending = unseal(key, cookieIn(request, COOKIE));
    if (!pending || pending.state !== request.query.state) {
      throw new Mistake("This sign-in was not started in this browser, or is over. Start again.");
    }
    response.clearCookie(COOKIE, cookieOptions(request));
    // Each callback costs a call to the provider, so made-up ones are limited as guesses are.
    const attempt = new Try(api);
    if (!(await attempt.isWithinLimit("single sign-on", networkOf(request)))) {
      throw new Mistake(`Too many sign-ins failed. Try again in ${WINDOW_MINUTES} minutes.`, 429);
    }
    const { search } = new URL(request.originalUrl, settings.redirectUri);
    const claims = await provider.finish(search, pending).catch(explainFailure(api));
    await attempt.forgive();

    const id = ssoUserId(settings.issuer, claims);
    const access = accessOf(settings.rules, claims[settings.groupsClaim]);
    if (!access) {
      await endSessions(api, id);
      const hasClaim = settings.groupsClaim in claims;
      api.runtime.log.warn({ hasClaim }, "A sign-in to the console had no group with a role");
      throw new Mistake("You are in no group that may use this console. Ask its admin.", 403);
    }
    const user = await enrol(api, id, ssoName(claims), access);
    const bar = barOf(api, user);
    if (bar) throw new Mistake(bar, 403);
    await admit(api, sessions, { request, response }, user);
    leadOn(response, pending.next);
  });
  return router;
}

/** A redirect would still count as coming from the provider's site, and lack the Strict cookie. */
function leadOn(response: Response, path: string): void {
  response.set("Refresh", `0; url=${path}`);
  sendCard(response, "Signed in", html`<p><a href="${path}">Go on to the console</a></p>`);
}

function seal(key: string, pending: Pending): string {
  return Buffer.from(encrypt(key, JSON.stringify(pending)), "base64").toString("base64url");
}

function unseal(key: string, cookie: string): Pending | undefined {
  try {
    const pending = JSON.parse(decrypt(key, cookie)) as Pending;
    return Date.now() < pending.expiresAt ? pending : undefined;
  } catch {
    return undefined;
  }
}

/** The provider's words go to the log alone, since anyone can put words in a callback's address. */
function explainFailure({ runtime }: Api): (err: unknown) => never {
  return (err) => {
    const isRefusal = err instanceof AuthorizationResponseError;
    const code =
      isRefusal || err instanceof ResponseBodyError ? err.error.slice(0, 100) : undefined;
    runtime.log.warn({ err, code }, "Single sign-on failed");
    if (isRefusal) throw new Mistake("The identity provider did not sign you in.", 403);
    throw new Mistake(
      "The identity provider cannot be reached, or its answer was not valid. The log has the cause.",
      502,
    );
  };
}
