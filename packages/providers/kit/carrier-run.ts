// What the providers that run subscriptions themselves have in common.
import type { CarrierFee } from "../../contracts/index.ts";
import { failureOf, parseLocalTime, type CallResult } from "../../domain/index.ts";
import type { ProductSetup, ProviderSetup, SettingsShape } from "../adapter.ts";
import type { SubscriptionRequest } from "../operations.ts";
import { Unreadable, type Fields } from "./fields.ts";
import { findProduct } from "./inbound.ts";
import { Unsendable, productOf } from "./operation.ts";

/** A product, and one of its plans if that is known. */
export interface Offer<Settings extends SettingsShape> {
  product: ProductSetup<Settings>;
  plan?: ReturnType<ProductSetup<Settings>["plans"]["get"]>;
}

/** Throws `Unsendable` if the product has left the catalogue. */
export function offerOf<Settings extends SettingsShape>(
  setup: ProviderSetup<Settings>,
  about: Pick<SubscriptionRequest, "product" | "plan">,
): Offer<Settings> {
  const product = productOf(setup, about.product);
  return { product, plan: about.plan === undefined ? undefined : product.plans.get(about.plan) };
}

/** The plan that a sign-up is for. Throws `Unsendable` if it has left the catalogue. */
export function planOf<Settings extends SettingsShape>({
  product,
  plan,
}: Offer<Settings>): NonNullable<Offer<Settings>["plan"]> {
  if (plan) return plan;
  throw new Unsendable("unknown_plan", `Product ${product.id} has no such plan.`);
}

/** The ids of the one product, and if it is as certain the one plan, that a notification names. */
export function findOffer<Settings extends SettingsShape>(
  setup: ProviderSetup<Settings>,
  fits: (offer: Offer<Settings>) => boolean,
): { product: string; plan?: string } | undefined {
  const plansOf = (product: ProductSetup<Settings>) =>
    [...product.plans.values()].filter((plan) => fits({ product, plan }));
  const product = findProduct(setup, (product) => fits({ product }) || plansOf(product).length > 0);
  if (!product) return undefined;
  const [plan, another] = plansOf(product);
  return { product: product.id, plan: another ? undefined : plan?.id };
}

/** As `findOffer`, but throws `Unreadable`: the request is kept until the catalogue is mended. */
export function needOffer<Settings extends SettingsShape>(
  setup: ProviderSetup<Settings>,
  field: string,
  fits: (offer: Offer<Settings>) => boolean,
): { product: string; plan?: string } {
  const offer = findOffer(setup, fits);
  if (offer) return offer;
  throw new Unreadable(`${field} does not match exactly one product of provider ${setup.id}.`);
}

/** A status table's row, as a notice reports a payment. */
export function settlementOf(result: CallResult): Pick<CarrierFee, "status" | "failure"> {
  if (result.outcome === "succeeded") return { status: "SUCCEEDED" };
  if (result.outcome === "pending") return { status: "PENDING" };
  const status = result.outcome === "unknown" ? "UNKNOWN" : "DECLINED";
  return { status, failure: failureOf(result) };
}

/** An echoed reference, if it is one of our ids: other systems put their own in the same field. */
export function ownReference(echoed: string | undefined): string | undefined {
  return echoed !== undefined && /^[a-z]+_[0-9a-f]{32}$/.test(echoed) ? echoed : undefined;
}

/** A field's time, in the market's zone unless it has its own. A bad one is no cause to refuse. */
export function timeIn(
  fields: Fields,
  name: string,
  { market }: Pick<ProviderSetup, "market">,
): number | undefined {
  // An offset's "+" that was not escaped in a query has become a space.
  const text = fields.text(name)?.replace(/(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$/, "$1+$2");
  const time = text === undefined ? undefined : parseLocalTime(text, market.timeZone);
  return time?.ok ? time.value : undefined;
}

/** A call that was taken, but whose end is yet to come. */
export function awaiting(what: "notification" | "code", result: CallResult): CallResult {
  return result.outcome === "succeeded"
    ? { ...result, outcome: "pending", awaiting: what }
    : result;
}

/** A first step is of no use without the id that the next one must quote. */
export function withReference(result: CallResult): CallResult {
  const taken = result.outcome === "succeeded" || result.outcome === "pending";
  if (!taken || result.providerReference !== undefined) return result;
  return { outcome: "unknown", reason: "unreadable_reply", providerCode: result.providerCode };
}
