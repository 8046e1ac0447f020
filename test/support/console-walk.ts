// What the console really has: the handlers that Express has mounted, and the pages that links reach.
import type { ConsoleClient } from "./console.ts";

/** As much of a layer of Express's router as is read here. */
export interface Layer {
  name: string;
  /** It is mounted at the root, and so sees every path. */
  slash: boolean;
  match(path: string): boolean;
  route?: { path: string; methods: Record<string, boolean> };
  handle: { stack?: Layer[] };
}

/** Routes as `GET /doubts` and middleware as `USE name`, for all that is mounted under /console. */
export function mountedUnderConsole(stack: Layer[], isInside = false): string[] {
  return stack.flatMap((layer) => {
    const { route, handle } = layer;
    if (route) {
      if (!isInside && !route.path.startsWith("/console")) return [];
      return Object.keys(route.methods).map((method) => `${method.toUpperCase()} ${route.path}`);
    }
    const inside = isInside || (!layer.slash && layer.match("/console/assets/x"));
    if (handle.stack) return mountedUnderConsole(handle.stack, inside);
    return inside ? [`USE ${layer.name}`] : [];
  });
}

const unescaped = (text: string) =>
  text
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)))
    .replaceAll("&amp;", "&");

/** Links to later pages and other periods never end, so each kind of address is followed this often. */
const MOST_OF_A_KIND = 6;

/** Fetches the paths, and all that their pages lead to. The result is by path under /console. */
export async function crawl(client: ConsoleClient, start: string[]) {
  const pages = new Map<string, { status: number; text: string }>();
  const kinds = new Map<string, number>();
  const queue = new Set(start);
  for (const path of queue) {
    const { status, text, location } = await client.get(path);
    pages.set(path, { status, text: unescaped(text) });
    const links = [...text.matchAll(/\b(?:href|data-live)="([^"]*)"/g)].map(([, link]) => link!);
    for (const link of location ? [location] : links) {
      const url = new URL(unescaped(link), `http://own/console${path}`);
      if (url.host !== "own" || !/^\/console(?!\/assets)/.test(url.pathname)) continue;
      const next = url.pathname.slice("/console".length) + url.search;
      const kind = `${url.pathname.replace(/\d{4}-\d\d/, "")}?${[...url.searchParams.keys()].join()}`;
      const seen = kinds.get(kind) ?? 0;
      if (queue.has(next) || seen >= MOST_OF_A_KIND) continue;
      kinds.set(kind, seen + 1);
      queue.add(next);
    }
  }
  return pages;
}
