import { PremiumError, type Code } from "./errors.ts";

/** A request's parameters, from its body and its query. Those that nothing asks for are ignored. */
export class Form {
  readonly #sources: Record<string, unknown>[];

  constructor(...sources: Record<string, unknown>[]) {
    this.#sources = sources;
  }

  /** An empty parameter counts as absent. */
  text(name: string): string | undefined {
    const given = this.#sources.flatMap((source) => source[name] ?? []);
    const [value, other] = new Set(given.filter((one) => one !== ""));
    if (other !== undefined) throw new PremiumError(4, `${name} has more than one value.`);
    return typeof value === "string" ? value : undefined;
  }

  need(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw new PremiumError(4, `${name} is required.`);
    return value;
  }

  integer(name: string, otherwise: Code): number {
    const digits = this.need(name).trim();
    if (!/^\d{1,15}$/.test(digits)) throw new PremiumError(otherwise, `${name} is not an integer.`);
    return Number(digits);
  }

  oneOf<Word extends string>(name: string, words: Word[]): Word | undefined {
    const value = this.text(name)?.trim().toLowerCase();
    const word = words.find((one) => one === value);
    if (value === word) return word;
    throw new PremiumError(4, `${name} must be one of ${words.join(", ")}.`);
  }
}
