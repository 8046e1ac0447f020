// Signing in with a password: a user's own, or the shared one.
import { Router, type Request, type Response } from "express";
import { z } from "zod";
import { sameSecret } from "../../../packages/domain/index.ts";
import { html } from "../../../packages/html/index.ts";
import type { Api } from "../api.ts";
import { demandToken } from "./guards.ts";
import { admit, barOf } from "./identity.ts";
import { sendCard } from "./layout.ts";
import { hidden } from "./parts.ts";
import { read, required } from "./request.ts";
import { returnPath, thenReturnTo } from "./return-path.ts";
import type { Sessions } from "./sessions.ts";
import { networkOf, TOO_MANY_TRIES, Try, WINDOW_MINUTES } from "./tries.ts";
import { findUser } from "./users/directory.ts";
import { isPassword } from "./users/passwords.ts";
import { MAX_NAME_LENGTH, normalName, type User } from "./users/user.ts";

interface Credentials {
  name: string;
  password: string;
}

type Verdict = { who: User | string } | { status: 403 | 429; problem: string };

const TOO_MANY: Verdict = { status: 429, problem: TOO_MANY_TRIES };

export function signInRouter(api: Api, sessions: Sessions, hasSso: boolean): Router {
  const show = (
    request: Request,
    response: Response,
    next: unknown,
    problem = "",
    name = "",
  ): void => {
    const sso = html`<a class="button primary" href="${thenReturnTo("/console/sso", next)}">
        Use single sign-on
      </a>
      <p class="quiet small">Or use a password:</p>`;
    sendCard(
      response,
      "Sign in",
      html`${problem && html`<p class="notice bad" role="alert">${problem}</p>`} ${hasSso && sso}
        <form method="post" action="/console/sign-in" class="stack">
          ${hidden({ token: sessions.signInToken(request, response), next: returnPath(next) })}
          <label>
            Your name
            <input
              name="name"
              value="${name}"
              maxlength="${MAX_NAME_LENGTH}"
              autocomplete="username"
              autocapitalize="none"
              required
              ${!hasSso && "autofocus"}
            />
          </label>
          <label>
            Password
            <input name="password" type="password" autocomplete="current-password" required />
          </label>
          <button class="${!hasSso && "primary"}">Sign in</button>
          <p class="quiet small">What you do here is recorded under your name.</p>
        </form>`,
    );
  };

  const router = Router();
  router.get("/sign-in", (request, response) => show(request, response, request.query.next));
  router.post("/sign-in", async (request, response) => {
    demandToken(request, sessions.signInToken(request, response));
    const { next, ...given } = read(request.body, {
      name: required(MAX_NAME_LENGTH),
      password: z.string(),
      next: z.string().optional(),
    });
    const attempt = new Try(api);
    const verdict = await check(api, sessions, request, given, attempt);
    if ("problem" in verdict) {
      if (verdict.status === 429) response.set("Retry-After", String(WINDOW_MINUTES * 60));
      return show(request, response.status(verdict.status), next, verdict.problem, given.name);
    }
    await attempt.forgive();
    await admit(api, sessions, { request, response }, verdict.who);
    response.redirect(303, returnPath(next));
  });
  return router;
}

/** A wrong password gets the same answer after the same work, whether or not the name is a user's. */
async function check(
  api: Api,
  sessions: Sessions,
  request: Request,
  given: Credentials,
  attempt: Try,
): Promise<Verdict> {
  if (!(await attempt.isWithinLimit("sign-in", networkOf(request)))) return TOO_MANY;
  const name = normalName(given.name);
  const user = await findUser(api, { name });
  const shared = api.runtime.settings.AIRTOLL_CONSOLE_PASSWORD;
  const isShared = shared !== undefined && sameSecret(given.password, shared);
  if (isShared && !user) return { who: given.name };

  // The user's own browsers have a count of their own, which a stranger's guesses cannot use up.
  const from = user && sessions.knowsBrowser(request, user) ? "known browser" : "elsewhere";
  if (!(await attempt.isWithinLimit("sign-in as", name, from))) return TOO_MANY;
  if ((await isPassword(given.password, user?.password)) && user) {
    const problem = barOf(api, user);
    return problem ? { status: 403, problem } : { who: user };
  }
  if (isShared) return { who: given.name };
  api.runtime.log.warn("A sign-in to the console had a wrong password");
  return { status: 403, problem: "The password is wrong." };
}
