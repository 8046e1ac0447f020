// Events as lines that people can read.
import { bodyOf as fieldsOf } from "../contracts/index.ts";
import type {
  ChargeEvent,
  Failure,
  LimitEvent,
  LimitNotice,
  LimitUse,
} from "../contracts/index.ts";
import type { SmsEvent, SubscriptionEvent, WalletEvent } from "../contracts/index.ts";
import { formatMoney } from "../domain/index.ts";

export type PublicEvent = ChargeEvent | SmsEvent | SubscriptionEvent | LimitEvent | WalletEvent;

export { EVENT_TOPICS } from "../contracts/index.ts";

/** The time, the person, the product and what happened. */
export function describe(event: PublicEvent): string {
  const { subscriber = "", product = "" } = bodyOf(event);
  return [
    instant(event.time),
    printable(subscriber).padEnd(14),
    printable(product).padEnd(8),
    happening(event),
  ].join("  ");
}

export function bodyOf(event: PublicEvent): { subscriber?: string; product?: string } {
  return fieldsOf(event);
}

export function instant(at: number): string {
  return `${new Date(at).toISOString().slice(0, 19)}Z`;
}

export function happening(event: PublicEvent): string {
  switch (event.kind) {
    case "PAYMENT": {
      const { purpose, gross, status, failure, refunded } = event.payment;
      if (refunded)
        return `${words(purpose)} of ${formatMoney(gross)}: ${formatMoney(refunded)} refunded so far`;
      return `${words(purpose)} of ${formatMoney(gross)} ${words(status)}${why(failure)}`;
    }
    case "REFUND":
      if (event.refund.external)
        return `refund of ${formatMoney(event.refund.amount)} paid by other means (${words(event.refund.external.means)})`;
      return `refund of ${formatMoney(event.refund.amount)} ${words(event.refund.status)}${why(event.refund.failure)}`;
    case "MESSAGE": {
      const { purpose, status, text, failure } = event.message;
      return `${words(purpose)} text ${words(status)}${why(failure)}${text ? `: ${quoted(text)}` : ""}`;
    }
    case "INBOUND": {
      const { shortCode, text, optOut } = event.inbound;
      return `texted ${quoted(text)} to ${printable(shortCode)}${optOut ? " (an opt-out)" : ""}`;
    }
    case "SUBSCRIPTION": {
      const { change, status, nextChargeAt, failure } = event.subscription;
      const next = nextChargeAt === undefined ? "" : `, next charge ${instant(nextChargeAt)}`;
      const state = (change as string) === status ? "" : `, now ${words(status)}`;
      return `subscription: ${words(change)}${state}${next}${why(failure)}`;
    }
    case "OPT_IN": {
      const { method, status, redirectUrl, failure } = event.optIn;
      return `${words(method)} opt-in ${words(status)}${why(failure)}${redirectUrl ? ` at ${printable(redirectUrl)}` : ""}`;
    }
    case "WALLET": {
      const { slot, change, currency, balances } = event.wallet;
      const totals = balances.map(
        ({ balanceType, unit, total }) =>
          `, ${balanceType} ${unit === "MONEY" ? formatMoney({ minorUnits: total, currency }) : total}`,
      );
      return `${words(slot)} wallet: ${words(change)}${totals.join("")}`;
    }
    case "REJECTION": {
      const { commandKind, failure } = event.rejection;
      return `${printable(words(commandKind))} command ${quoted(event.commandId ?? "")} rejected${why(failure)} ${printable(failure.detail ?? "")}`.trimEnd();
    }
    default: {
      const { limit, change } = bodyOf(event) as Partial<LimitNotice> & { change?: string };
      return limit
        ? `limit: ${words(event.kind)} (${useOf(limit)})`
        : words(`${event.kind} ${change ?? ""}`.trim());
    }
  }
}

function why(failure: Failure | undefined): string {
  if (!failure) return "";
  const { reason, providerCode, limit } = failure;
  return ` (${reason}${providerCode ? `, code ${printable(providerCode)}` : ""}${limit ? `: ${useOf(limit)}` : ""})`;
}

function useOf({ rule, used, allowed, currency }: LimitUse): string {
  const amount = (minorUnits: number): string =>
    currency ? formatMoney({ minorUnits, currency }) : String(minorUnits);
  return `${rule}, ${amount(used)} of ${amount(allowed)} used`;
}

function words(symbol: string): string {
  return symbol.toLowerCase().replaceAll("_", " ");
}

function quoted(text: string): string {
  return `"${printable(text)}"`;
}

/** Someone's text must not be able to steer the terminal, or pass for another line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === "\n" ? "\\n" : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
