import { plainNumber } from "../kit/index.ts";
import type { Books } from "../kit/index.ts";

export interface Membership {
  status: "INVITED" | "OPTED_IN" | "OPTED_OUT";
  lastBilled?: string;
  lastBillingAttempt?: string;
  /** The vendor's spelling. */
  lastBillingAttempStatus?: string;
}

/** The platform's base: an integer id for each number, and its standing with each service. */
export class Subscribers {
  readonly #books: Books;
  readonly #ids: Map<string, number>;
  readonly #numbers: Map<string, string>;
  readonly #memberships: Map<string, Membership>;

  constructor(books: Books) {
    this.#books = books;
    this.#ids = books.table("subscriberIds");
    this.#numbers = books.table("subscriberNumbers");
    this.#memberships = books.table("memberships");
  }

  idOf(spelling: string): number {
    const number = plainNumber(spelling);
    const id = this.#ids.get(number) ?? Number(this.#books.nextId());
    this.#ids.set(number, id);
    this.#numbers.set(String(id), number);
    return id;
  }

  numberOf(id: string): string | undefined {
    return this.#numbers.get(id);
  }

  membership(number: string, serviceId: number): Membership | undefined {
    return this.#memberships.get(`${plainNumber(number)} ${serviceId}`);
  }

  move(number: string, serviceId: number, status: Membership["status"]): void {
    const membership = { ...this.membership(number, serviceId), status };
    this.#memberships.set(`${plainNumber(number)} ${serviceId}`, membership);
  }

  /** The error code that keeps a charge or a message from someone who is not opted in. */
  obstacle(number: string, serviceId: number): 106 | 107 | undefined {
    const status = this.membership(number, serviceId)?.status;
    if (status === "OPTED_IN") return undefined;
    return status === "OPTED_OUT" ? 107 : 106;
  }
}
