// Finds whom a command is about, and hands it to its rule.
import type { Product } from "../../packages/config/index.ts";
import { fieldOfKind } from "../../packages/contracts/index.ts";
import type { Failure, SubscriptionCommand, Unsubscribe } from "../../packages/contracts/index.ts";
import { refusal, type Refusal } from "../../packages/domain/index.ts";
import { addressee, envelopeProblem, isRefusal, productOf } from "../../packages/hosting/index.ts";
import type { Site } from "../../packages/hosting/index.ts";
import { covers, isLive, type OptInDoc } from "../../packages/records/index.ts";
import { moveToGrace, pause, realign, resume, transfer } from "./changes.ts";
import { block, endAtPeriodEnd, hasPaidTime, optOut, scopeOf } from "./ending.ts";
import { announceContact, recordOptOut, terminate, unblock, type Reach } from "./ending.ts";
import { confirm, subscribe } from "./subscribing.ts";
import { restate } from "./telling.ts";
import { liveSubscriptionTo, type Turn } from "./turn.ts";

/** Whom and what a command names. */
export interface Target {
  /** Absent if it is about all of the merchant's products. */
  product?: Product;
  /** Absent for a checkout, and where an opt-in's id names the person. */
  subscriber?: string;
  subscriberId?: string;
  optInId?: string;
}

interface Named {
  subscriber?: string;
  product?: string;
  optInId?: string;
  note?: string;
}

const ACROSS_PRODUCTS = new Set(["UNSUBSCRIBE", "BLOCK", "UNBLOCK"]);

export function targetOf(site: Site, command: SubscriptionCommand): Target | Refusal {
  const { catalogue } = site;
  const { merchant, kind } = command;
  const named = bodyOf(command);
  const problem = envelopeProblem(command);
  if (problem) return problem;
  const operator = merchant === "*" && ACROSS_PRODUCTS.has(kind);
  if (named.product === undefined) {
    if (!operator && !catalogue.merchants.has(merchant)) return refusal("unknown_merchant");
    const products = [...catalogue.products.values()];
    return acrossProducts(
      site,
      products.filter((one) => operator || one.merchant.id === merchant),
      named,
    );
  }
  const owner = operator ? catalogue.products.get(named.product)?.merchant.id : merchant;
  const product =
    owner === undefined ? refusal("unknown_product") : productOf(catalogue, owner, named.product);
  if (isRefusal(product)) return product;
  const { optInId } = named;
  if (optInId !== undefined) return { product, optInId };
  const checkout = command.kind === "SUBSCRIBE" && command.subscribe.method === "CHECKOUT";
  if (named.subscriber === undefined) {
    return checkout ? { product } : refusal("invalid_subscriber", "The subscriber is missing.");
  }
  // The person may pay with another line, whose STOP must then still reach the subscription.
  return checkout && product.optIn.includes("CHECKOUT")
    ? refusal("invalid_subscriber", "A checkout finds out who pays: leave the subscriber out.")
    : addressee(site, product, named.subscriber);
}

export function reachOf(command: SubscriptionCommand, { product }: Target): Reach {
  return { merchant: product?.merchant.id ?? command.merchant, product: product?.id };
}

/** `optIn` is the one that a confirmation names. */
export function obey(
  turn: Turn,
  command: SubscriptionCommand,
  target: Target,
  optIn: OptInDoc | undefined,
): Failure | undefined {
  const { product } = target;
  const proof = { note: bodyOf(command).note };
  const reach = reachOf(command, target);
  if (command.kind === "UNSUBSCRIBE") return void unsubscribe(turn, reach, command.unsubscribe);
  if (command.kind === "BLOCK") return void block(turn, reach, proof);
  if (command.kind === "UNBLOCK") return void unblock(turn, reach, proof);
  if (!product) return refusal("unknown_product");
  if (command.kind === "SUBSCRIBE") return subscribe(turn, product, command);
  if (command.kind === "CONFIRM") return confirm(turn, product, optIn, command.confirm.code);
  const subscription = liveSubscriptionTo(turn, product.id);
  if (!subscription) return refusal("not_subscribed");
  switch (command.kind) {
    case "TERMINATE":
      return void terminate(turn, subscription, refusal("terminated_by_merchant"), { proof });
    case "MOVE_TO_GRACE":
      return moveToGrace(turn, subscription, proof);
    case "PAUSE":
      return pause(turn, subscription, proof);
    case "RESUME":
      return resume(turn, subscription, proof);
    case "REALIGN":
      return realign(turn, subscription, command.realign);
    case "TRANSFER":
      return transfer(turn, subscription, command.transfer);
  }
}

/** It counts from now, whatever the sender's clock says, so that it covers all that is queued. */
function unsubscribe(turn: Turn, reach: Reach, { atPeriodEnd, channel, note }: Unsubscribe): void {
  const { now, person } = turn;
  const asked = { ...reach, at: now, proof: { channel, note } };
  const live = person.subscriptions.filter((one) => isLive(one) && covers(scopeOf(reach), one));
  if (!atPeriodEnd || !live.some((one) => hasPaidTime(one, now))) return void optOut(turn, asked);
  recordOptOut(turn, scopeOf(reach), now);
  for (const subscription of live) {
    const { merchant, product } = subscription;
    if (subscription.endsAt !== undefined) restate(turn, subscription);
    else if (hasPaidTime(subscription, now)) endAtPeriodEnd(turn, subscription, asked);
    else optOut(turn, { ...asked, merchant, product });
  }
  // Those events go to the merchants, and answer no command of the operator's.
  if (turn.cause.merchant === "*") {
    announceContact(turn, "OPTED_OUT", { ...reach, merchant: "*" }, ++person.sequence);
  }
}

/** A national spelling must mean one number, whichever of the products' markets it is read in. */
function acrossProducts(
  site: Site,
  products: Product[],
  { subscriber = "" }: Named,
): Target | Refusal {
  const ways = new Map(products.map((one) => [`${one.provider.id}/${one.smsProvider.id}`, one]));
  const readings = [...ways.values()].map((product) => addressee(site, product, subscriber));
  const found = readings.flatMap((reading) => (isRefusal(reading) ? [] : reading));
  const [first] = found;
  if (!first) return readings.find(isRefusal) ?? refusal("unknown_product");
  if (found.some((other) => other.subscriber !== first.subscriber)) {
    return refusal(
      "invalid_subscriber",
      "It could be of several markets: write it in full, as events do.",
    );
  }
  return { subscriber: first.subscriber, subscriberId: first.subscriberId };
}

function bodyOf(command: SubscriptionCommand): Named {
  return (command as unknown as Record<string, Named>)[fieldOfKind(command.kind)] ?? {};
}
