import { inboundMessages, optIns } from "../../../packages/collections/index.ts";
import type { Product } from "../../../packages/config/index.ts";
import type { Money } from "../../../packages/contracts/index.ts";
import { parseAmount, randomId } from "../../../packages/domain/index.ts";
import { addressOf, type CommandIdentity } from "../../../packages/rules/index.ts";
import type { Api } from "../api.ts";
import type { ApiKey } from "../keys.ts";
import { personOf, productsOf, type Person } from "../queries/index.ts";
import { subscriptionsOf } from "../queries/lists.ts";
import { productCondition, seesProduct, type Viewer } from "../queries/people.ts";
import { productIdsOf } from "../scopes.ts";
import { PremiumError } from "./errors.ts";
import type { Form } from "./form.ts";
import { Numbers } from "./numbers.ts";

export type Service = Product & { premiumServiceId: number };

/** Gives the fields of a successful reply, or throws a `PremiumError`. */
export type Handler = (request: PremiumRequest) => Promise<object>;

export interface Member {
  /** The merchant's id for them. */
  subscriberId: number;
  person: Person;
  /** Their number or token. */
  address: string;
}

/** One request with a valid key, and what its parameters name. */
export class PremiumRequest {
  readonly api: Api;
  readonly form: Form;
  readonly numbers: Numbers;
  /** The vendor's requests carry no id of their own, so each one is a new command. */
  readonly command: CommandIdentity;
  readonly #key: ApiKey;

  constructor(api: Api, key: ApiKey, form: Form) {
    this.api = api;
    this.form = form;
    this.numbers = new Numbers(api.store, key.merchant);
    this.command = { merchant: key.merchant, id: randomId("premium") };
    this.#key = key;
  }

  get viewer(): Viewer {
    return { merchant: this.#key.merchant, products: productIdsOf(this.api.catalogue, this.#key) };
  }

  /** Another merchant's service looks the same as none. */
  service(): Service {
    const id = this.form.integer("serviceId", 100);
    const service = this.serviceWhere(({ premiumServiceId }) => premiumServiceId === id);
    if (!service) throw new PremiumError(100, "You have no service with this serviceId.");
    return service;
  }

  serviceWhere(matches: (service: Service) => boolean): Service | undefined {
    const service = productsOf(this.api, { merchant: this.#key.merchant })
      .filter((product): product is Service => product.premiumServiceId !== undefined)
      .find(matches);
    if (!service) return undefined;
    if ((this.#key.product ?? service.id) !== service.id || !seesProduct(this.viewer, service.id)) {
      throw new PremiumError(1, "The key is for another service.");
    }
    return service;
  }

  async person(): Promise<Omit<Member, "address">> {
    const subscriberId = this.form.integer("subscriberId", 101);
    const id = await this.numbers.targetOf("subscriber", subscriberId);
    const person = id ? await personOf(this.api, id) : undefined;
    if (!person || !(await this.#knows(person))) {
      throw new PremiumError(101, "You have no subscriber with this subscriberId.");
    }
    return { subscriberId, person };
  }

  /**
   * The ids count upwards over all of a merchant's services. A key for some could otherwise send a
   * command to each id in turn, and read the others' phone numbers in the records of its refusals.
   */
  async #knows({ ids, doc }: Person): Promise<boolean> {
    const { viewer, api } = this;
    const product = productCondition(viewer);
    if (!product || subscriptionsOf(doc, viewer).length > 0) return true;
    const subscriberId = { $in: ids };
    const options = { hint: "by_subscriber" };
    const dealings = await Promise.all([
      api.store.of(optIns).findOne({ subscriberId, "offer.product": product }, options),
      api.store.of(inboundMessages).findOne({ subscriberId, product }, options),
    ]);
    return dealings.some(Boolean);
  }

  /** Someone whom a command can name. Whether they consent is for the gate to say. */
  async member(): Promise<Member> {
    const { subscriberId, person } = await this.person();
    const address = person.doc && addressOf(person.doc);
    if (!address) throw new PremiumError(106, "The person has not opted in.");
    return { subscriberId, person, address };
  }

  price({ market }: Product): Money {
    const amount = this.form.need("amount");
    if (this.form.need("currencyCode").trim().toUpperCase() !== market.currency) {
      throw new PremiumError(102, `The service's currency is ${market.currency}.`);
    }
    const price = parseAmount(amount, market.currency);
    if (!price.ok) throw new PremiumError(103, `The amount ${price.problem}.`);
    return price.value;
  }
}
