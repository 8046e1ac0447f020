// Finds whom a command is about, and hands it to its rule.
import type { Product } from "../../../packages/config/index.ts";
import { fieldOfKind } from "../../../packages/contracts/index.ts";
import type { Failure, SubscriptionCommand } from "../../../packages/contracts/index.ts";
import {
  isRefusal,
  parseAddress,
  refusal,
  subscriberIdOf,
} from "../../../packages/domain/index.ts";
import type { Refusal } from "../../../packages/domain/index.ts";
import {
  addressee,
  currentProductId,
  endsSubscriptions,
  envelopeRefusal,
  isLive,
  networkNamed,
  productOf,
  routesOf,
  unknownNetwork,
} from "../../../packages/rules/index.ts";
import type { Installation, OptInDoc, Proof } from "../../../packages/rules/index.ts";
import { moveToGrace, retryNow } from "./billing/dunning.ts";
import { liveSubscriptionTo, type RuleContext, type ScopeRef } from "./context.ts";
import { emitStateTo } from "./events.ts";
import { authorOf, block, unblock } from "./lifecycle/block.ts";
import { deactivateByCommand } from "./lifecycle/deactivation.ts";
import { unsubscribe } from "./lifecycle/opt-out.ts";
import { pause, resume } from "./lifecycle/pause.ts";
import { realign, transfer } from "./lifecycle/plan-change.ts";
import { followNetwork, noteCommandNetwork } from "./lifecycle/porting.ts";
import { terminate } from "./lifecycle/terminate.ts";
import { confirm, subscribe } from "./opt-in/subscribe.ts";

/** Whom and what a command names. */
export interface Target {
  /** Absent if it is about all of the merchant's products, or about one that the catalogue lacks. */
  product?: Product;
  /** Why it is refused, unless the person holds what it names, or that is a removed product. */
  unlisted?: Refusal;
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

const ACROSS_PRODUCTS = new Set(["UNSUBSCRIBE", "BLOCK", "UNBLOCK", "PORT", "DEACTIVATE"]);

export function targetOf(
  installation: Installation,
  command: SubscriptionCommand,
): Target | Refusal {
  const target = listedTargetOf(installation, command);
  if (!isRefusal(target) || !endsSubscriptions(command.kind)) return target;
  const { subscriber = "" } = bodyOf(command);
  const isUnlisted = target.reason === "unknown_product" || target.reason === "unknown_merchant";
  // A token's provider may have lost its last product since the person subscribed.
  const isFormerToken = target.reason === "invalid_subscriber" && subscriber.startsWith("token:");
  if (!isUnlisted && !isFormerToken) return target;
  const person = readAnywhere(installation, subscriber);
  return person ? { ...person, unlisted: target } : target;
}

/** Reads an address without a product to say which market or provider it is of. */
function readAnywhere({ catalogue, secret }: Installation, text: string): Target | undefined {
  const readers = /^\s*(\+|token:)/.test(text)
    ? [{ provider: text.split(":")[1] ?? "" }]
    : [...catalogue.providers.values()].map(({ id, market }) => ({
        provider: id,
        country: market.country,
      }));
  const readings = readers.map((reader) => parseAddress(text, reader));
  const [subscriber, another] = new Set(
    readings.flatMap((reading) => (reading.ok ? reading.value : [])),
  );
  if (subscriber === undefined || another !== undefined) return undefined;
  return { subscriber, subscriberId: subscriberIdOf(secret, subscriber) };
}

function listedTargetOf(
  installation: Installation,
  command: SubscriptionCommand,
): Target | Refusal {
  const { catalogue } = installation;
  const { merchant, kind } = command;
  const named = bodyOf(command);
  const problem = envelopeRefusal(command);
  if (problem) return problem;
  const operator = merchant === "*" && ACROSS_PRODUCTS.has(kind);
  if (named.product === undefined) {
    if (!operator && !catalogue.merchants.has(merchant)) return refusal("unknown_merchant");
    const products = [...catalogue.products.values()];
    return acrossProducts(
      installation,
      products.filter((one) => operator || one.merchant.id === merchant),
      named,
    );
  }
  const owner = operator
    ? catalogue.products.get(currentProductId(catalogue, named.product))?.merchant.id
    : merchant;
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
  return checkout && routesOf(product).some(({ optIn }) => optIn.includes("CHECKOUT"))
    ? refusal("invalid_subscriber", "A checkout finds out who pays: leave the subscriber out.")
    : addressee(installation, product, named.subscriber);
}

export function scopeRefOf(command: SubscriptionCommand, { product }: Target): ScopeRef {
  return {
    merchant: product?.merchant.id ?? command.merchant,
    product: product?.id ?? bodyOf(command).product,
  };
}

/** `optIn` is the one that a confirmation names. */
export function applyCommand(
  ctx: RuleContext,
  command: SubscriptionCommand,
  target: Target,
  optIn: OptInDoc | undefined,
): Failure | undefined {
  const { product } = target;
  const proof = { note: bodyOf(command).note };
  const scopeRef = scopeRefOf(command, target);
  if (target.unlisted && !isKnown(ctx, scopeRef)) return target.unlisted;
  if (command.kind === "UNSUBSCRIBE") return void unsubscribe(ctx, scopeRef, command.unsubscribe);
  if (command.kind === "BLOCK")
    return void block(ctx, scopeRef, authorOf(command.merchant, command.block), proof);
  if (command.kind === "UNBLOCK")
    return unblock(ctx, scopeRef, authorOf(command.merchant, command.unblock), proof);
  if (command.kind === "DEACTIVATE") return deactivateByCommand(ctx, command);
  if (command.kind === "PORT") return portByCommand(ctx, command.merchant, command.port.network);
  if (command.kind === "TERMINATE") return terminateByMerchant(ctx, scopeRef, proof);
  if (!product) return refusal("unknown_product");
  if (command.kind === "SUBSCRIBE") return subscribe(ctx, product, command);
  if (command.kind === "CONFIRM") return confirm(ctx, product, optIn, command.confirm.code);
  const subscription = liveSubscriptionTo(ctx, product.id);
  if (!subscription) return refusal("not_subscribed");
  switch (command.kind) {
    case "MOVE_TO_GRACE":
      return moveToGrace(ctx, subscription, proof);
    case "RETRY":
      return retryNow(ctx, subscription);
    case "PAUSE":
      return pause(ctx, subscription, proof);
    case "RESUME":
      return resume(ctx, subscription, proof);
    case "REALIGN":
      return realign(ctx, subscription, command.realign);
    case "TRANSFER":
      return transfer(ctx, subscription, command.transfer);
  }
}

/** A national spelling must mean one number, whichever of the products' markets it is read in. */
function acrossProducts(
  installation: Installation,
  products: Product[],
  { subscriber = "" }: Named,
): Target | Refusal {
  const ways = new Map(products.map((one) => [`${one.provider.id}/${one.smsProvider.id}`, one]));
  const readings = [...ways.values()].map((product) =>
    addressee(installation, product, subscriber),
  );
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

function isKnown(ctx: RuleContext, scopeRef: ScopeRef): boolean {
  return holds(ctx, scopeRef) || wasListed(ctx, scopeRef);
}

/** Whether the person has, or had, a subscription that the command names. */
function holds({ person }: RuleContext, { merchant, product }: ScopeRef): boolean {
  return person.subscriptions.some(
    (one) =>
      (merchant === "*" || one.merchant === merchant) && (product ?? one.product) === one.product,
  );
}

/** An opt-out from a removed product is recorded, because a join may be waiting for the product's return. */
function wasListed({ installation }: RuleContext, { merchant, product }: ScopeRef): boolean {
  return [...installation.catalogue.removedProducts.values()].some(
    (one) => (merchant === "*" || one.merchant.id === merchant) && (product ?? one.id) === one.id,
  );
}

function terminateByMerchant(
  ctx: RuleContext,
  { product = "" }: ScopeRef,
  proof: Proof,
): Refusal | undefined {
  const subscription = liveSubscriptionTo(ctx, product);
  if (!subscription) return refusal("not_subscribed");
  return void terminate(ctx, subscription, refusal("terminated_by_merchant"), { proof });
}

/** It is answered with the subscriptions that it moved, or else with one as it stands. */
function portByCommand(ctx: RuleContext, merchant: string, name: string): Refusal | undefined {
  const { person, installation, out } = ctx;
  const held = person.subscriptions.filter(
    (one) => isLive(one) && (merchant === "*" || one.merchant === merchant),
  );
  const markets = held.flatMap(
    ({ product }) => installation.catalogue.products.get(product)?.market ?? [],
  );
  const [market] = markets;
  const [first] = held;
  if (!market || !first) return refusal("not_subscribed");
  const network = markets.map((one) => networkNamed(one, name)).find((id) => id !== undefined);
  if (network === undefined) return unknownNetwork(market);
  const before = out.events.length;
  noteCommandNetwork(ctx, merchant, network);
  followNetwork(ctx);
  if (merchant === "*" || out.events.length === before) emitStateTo(ctx, merchant, first);
  return undefined;
}
