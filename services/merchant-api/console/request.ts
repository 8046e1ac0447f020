import type { Request, Response } from "express";
import { z } from "zod";
import type { Api } from "../api.ts";
import { readCursor, type Paging } from "../queries/index.ts";
import { may, type Access, type Permission } from "./permissions.ts";
import type { User } from "./users/user.ts";

/** One request of a signed-in operator. */
export interface ConsoleRequest {
  api: Api;
  request: Request;
  response: Response;
  /** The name under which what they do is recorded. */
  operator: string;
  /** Absent for the shared password. */
  user?: User;
  /** It is also the `Viewer` for every query. */
  access: Access;
  sessionId: string;
  /** What each of the session's forms must carry. */
  token: string;
}

export interface ConsoleRoute {
  permission: Permission;
  handle(context: ConsoleRequest): Promise<void>;
}

/** By method and path under /console, such as `GET /doubts`. */
export type Routes = Record<`${"GET" | "POST"} /${string}`, ConsoleRoute>;

export function needs(permission: Permission, handle: ConsoleRoute["handle"]): ConsoleRoute {
  return { permission, handle };
}

export function demand({ access }: ConsoleRequest, permission: Permission): void {
  if (may(access, permission)) return;
  throw new Mistake(`The role "${access.role}" does not allow this. An admin can change it.`, 403);
}

/** A refusal whose message is for the operator. */
export class Mistake extends Error {
  readonly status: number;

  constructor(message: string, status = 400) {
    super(message);
    this.status = status;
  }
}

export const PAGE_SIZE = 50;

export function typed(maxLength: number): z.ZodString {
  return z.string("is missing").trim().max(maxLength, `may have at most ${maxLength} characters`);
}

export function required(maxLength: number): z.ZodString {
  return typed(maxLength).min(1, "is missing");
}

/** Reads a form, a query or a path's parameters. */
export function read<Shape extends z.ZodRawShape>(
  given: unknown,
  shape: Shape,
): z.infer<z.ZodObject<Shape>> {
  const parsed = z.object(shape).safeParse(given ?? {}, { error: () => "is not valid" });
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `The ${path.join()} ${message}.`);
  throw new Mistake(problems.join(" "));
}

export function pagingOf({ request }: ConsoleRequest): Paging {
  const { cursor } = read(request.query, { cursor: typed(500).optional() });
  const after = cursor ? readCursor(cursor) : undefined;
  if (cursor && !after) throw new Mistake("This link to a later page is damaged.");
  return { limit: PAGE_SIZE, after };
}
