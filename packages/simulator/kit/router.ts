import { unescape } from "node:querystring";
import type { HttpRequest } from "./http.ts";
import type { HttpCall } from "./http-carrier.ts";

/** `"GET /payments/{id}"` and its handler, which is given the decoded `{…}` segments in order. */
export type PathRoute = [string, (request: HttpRequest, ...segments: string[]) => HttpCall];

/** A `Protocol.read` for paths with variable segments. The first route that matches wins. */
export function router(routes: PathRoute[]): (request: HttpRequest) => HttpCall | undefined {
  const patterns = routes.map(([template, handle]) => {
    const source = template.replaceAll(".", "\\.").replace(/\{\w+\}/g, "([^/]+)");
    return { pattern: new RegExp(`^${source}$`), handle };
  });
  return (request) => {
    const line = `${request.method} ${request.path}`;
    for (const { pattern, handle } of patterns) {
      const segments = pattern.exec(line)?.slice(1);
      if (segments) return handle(request, ...segments.map((segment) => unescape(segment)));
    }
    return undefined;
  };
}
