// The page that someone was on their way to when they had to sign in.

const HOME = "/console";
const MAX_LENGTH = 1000;
const BASE = "http://console.invalid";

/** The path and query if they are those of a console page, and otherwise the console's home. */
export function returnPath(given: unknown): string {
  if (typeof given !== "string" || !given.startsWith(HOME)) return HOME;
  // Parsing resolves dot segments and backslashes as a browser would, and encodes the rest.
  const { pathname, search } = new URL(given, BASE);
  const isOwn = /^\/console(\/|$)/.test(pathname) && !/^\/console\/(sign-in|sso)\b/i.test(pathname);
  return isOwn && pathname.length + search.length <= MAX_LENGTH ? pathname + search : HOME;
}

/** A path that starts a sign-in, with the page to show after it. */
export function thenReturnTo(path: string, given: unknown): string {
  const next = returnPath(given);
  return next === HOME ? path : `${path}?next=${encodeURIComponent(next)}`;
}
