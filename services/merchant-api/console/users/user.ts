// A named user of the console, and the rules for what may be stored as one.
import {
  accept,
  formatMoney,
  parseMoney,
  quote,
  refuse,
} from "../../../../packages/domain/index.ts";
import type { Money, Parsed } from "../../../../packages/domain/index.ts";
import { collection, type Stored } from "../../../../packages/runtime/index.ts";
import type { Access } from "../permissions.ts";
import type { PasswordHash } from "./passwords.ts";

export interface User extends Stored, Access {
  /** In lower case. It is what they sign in with, and what Actions calls them. */
  name: string;
  /** A user who comes by single sign-on has none. */
  password?: PasswordHash;
  /** What the role `support` may refund in 24 hours, with one amount for each currency. */
  refundLimits: Money[];
  /** Each session carries it, so a new stamp ends all of the user's sessions. */
  stamp: string;
  createdAt: number;
  signedInAt?: number;
  disabledAt?: number;
}

export const consoleUsers = collection<User>(
  "console_users",
  { erase: "nothing", because: "It holds staff, whom `airtoll users remove` deletes." },
  [
    { name: "by_name", key: { name: 1 }, unique: true },
    { name: "by_merchant", key: { merchant: 1, name: 1 } },
  ],
);

export const MAX_NAME_LENGTH = 100;
export const MAX_REFUND_LIMITS = 20;

/** No typed name can have a colon, so nobody can pass for a user of single sign-on. */
export const SSO_PREFIX = "sso:";

const NAME = /^([\w.-]+\/)?[a-z0-9][a-z0-9._@+-]*$/;

export function normalName(typed: string): string {
  return typed.trim().toLowerCase();
}

/** Names are ASCII, so that no two look alike. One such as `acme/ann` belongs to that merchant. */
export function nameProblem(name: string, merchant: string | undefined): string | undefined {
  if (name.length > MAX_NAME_LENGTH) return `A name has at most ${MAX_NAME_LENGTH} characters.`;
  if (!NAME.test(name)) {
    return "A name starts with a letter or a digit, and has only a to z, digits and . _ @ + -";
  }
  if (!name.includes("/") || (merchant !== undefined && name.startsWith(prefixOf(merchant)))) {
    return undefined;
  }
  return `The name ${name} is only for a user of the merchant that it starts with.`;
}

export function prefixOf(merchant: string): string {
  return `${merchant.toLowerCase()}/`;
}

/** A named user's name has no space or bracket, so this can never be one. */
export function sharedName(typed: string): string {
  return `${typed.replace(/[\p{Cc}\p{Bidi_Control}]/gu, "")} (shared password)`;
}

export function isSiteAdmin({ role, merchant, disabledAt }: User): boolean {
  return role === "admin" && merchant === undefined && disabledAt === undefined;
}

/** Reads "20 EUR, 500 LKR". Nothing, or "none", is no limit at all, which allows no refund. */
export function parseRefundLimits(text: string): Parsed<Money[]> {
  if (/^\s*(none)?\s*$/i.test(text)) return accept([]);
  const limits: Money[] = [];
  // A comma between digits belongs to an amount, and is refused there with its own explanation.
  for (const part of text.split(/(?<!\d),|,(?!\d)/)) {
    const parsed = parseMoney(part.trim());
    if (!parsed.ok) return parsed;
    const { currency } = parsed.value;
    if (limits.some((limit) => limit.currency === currency)) {
      return refuse(`${quote(text)} names ${currency} twice`);
    }
    limits.push(parsed.value);
  }
  if (limits.length <= MAX_REFUND_LIMITS) return accept(limits);
  return refuse(`${quote(text)} names more than ${MAX_REFUND_LIMITS} currencies`);
}

export function formatRefundLimits(limits: Money[]): string {
  return limits.map(formatMoney).join(", ");
}

/** For the record of actions. */
export function describeRights(user: Pick<User, "role" | "merchant" | "refundLimits">): string {
  const limits = formatRefundLimits(user.refundLimits);
  const merchant = user.merchant ?? "every merchant";
  return `Role ${user.role}, for ${merchant}${limits && `, refund limit ${limits}`}`;
}
