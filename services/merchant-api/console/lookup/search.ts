// Finds whom an operator means by a number, a token or an id.
import type { Product } from "../../../../packages/config/index.ts";
import {
  accept,
  isAllocated,
  isClearlyLandline,
  isRefusal,
  isToken,
  refuse,
  subscriberIdOf,
  tokenAddress,
} from "../../../../packages/domain/index.ts";
import type { Parsed } from "../../../../packages/domain/index.ts";
import { addressee, type Installation } from "../../../../packages/rules/index.ts";
import type { Sources } from "../../api.ts";
import { findPayment, productsOf, type Viewer } from "../../queries/index.ts";
import { hidingProviders } from "./tokens.ts";
import { viewOf, type PersonView } from "./view.ts";

export const MAX_ADDRESS_LENGTH = 1100;
export const SUBSCRIBER_ID = /^usr_[0-9a-f]{32}$/;

/** One way to read what was typed. */
export interface Reading {
  subscriberId: string;
  address?: string;
  /** It counts only if the person is on record, as with a token that lacks its prefix. */
  isGuess?: boolean;
}

export interface Match extends Reading {
  view: PersonView;
}

/** The person, or several for the operator to choose from. A problem is a whole sentence. */
export async function search(
  sources: Sources,
  viewer: Viewer,
  text: string,
): Promise<Parsed<Match[]>> {
  if (/^pay_[0-9a-f]{32}$/.test(text)) {
    const payment = await findPayment(sources, viewer, text);
    if (!payment) return refuse("There is no such payment.");
    const { subscriberId } = payment;
    return accept([{ subscriberId, view: await viewOf(sources, viewer, subscriberId) }]);
  }
  const { readings, problem } = readingsOf(sources, productsOf(sources, viewer), text);
  const matches = await Promise.all(
    readings.map(async (one) => ({
      ...one,
      view: await viewOf(sources, viewer, one.subscriberId),
    })),
  );
  const best = likeliest(matches, ({ view }) => view.isOnRecord);
  return best.length > 0 ? accept(best) : refuse(problem);
}

/** Each market reads a national spelling in its own way. `problem` is for when no reading counts. */
export function readingsOf(
  installation: Installation,
  products: Product[],
  text: string,
): { readings: Reading[]; problem: string } {
  if (SUBSCRIBER_ID.test(text)) return { readings: [{ subscriberId: text }], problem: "" };
  const named = products.map((product) => addressee(installation, product, text));
  const addresses = new Set(named.flatMap((one) => (isRefusal(one) ? [] : one.subscriber)));
  // A token's provider may have left the catalogue since.
  const guesses = isToken(text)
    ? [text]
    : hidingProviders(products).map(({ id }) => tokenAddress(id, text));
  const readings = [...new Set([...addresses, ...guesses])].map((address) => ({
    address,
    subscriberId: subscriberIdOf(installation.secret, address),
    isGuess: !addresses.has(address),
  }));
  const problem =
    named.find(isRefusal)?.detail ?? "There are no products, so nobody can be looked up.";
  return { readings, problem };
}

/** Those on record, or else the valid mobile numbers, or else every one that could exist. */
export function likeliest<One extends Reading>(
  readings: One[],
  isOnRecord: (one: One) => boolean,
): One[] {
  const possible = readings.filter(({ isGuess }) => !isGuess);
  const valid = possible.filter(({ address = "" }) => isAllocated(address));
  const mobile = valid.filter(({ address = "" }) => !isClearlyLandline(address));
  return [readings.filter(isOnRecord), mobile, valid].find((some) => some.length > 0) ?? possible;
}
