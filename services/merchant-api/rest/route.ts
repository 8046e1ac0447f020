import { z } from "zod";
import { isRefusal } from "../../../packages/domain/index.ts";
import type { Api } from "../api.ts";
import { findPerson, readCursor, type Finder, type Paging, type Person } from "../queries/index.ts";
import type { KeyScope } from "../scopes.ts";
import { found, rejected } from "./problems.ts";
import { output } from "./shapes.ts";

export const MAX_PAGE_SIZE = 200;

/** One authenticated and validated request. */
export interface ApiRequest<Query = unknown, Body = unknown> {
  api: Api;
  merchant: string;
  /** The only products that the key is for. With `merchant`, it makes the request a `Viewer`. */
  products?: string[];
  /** The key's scopes, if it does not have all. */
  scopes?: KeyScope[];
  keyId: string;
  /** The path's one parameter. */
  id: string;
  query: Query;
  body: Body;
  /** Only a POST has one. */
  idempotencyKey: string;
  waitMs: number;
}

/** What a route returns when it has more to say than a body. */
export class Reply {
  readonly status: number;
  readonly body: unknown;
  readonly headers: Record<string, string>;

  constructor(status: number, body?: unknown, headers: Record<string, string> = {}) {
    this.status = status;
    this.body = body;
    this.headers = headers;
  }
}

/** One operation. The router and the OpenAPI file are both made from it. */
export interface Route<Query = unknown, Body = unknown> {
  name: string;
  method: "get" | "post" | "patch" | "delete";
  /** As OpenAPI writes it, with one parameter at most. */
  path: string;
  summary: string;
  /** The scope that a key needs. With "any", the handler decides. */
  scope: KeyScope | "any";
  /** A second scope, which a body that has this field needs. */
  alsoNeeds?: { scope: KeyScope; withField: string };
  /**
   * Set if it keeps to the request's `products`, by passing the request as the `Viewer` of every
   * query. A key that is limited to some products is refused by every other route.
   */
  byProduct?: boolean;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** The bodies of its replies by status. */
  replies: Record<number, z.ZodType | undefined>;
  /** Whether it honours `Prefer: wait`. */
  waits?: boolean;
  /** It has a rate limit of its own, so that no flood of other requests holds up an opt-out. */
  urgent?: boolean;
  handle(request: ApiRequest<Query, Body>): unknown;
}

export function route<Query, Body>(spec: Route<Query, Body>): Route {
  return spec;
}

/** A route that gives one record by its id. */
export function lookUp(path: string, what: string, state: string, find: Finder<object>): Route {
  return {
    name: `get${state.replace(/State$/, "")}`,
    method: "get",
    path,
    summary: `Get one ${what}`,
    scope: "read",
    byProduct: true,
    replies: { 200: output(state) },
    handle: async (request) => found(await find(request.api, request, request.id), what),
  };
}

export const pagingQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(50).describe("Items on a page."),
  cursor: z
    .string()
    .refine((cursor) => readCursor(cursor) !== undefined, "is not a nextCursor")
    .optional()
    .describe("The `nextCursor` of the page before."),
});

export function pagingOf({ limit, cursor }: z.infer<typeof pagingQuery>): Paging {
  return { limit, after: cursor === undefined ? undefined : readCursor(cursor) };
}

export async function personIn(request: ApiRequest): Promise<Person> {
  const person = await findPerson(request.api, request, request.id);
  if (isRefusal(person)) throw rejected(person);
  return person;
}
