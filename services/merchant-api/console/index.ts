import { fileURLToPath } from "node:url";
import { html } from "../../../packages/html/index.ts";
import type { Api } from "../api.ts";
import { MAX_BODY_BYTES, withinLimit } from "../body-limit.ts";
import { actionRoutes } from "./action-list.ts";
import { operatorActions, record } from "./actions.ts";
import { demandToken, ownOriginOnly, protectiveHeaders } from "./guards.ts";
import { sendCard } from "./layout.ts";
import { lookUpRoutes } from "./lookup/routes.ts";
import { overviewRoutes } from "./overview/page.ts";
import type { Access } from "./permissions.ts";
import { hasPhone } from "./phone/carriers.ts";
import { phoneRoutes } from "./phone/routes.ts";
import { deadLetterRoutes } from "./queues/dead-letters.ts";
import { doubtRoutes } from "./queues/doubts.ts";
import { demand, Mistake, needs, type Routes } from "./request.ts";
import { Sessions } from "./sessions.ts";
import { signInRouter, signInTries } from "./sign-in.ts";
import express, { Router, type ErrorRequestHandler, type RequestHandler } from "express";

export const consoleCollections = [operatorActions, signInTries];

const ASSETS = fileURLToPath(new URL("public", import.meta.url));

/** Serves the operators' pages under `/console`. */
export function consoleRouter(api: Api): Router {
  const password = api.runtime.settings.AIRTOLL_CONSOLE_PASSWORD;
  const missing: RequestHandler = () => {
    const off = "The console is off. Set AIRTOLL_CONSOLE_PASSWORD to turn it on.";
    throw new Mistake(password ? "There is no such page." : off, 404);
  };
  return Router()
    .get("/", (_request, response) => response.redirect("/console"))
    .use("/console", protectiveHeaders)
    .use("/console/assets", express.static(ASSETS, { index: false, redirect: false }))
    .use("/console", password ? [pages(api, password), missing] : missing, explain(api));
}

function pages(api: Api, password: string): Router {
  const sessions = new Sessions(api.secret, password);
  const routes: Routes = {
    ...overviewRoutes(api),
    ...lookUpRoutes,
    ...doubtRoutes,
    ...deadLetterRoutes,
    ...actionRoutes,
    ...(hasPhone(api) && phoneRoutes(api)),
    "POST /sign-out": needs("signedIn", async (context) => {
      // Under the session's id, which makes any copy of the cookie useless.
      await record(context, { kind: "SIGN_OUT" }, context.sessionId);
      sessions.close(context.request, context.response);
      context.response.redirect(303, "/console/sign-in");
    }),
  };

  const router = Router();
  router.use(withinLimit(express.urlencoded({ limit: MAX_BODY_BYTES, parameterLimit: 20 })));
  router.use(ownOriginOnly);
  router.use(signInRouter(api, sessions, password));
  for (const [route, target] of Object.entries(routes)) {
    const [method, path = ""] = route.split(" ");
    router[method === "GET" ? "get" : "post"](path, async (request, response) => {
      const session = sessions.of(request);
      if (!session || (await api.store.of(operatorActions).findOne({ _id: session.id }))) {
        return response.redirect(303, "/console/sign-in");
      }
      const token = sessions.formToken(session.id);
      if (method !== "GET") demandToken(request, token);
      await api.clock.sync();
      const { id: sessionId, operator } = session;
      const access: Access = { role: "admin" };
      const context = { api, request, response, operator, access, sessionId, token };
      demand(context, target.permission);
      await target.handle(context);
    });
  }
  return router;
}

function explain({ runtime }: Api): ErrorRequestHandler {
  return (err: unknown, _request, response, _next) => {
    const { status = 503 } = err as { status?: number };
    if (status >= 500 && !(err instanceof Mistake)) {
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
      html`<p role="alert">${err instanceof Mistake ? err.message : otherwise}</p>
        <p><a href="/console">Go to the overview</a></p>`,
    );
  };
}
