import { isToken, parseAmount, parseCarrierNumber, type Money } from "../../domain/index.ts";
import type { ProviderSetup } from "../adapter.ts";
import { Unreadable, type Fields } from "./fields.ts";
import { Unsendable } from "./operation.ts";

type InMarket = Pick<ProviderSetup, "market">;

/** The subscriber's number as international digits. Throws `Unsendable` if only a token is known. */
export function digitsOf(about: { subscriber?: string; number?: string }): string {
  const { subscriber, number = subscriber } = about;
  if (number !== undefined && !isToken(number)) return number.slice(1);
  throw new Unsendable("invalid_subscriber", "The provider needs a phone number.");
}

/** A field's phone number as E.164. Throws `Unreadable`. */
export function numberIn(fields: Fields, name: string, { market }: InMarket): string {
  const number = parseCarrierNumber(fields.need(name), market.country);
  if (number === undefined) throw new Unreadable(`${name} is not a phone number.`);
  return number;
}

/** A field's decimal amount. Throws `Unreadable`. */
export function amountIn(fields: Fields, name: string, currency: string): Money {
  const amount = parseAmount(fields.need(name), currency.toUpperCase());
  if (!amount.ok) throw new Unreadable(`${name} is not an amount in a known currency.`);
  return amount.value;
}
