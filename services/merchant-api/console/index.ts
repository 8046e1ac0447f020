import { fileURLToPath } from "node:url";
import { html } from "../../../packages/html/index.ts";
import type { Api } from "../api.ts";
import { MAX_BODY_BYTES, withinLimit } from "../body-limit.ts";
import { actionRoutes } from "./action-list.ts";
import { operatorActions, record } from "./actions.ts";
import { demandToken, ownOriginOnly, protectiveHeaders } from "./guards.ts";
import { broadcastRoutes } from "./broadcasts/routes.ts";
import { callbackRoutes } from "./callbacks/routes.ts";
import { figureRoutes } from "./figures/routes.ts";
import { keyRoutes } from "./keys/routes.ts";
import { sendCard } from "./layout.ts";
import { lookUpRoutes } from "./lookup/routes.ts";
import { overviewRoutes } from "./overview/page.ts";
import { longForms } from "./partner-pages.ts";
import { hasPhone } from "./phone/carriers.ts";
import { phoneRoutes } from "./phone/routes.ts";
import { deadLetterRoutes } from "./queues/dead-letters.ts";
import { doubtRoutes } from "./queues/doubts.ts";
import { refundRoutes } from "./refunds/routes.ts";
import { suspensionRoutes } from "./suspensions/routes.ts";
import { demand, Mistake, needs, type Routes } from "./request.ts";
import { statementRoutes } from "./statements/routes.ts";
import { Sessions } from "./sessions.ts";
import { signInRouter } from "./sign-in.ts";
import { identityIn } from "./identity.ts";
import { thenReturnTo } from "./return-path.ts";
import { signInTries } from "./tries.ts";
import { hasUsers } from "./users/directory.ts";
import { recentRefunds } from "./refund-limit.ts";
import { ssoRouter } from "./sso/router.ts";
import { ssoSettingsIn, type SsoSettings } from "./sso/settings.ts";
import { accountRoutes } from "./users/account.ts";
import { userRoutes } from "./users/routes.ts";
import { TooManyHashes } from "./users/passwords.ts";
import { consoleUsers } from "./users/user.ts";
import express, { Router, type ErrorRequestHandler, type RequestHandler } from "express";

export const consoleCollections = [operatorActions, signInTries, consoleUsers, recentRefunds];

const ASSETS = fileURLToPath(new URL("public", import.meta.url));

const OFF =
  "The console is off. Set AIRTOLL_CONSOLE_PASSWORD, set up single sign-on, " +
  "or run airtoll users add to turn it on.";

/** Serves the operators' pages under `/console`. */
export function consoleRouter(api: Api): Router {
  const { settings } = api.runtime;
  const password = settings.AIRTOLL_CONSOLE_PASSWORD;
  const sso = ssoSettingsIn(settings);
  const sessions = new Sessions(api.secret, password, {
    ssoSettings: sso && JSON.stringify([sso.issuer, sso.clientId, sso.groupsClaim, sso.rules]),
    secure: settings.AIRTOLL_CONSOLE_ORIGIN?.startsWith("https:"),
  });
  const onlyIfOn: RequestHandler = async (_request, _response, next) => {
    if (!password && !sso && !(await hasUsers(api))) throw new Mistake(OFF, 404);
    next();
  };
  const missing: RequestHandler = () => {
    throw new Mistake("There is no such page.", 404);
  };
  return Router()
    .get("/", (_request, response) => response.redirect("/console"))
    .use("/console", protectiveHeaders)
    .use("/console/assets", express.static(ASSETS, { index: false, redirect: false }))
    .use("/console", onlyIfOn, pages(api, sessions, sso), missing, explain(api));
}

/** Every route that needs a session. Only those that sign someone in are mounted beside it. */
export function consoleRoutes(api: Api, sessions: Sessions): Routes {
  return {
    ...overviewRoutes(api),
    ...figureRoutes,
    ...lookUpRoutes,
    ...doubtRoutes,
    ...refundRoutes,
    ...suspensionRoutes,
    ...statementRoutes,
    ...deadLetterRoutes,
    ...actionRoutes,
    ...broadcastRoutes,
    ...callbackRoutes,
    ...keyRoutes,
    ...(hasPhone(api) && phoneRoutes(api)),
    ...userRoutes,
    ...accountRoutes(sessions),
    "POST /sign-out": needs("signedIn", async (context) => {
      // Under the session's id, which makes any copy of the cookie useless.
      await record(context, { kind: "SIGN_OUT" }, context.sessionId);
      sessions.close(context.request, context.response);
      context.response.redirect(303, "/console/sign-in");
    }),
  };
}

function pages(api: Api, sessions: Sessions, sso?: SsoSettings): Router {
  const router = Router();
  router.use(longForms);
  router.use(withinLimit(express.urlencoded({ limit: MAX_BODY_BYTES, parameterLimit: 20 })));
  router.use(ownOriginOnly);
  router.use(signInRouter(api, sessions, sso !== undefined));
  if (sso) router.use(ssoRouter(api, sessions, sso));
  for (const [route, target] of Object.entries(consoleRoutes(api, sessions))) {
    const [method, path = ""] = route.split(" ");
    router[method === "GET" ? "get" : "post"](path, async (request, response) => {
      const identity = await identityIn(api, sessions, request);
      if (!identity) {
        const wanted = method === "GET" ? request.originalUrl : undefined;
        return response.redirect(303, thenReturnTo("/console/sign-in", wanted));
      }
      const token = sessions.formToken(identity.sessionId);
      if (method !== "GET") demandToken(request, token);
      await api.clock.sync();
      const context = { api, request, response, token, ...identity };
      demand(context, target.permission);
      await target.handle(context);
    });
  }
  return router;
}

function explain({ runtime }: Api): ErrorRequestHandler {
  return (err: unknown, _request, response, _next) => {
    const { status = 503 } = err as { status?: number };
    const isExplained = err instanceof Mistake || err instanceof TooManyHashes;
    if (status >= 500 && !isExplained) {
      runtime.log.error({ err }, "A console request failed");
    }
    if (response.headersSent) return void response.destroy();
    const otherwise =
      status < 500
        ? "The request is too large or cannot be read."
        : "Something failed, and the log has the cause. Reload this page: nothing is done twice.";
    sendCard(
      response.status(status),
      status === 404 ? "Not here" : "That did not work",
      html`<p role="alert">${isExplained ? err.message : otherwise}</p>
        <p><a href="/console">Go to the overview</a></p>`,
    );
  };
}
