import type { Answer } from "./courier.ts";

/** A query's fields. A repeated one becomes a list, which no schema of text accepts. */
export function parseQuery(query: string): Record<string, string | string[]> {
  const fields = new Map<string, string | string[]>();
  for (const [name, value] of new URLSearchParams(query)) {
    const earlier = fields.get(name);
    fields.set(name, earlier === undefined ? value : [earlier, value].flat());
  }
  return Object.fromEntries(fields);
}

/** Percent-encodes the fields in order, leaving out those that are undefined. */
export function formatQuery(fields: Record<string, string | undefined>): string {
  return Object.entries(fields)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encodeURIComponent(value)}`))
    .join("&");
}

/** For `Callback.acknowledged`, where the vendor wants status 200 and the body `OK`. */
export function answeredOk({ status, body }: Answer): boolean {
  return status === 200 && body === "OK";
}
