// The commands on subscription.commands.
import { topics } from "../../../packages/contracts/index.ts";
import { RIGHT_CODE } from "../carrier/billing.ts";
import type { Meaning } from "../facts.ts";
import { PLANS, PRODUCTS } from "../setup.ts";
import { DAY } from "../time.ts";
import { eur, type Action, type Scene } from "./action.ts";

function send(
  { world, person, address, product }: Scene,
  body: object,
  meaning: Meaning = { is: "nothing" },
  merchant = product.merchant,
): void {
  const act = world.act({ person, address, meaning, merchants: [merchant] });
  world.command(topics.subscriptionCommands, merchant, body, { act });
}

function subscribe(scene: Scene, method: string, meaning: Meaning, options: object = {}): void {
  const { random, address, id, product } = scene;
  const plan = PLANS[random.chance(0.8) ? 0 : 1];
  const price = product.plans[plan]?.price;
  const evidence = { channel: "WEB", priceShown: price && eur(price) };
  const subscriber = method === "CHECKOUT" ? undefined : address;
  send(
    scene,
    { subscribe: { subscriber, product: id, plan, method, evidence, ...options } },
    meaning,
  );
}

const consent = ({ id }: Scene): Meaning => ({ is: "consent", products: [id] });
const request = ({ id }: Scene): Meaning => ({ is: "request", product: id, commandId: "" });

export const joinByMerchant: Action = (scene) =>
  subscribe(scene, "MERCHANT", consent(scene), { firstCharge: scene.random.maybe(0.1, false) });

/** A base that the carrier renews is not imported, because the carriers here start with no contracts. */
export const joinByImport: Action = (scene) => {
  // Airtoll may not know that the person has left the first route.
  const { plans } = scene.world.facts.setup.products[scene.id] ?? scene.product;
  if (Object.values(plans).some(({ renewedBy }) => renewedBy === "carrier")) return;
  subscribe(scene, "IMPORT", consent(scene), {
    takeover: { nextChargeAt: scene.world.now + scene.random.below(5) * DAY },
  });
};

export const invite: Action = (scene) => subscribe(scene, "INVITATION", { is: "nothing" });

/** Asks for the provider's own opt-in where there is one, and otherwise for a PIN. */
export const askForCode: Action = (scene) => {
  const method = scene.world.carriers.get(scene.product.provider)?.setup.can.signup?.method;
  subscribe(scene, method && scene.random.chance(0.85) ? method : "PIN", request(scene));
};

/** Enters the latest code, or comes back from the checkout. */
export const enterCode: Action = (scene) => {
  const { world, random, person, address, id, product } = scene;
  const carrier = world.carriers.get(product.provider);
  const providerReference = carrier?.base.checkouts.get(id);
  if (carrier && providerReference !== undefined) {
    carrier.base.checkouts.delete(id);
    const subscriber = carrier.addressOf(person);
    const act = world.act({
      person,
      address: subscriber,
      meaning: consent(scene),
      merchants: [product.merchant],
    });
    return world.notify(
      carrier.id,
      world.newId("n"),
      { kind: "CHECKOUT", checkout: { providerReference, subscriber } },
      act,
    );
  }
  const wrong = random.chance(0.1);
  const code = wrong ? "0" : (world.pins.get(`${person.name} ${id}`) ?? RIGHT_CODE);
  if (!wrong) world.pins.delete(`${person.name} ${id}`);
  send(
    scene,
    { confirm: { subscriber: address, product: id, code } },
    wrong ? undefined : consent(scene),
  );
};

/** One product, all of the merchant's, or as the operator all that there are. */
function scopeOf({ random, id, product, editions }: Scene) {
  if (random.chance(0.7)) return { merchant: product.merchant, product: id, products: [id] };
  if (random.chance(0.3)) return { merchant: "*", products: PRODUCTS };
  const products = PRODUCTS.filter(
    (one) => editions[0].setup.products[one]?.merchant === product.merchant,
  );
  return { merchant: product.merchant, products };
}

export const unsubscribe: Action = (scene) => {
  const { merchant, product, products } = scopeOf(scene);
  const atPeriodEnd = scene.random.maybe(0.35, true);
  send(
    scene,
    { unsubscribe: { subscriber: scene.address, product, atPeriodEnd } },
    { is: "opt-out", products, atPeriodEnd },
    merchant,
  );
};

export const block: Action = (scene) => {
  const { merchant, product, products } = scopeOf(scene);
  const body = { subscriber: scene.address, product };
  send(scene, { block: body }, { is: "opt-out", products }, merchant);
  if (scene.random.chance(0.7)) send(scene, { unblock: body }, undefined, merchant);
};

const change =
  (name: string): Action =>
  (scene) =>
    send(scene, { [name]: { subscriber: scene.address, product: scene.id } });
export const terminate = change("terminate");
export const moveToGrace = change("moveToGrace");
export const pause = change("pause");
export const resume = change("resume");

export const transfer: Action = (scene) => {
  const plan = scene.random.pick(["extra", "extra", "basic"]);
  const price = scene.product.plans[plan]?.price;
  const evidence = scene.random.maybe(0.8, { priceShown: price && eur(price) });
  send(scene, { transfer: { subscriber: scene.address, product: scene.id, plan, evidence } });
};

export const realign: Action = (scene) => {
  const { random, address, id, product } = scene;
  const alignment =
    product.plans.basic?.every === "P1M"
      ? { dayOfMonth: 1 + random.below(31) }
      : { dayOfWeek: 1 + random.below(7) };
  const charge = random.chance(0.6);
  send(scene, {
    realign: {
      subscriber: address,
      product: id,
      alignment,
      charge,
      prorate: charge && random.chance(0.5),
    },
  });
};
