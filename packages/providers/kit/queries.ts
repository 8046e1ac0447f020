import { failureOf, parseAddress, type CallResult } from "../../domain/index.ts";
import type { ProviderSetup } from "../adapter.ts";
import type { Query } from "../operations.ts";

/** A query that is run only with each of its parameters, and with no others. */
export function query<Name extends string>(
  description: string,
  parameters: Name[],
  run: (values: Record<Name, string>, signal: AbortSignal) => Promise<unknown>,
): Query {
  return {
    description,
    parameters,
    async run(values, signal) {
      const fits = parameters.every((name) => values[name]);
      if (fits && Object.keys(values).length === parameters.length) return run(values, signal);
      throw new Error(`This query takes ${parameters.join(" and ") || "no parameters"}.`);
    },
  };
}

/** A query's subscriber as an address. Throws if it is neither a number nor a token. */
export function subscriberIn(text: string, setup: Pick<ProviderSetup, "id" | "market">): string {
  const address = parseAddress(text, { provider: setup.id, country: setup.market.country });
  if (address.ok) return address.value;
  throw new Error(`The subscriber is not valid: ${address.problem}.`);
}

/** The error of a query whose call ended without the answer. */
export function unanswered(result: CallResult): Error {
  if (!("reason" in result)) return new Error("The provider's reply lacks the answer.");
  const { detail, providerCode } = failureOf(result);
  return new Error(providerCode ? `${detail} Its code is ${providerCode}.` : detail);
}
