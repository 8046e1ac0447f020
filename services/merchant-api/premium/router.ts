import { promisify } from "node:util";
import { Router, urlencoded, type Request, type Response } from "express";
import { isOutage } from "../../../packages/runtime/index.ts";
import type { Api } from "../api.ts";
import { announcesTooMuch, MAX_BODY_BYTES, withinLimit } from "../body-limit.ts";
import { findImportedKey, findKey } from "../keys.ts";
import { hasScope, type KeyScope } from "../scopes.ts";
import { charge, reverse } from "./charges.ts";
import { PremiumError } from "./errors.ts";
import { Form } from "./form.ts";
import { sendFree, sendPremium } from "./messages.ts";
import { invite, sendPin, verifyPin } from "./opt-ins.ts";
import { PremiumRequest, type Handler } from "./request.ts";
import { getSubscriber, optOut } from "./subscribers.ts";

interface PremiumRoute {
  handle: Handler;
  /** A key needs all of them. */
  scopes: [KeyScope, ...KeyScope[]];
}

export const PREMIUM_ROUTES: Record<string, PremiumRoute> = {
  "/charges/charge": { handle: charge, scopes: ["charge"] },
  "/charges/reverse": { handle: reverse, scopes: ["refund"] },
  "/messages/fteu": { handle: sendFree, scopes: ["text"] },
  "/messages/premium": { handle: sendPremium, scopes: ["text", "charge"] },
  "/messages/sendInviteMessage": { handle: invite, scopes: ["subscribe"] },
  "/pins/send": { handle: sendPin, scopes: ["subscribe"] },
  "/pins/verify": { handle: verifyPin, scopes: ["subscribe"] },
  "/subscribers/get": { handle: getSubscriber, scopes: ["read"] },
  "/subscribers/optout": { handle: optOut, scopes: ["unsubscribe"] },
};

const SUCCESS = { code: null, reason: null, message: null, response: 200 };
const readForm = promisify(withinLimit(urlencoded({ extended: false, limit: MAX_BODY_BYTES })));

/** Serves the Premium API at the vendor's paths. It logs no URL and no form: they hold the key. */
export function premiumRouter(api: Api): Router {
  const router = Router();
  const serve = (route?: PremiumRoute) => async (request: Request, response: Response) => {
    response.set({ "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" });
    try {
      if (!route) throw new PremiumError(7, "There is no such endpoint.");
      if (request.method !== "POST") throw new PremiumError(7, "It takes only POST.", 405);
      const admitted = await admit(api, await formOf(request, response), route);
      response.json({ ...SUCCESS, ...(await route.handle(admitted)) });
    } catch (err) {
      if (!(err instanceof PremiumError)) api.runtime.log.error({ err }, "A request failed");
      const { status, body } = err instanceof PremiumError ? err : unexpected(err);
      if (status === 405) response.set("Allow", "POST");
      if (status === 429 || status === 503) response.set("Retry-After", "1");
      response.status(status).json(body);
    }
  };
  for (const [path, route] of Object.entries(PREMIUM_ROUTES)) router.all(path, serve(route));
  return router.use(["/charges", "/messages", "/pins", "/subscribers"], serve());
}

/** Opt-outs have an allowance of their own, so that a burst of charges cannot crowd them out. */
async function admit(api: Api, form: Form, route: PremiumRoute): Promise<PremiumRequest> {
  const urgent = route.handle === optOut;
  const given = form.text("key")?.trim() ?? "";
  const key = (await findKey(api, given)) ?? (await findImportedKey(api, given));
  if (!key) throw new PremiumError(0, "The key is missing or not valid.");
  if (!api.rates.admits(urgent ? `${key._id}/urgent` : key._id, key.ratePerSecond)) {
    throw new PremiumError(3, `The key's limit is ${key.ratePerSecond} a second.`, 429);
  }
  const missing = route.scopes.find((scope) => !hasScope(key, scope));
  if (missing) throw new PremiumError(1, `The key lacks the scope ${missing}.`);
  return new PremiumRequest(api, key, form);
}

/** The parser's own errors are not passed on, since they may quote the request. */
async function formOf(request: Request, response: Response): Promise<Form> {
  const notForm = "Send the body in UTF-8 as Content-Type: application/x-www-form-urlencoded.";
  const otherType = request.is("urlencoded") === false && request.get("content-length") !== "0";
  if (otherType && !announcesTooMuch(request)) throw new PremiumError(4, notForm, 415);
  await readForm(request, response).catch(({ status }: { status?: number }) => {
    if (status === 413) throw new PremiumError(4, `A body may have ${MAX_BODY_BYTES} bytes.`, 413);
    if (status === 415) throw new PremiumError(4, notForm, 415);
    throw new PremiumError(6, "The request could not be read to its end.");
  });
  return new Form((request.body ?? {}) as Record<string, unknown>, request.query);
}

function unexpected(error: unknown): PremiumError {
  return new PremiumError(isOutage(error) ? 3 : 2, "It could not be handled. Try again later.");
}
