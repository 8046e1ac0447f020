import { promisify } from "node:util";
import { json, Router, type Request, type Response } from "express";
import { z } from "zod";
import type { Api } from "../api.ts";
import { announcesTooMuch, MAX_BODY_BYTES, withinLimit } from "../body-limit.ts";
import { toJson } from "../json.ts";
import { findKey } from "../keys.ts";
import { productIdsOf } from "../scopes.ts";
import { demandContent, demandRoute } from "./access.ts";
import { idempotencyHeader, waitSecondsOf } from "./headers.ts";
import { openApi } from "./openapi.ts";
import { notJson, parse, Problem, tooLarge } from "./problems.ts";
import { Reply, type ApiRequest, type Route } from "./route.ts";
import { ROUTES } from "./routes/index.ts";

const NOTHING = z.strictObject({});
const readJson = promisify(withinLimit(json({ limit: MAX_BODY_BYTES })));

/** Serves `/v1` and its description. What it throws is for `answerProblem`. */
export function restRouter(api: Api): Router {
  const router = Router();
  const { rates } = api;
  let description: string | undefined;
  router.get("/openapi.json", (_request, response) => {
    response.type("json").send((description ??= JSON.stringify(openApi())));
  });

  const serve = async (route: Route, request: Request, response: Response): Promise<void> => {
    response.set({ "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" });
    if (announcesTooMuch(request)) throw tooLarge();
    const [, token = ""] = /^Bearer +(\S+)$/i.exec(request.get("authorization") ?? "") ?? [];
    const key = await findKey(api, token);
    if (!key)
      throw new Problem(401, "invalid_key", "Send a valid key as Authorization: Bearer <key>.");
    if (!rates.admits(route.urgent ? `${key._id}/urgent` : key._id, key.ratePerSecond)) {
      throw new Problem(429, "rate_limited", `The key's limit is ${key.ratePerSecond} a second.`);
    }
    demandRoute(key, route);
    const headers = { "Idempotency-Key": request.get("idempotency-key") };
    const waitSeconds = route.waits ? waitSecondsOf(request.get("prefer")) : 0;
    if (waitSeconds > 0) response.set("Preference-Applied", `wait=${waitSeconds}`);
    const admitted: ApiRequest = {
      api,
      merchant: key.merchant,
      products: productIdsOf(api.catalogue, key),
      scopes: key.scopes,
      keyId: key._id,
      id: String(Object.values(request.params)[0] ?? ""),
      idempotencyKey:
        route.method === "post" ? parse(idempotencyHeader, headers)["Idempotency-Key"] : "",
      query: parse(route.query ?? NOTHING, request.query),
      body:
        route.method === "get"
          ? undefined
          : parse(route.body ?? NOTHING, await bodyOf(request, response)),
      waitMs: waitSeconds * 1000,
    };
    demandContent(admitted, route);
    const result: unknown = await route.handle(admitted);
    const reply = result instanceof Reply ? result : new Reply(200, result);
    response.status(reply.status).set(reply.headers).type("json").send(toJson(reply.body));
  };

  const routes = Object.values(ROUTES).flat();
  const hasParameter = (path: string): number => Number(path.includes("{"));
  const paths = [...new Set(routes.map(({ path }) => path))].sort(
    (a, b) => hasParameter(a) - hasParameter(b),
  );
  for (const path of paths) {
    const here = routes.filter((route) => route.path === path);
    const mounted = router.route(path.replace(/\{(\w+)\}/, ":$1"));
    for (const route of here)
      mounted[route.method]((request, response) => serve(route, request, response));
    mounted.all((_request, response) => {
      const allowed = here.map(({ method }) => method.toUpperCase()).join(", ");
      response.set("Allow", allowed);
      throw new Problem(405, "wrong_method", `This route takes ${allowed}.`);
    });
  }
  return router;
}

/** A body of another type is refused: taken for none, it would turn a part refund into a whole. */
async function bodyOf(request: Request, response: Response): Promise<unknown> {
  if (request.is("json") === false && request.get("content-length") !== "0") throw notJson();
  await readJson(request, response);
  return request.body ?? {};
}
