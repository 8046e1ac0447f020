import type { ZodError } from "zod";

/** One line that names each wrong field and what is wrong with it. */
export function describeIssues(error: ZodError): string {
  return error.issues
    .slice(0, 10)
    .map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message))
    .join("; ");
}

export function describeError(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Undefined if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The text at a path in unchecked JSON: how a malformed call is still booked to its number. */
export function textAt(value: unknown, ...path: (string | number)[]): string | undefined {
  let found = value;
  for (const key of path) {
    if (typeof found !== "object" || found === null || !Object.hasOwn(found, key)) return undefined;
    found = Reflect.get(found, key);
  }
  return typeof found === "string" ? found : undefined;
}
