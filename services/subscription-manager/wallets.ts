// What wallets mean for subscriptions: who may take a plan, and that a top-up ends the wait.
import type { SubscriptionCommand, WalletEvent } from "../../packages/contracts/index.ts";
import type { Refusal } from "../../packages/domain/index.ts";
import { isRefusal } from "../../packages/hosting/index.ts";
import type { Subscription } from "../../packages/records/index.ts";
import type { Store } from "../../packages/runtime/index.ts";
import { walletBars, walletProviders } from "../../packages/wallets/index.ts";
import { isRenewing } from "./collecting.ts";
import type { Target } from "./commands.ts";
import type { Desk } from "./desk.ts";
import { offerOf } from "./offers.ts";
import { liveSubscriptionTo } from "./turn.ts";

const TOP_UPS = new Set(["CREDITED", "STARTED"]);

export async function takeTopUps(desk: Desk, all: WalletEvent[]): Promise<void> {
  const events = all
    .filter((event) => event.kind === "WALLET")
    .filter(({ wallet }) => wallet.slot === "PRIMARY" && TOP_UPS.has(wallet.change));
  await desk.load(events.map(({ wallet }) => wallet.subscriberId));
  for (const { id, wallet } of events) {
    const { person, now } = desk.turn({ id }, wallet.subscriberId);
    for (const subscription of person.subscriptions) {
      if (subscription.provider !== wallet.provider || !isRenewing(subscription)) continue;
      if (subscription.attempt) subscription.attempt.toppedUp = true;
      else if (isOverdue(subscription, now)) subscription.nextChargeAt = now;
    }
  }
}

function isOverdue(
  { status, paidUntil = 0, graceEndsAt = Infinity }: Subscription,
  now: number,
): boolean {
  return (status === "GRACE" || status === "PENDING") && paidUntil <= now && now < graceEndsAt;
}

/** The commands that a wallet stands in the way of. Their people must be loaded. */
export async function barredByWallets(
  desk: Desk,
  store: Store,
  all: { command: SubscriptionCommand; target: Target | Refusal }[],
): Promise<Map<SubscriptionCommand, Refusal | undefined>> {
  const barred = new Map<SubscriptionCommand, Refusal | undefined>();
  for (const provider of walletProviders(desk.site.catalogue).values()) {
    const wanted = all.flatMap(({ command, target }) => {
      if (isRefusal(target) || target.product?.provider.id !== provider.id) return [];
      const { product, subscriberId } = target;
      const plan = planOf(desk, command, target);
      return plan && subscriberId ? { command, subscriberId, product: product.id, plan } : [];
    });
    if (wanted.length === 0) continue;
    const bars = await walletBars(store, provider, wanted);
    for (const [index, { command }] of wanted.entries()) barred.set(command, bars[index]);
  }
  return barred;
}

function planOf(desk: Desk, command: SubscriptionCommand, target: Target): string | undefined {
  const { product, subscriberId, subscriber } = target;
  if (!product) return undefined;
  if (command.kind === "TRANSFER") return command.transfer.plan;
  if (command.kind === "SUBSCRIBE") {
    const offer = offerOf(product, command.subscribe);
    return isRefusal(offer) ? undefined : offer.terms?.plan;
  }
  if (command.kind !== "REALIGN") return undefined;
  const turn = desk.turn({ id: command.id }, subscriberId, subscriber);
  return liveSubscriptionTo(turn, product.id)?.terms?.plan;
}
