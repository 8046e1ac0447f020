// Reads the forms of the Users pages. A partner's admin can name no merchant but their own.
import { z } from "zod";
import { check, refusedWith, type Checked } from "../fields.ts";
import { ROLES } from "../permissions.ts";
import { Mistake, required, typed, type ConsoleRequest } from "../request.ts";
import { EVERY_MERCHANT } from "./pages.ts";
import { passwordProblem } from "./passwords.ts";
import { MAX_NAME_LENGTH, nameProblem, normalName, parseRefundLimits, prefixOf } from "./user.ts";
import type { User } from "./user.ts";

type Rights = Pick<User, "role" | "merchant" | "refundLimits">;

const MAX_LIMITS_LENGTH = 600;

export function readNewUser(
  context: ConsoleRequest,
): Checked<Rights & { name: string; password: string }> {
  const rights = readRights(context);
  if (!rights.ok) return rights;
  const form = check(context.request.body, { name: required(MAX_NAME_LENGTH) });
  if (!form.ok) return form;
  const name = nameWithin(context.access.merchant, normalName(form.value.name));
  const problem = nameProblem(name, rights.value.merchant);
  if (problem) return refuse(context, { name: problem });
  const password = readPassword(context, name);
  return password.ok
    ? { ok: true, value: { ...rights.value, name, password: password.value } }
    : password;
}

/** Of a user of single sign-on, only the refund limit is set here. */
export function readChangedRights(context: ConsoleRequest, user: User): Checked<Partial<Rights>> {
  if (!user.password) return readLimits(context);
  const rights = readRights(context, user);
  const problem = rights.ok && nameProblem(user.name, rights.value.merchant);
  return problem ? refuse(context, { merchant: problem }) : rights;
}

export function readPassword(context: ConsoleRequest, name: string): Checked<string> {
  const form = check(context.request.body, { password: z.string("is missing") });
  if (!form.ok) return form;
  const problem = passwordProblem(form.value.password, name);
  return problem
    ? refuse(context, { password: problem })
    : { ok: true, value: form.value.password };
}

/** A partner's names start with its id, so a name that is taken tells it nothing of other merchants. */
function nameWithin(merchant: string | undefined, name: string): string {
  const prefix = merchant === undefined ? "" : prefixOf(merchant);
  return name.startsWith(prefix) ? name : prefix + name;
}

function readRights(context: ConsoleRequest, user?: User): Checked<Rights> {
  const { api, access, request } = context;
  const form = check(request.body, { role: z.enum(ROLES), merchant: typed(100).optional() });
  if (!form.ok) return form;
  const named = form.value.merchant ?? access.merchant ?? "";
  if (access.merchant !== undefined && named !== access.merchant) {
    throw new Mistake("There is no such merchant.", 404);
  }
  const merchant = named === EVERY_MERCHANT ? undefined : named;
  if (
    merchant !== undefined &&
    merchant !== user?.merchant &&
    !api.catalogue.merchants.has(named)
  ) {
    return refuse(context, { merchant: "There is no such merchant." });
  }
  const limits = readLimits(context);
  return limits.ok
    ? { ok: true, value: { role: form.value.role, merchant, ...limits.value } }
    : limits;
}

function readLimits(context: ConsoleRequest): Checked<Pick<User, "refundLimits">> {
  const form = check(context.request.body, { refundLimit: typed(MAX_LIMITS_LENGTH).default("") });
  if (!form.ok) return form;
  const limits = parseRefundLimits(form.value.refundLimit);
  if (limits.ok) return { ok: true, value: { refundLimits: limits.value } };
  return refuse(context, { refundLimit: `The refund limit ${limits.problem}.` });
}

function refuse({ request }: ConsoleRequest, problems: Record<string, string>): Checked<never> {
  return { ok: false, refused: refusedWith(request.body, problems) };
}
