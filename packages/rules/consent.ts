// Whether a person may be charged or texted, given their consents, opt-outs and blocks.
import type { ConsentClaim, MessageOrder, PaymentOrder } from "../contracts/index.ts";
import { isToken, tokenAddress, type Reason } from "../domain/index.ts";

/** What an opt-out or a block covers: everything, one merchant's products, or one product. */
export type Scope = "*" | `merchant:${string}` | `product:${string}`;

/** A standing consent to one product. */
export interface Consent {
  product: string;
  subscriptionId: string;
  givenAt: number;
  /** The provider's id for the subscription. */
  contractId?: string;
  /** Set while it is paused or running out: texts may go on, charges may not. */
  messagesOnly?: true;
  /** When it runs out, after an opt-out at the period's end. */
  endsAt?: number;
}

export interface StoredBlock {
  scope: Scope;
  at: number;
  /** Its merchant cannot lift it. A block of everything is always the operator's, and has no mark. */
  byOperator?: true;
}

/** The part of a subscriber's document that decides whether they may be charged or texted. */
export interface ConsentView {
  _id: string;
  /** Their number and their tokens, the newest last. Empty once they are erased. */
  aliases: string[];
  /** Set on a token's document once its number is known. That document then has everything. */
  mergedInto?: string;
  /** The ids that were merged into this one. */
  merged?: string[];
  language?: string;
  /** What has shown their network, oldest first. */
  networks?: NetworkFact[];
  consents: Consent[];
  /** The latest for each scope. */
  optOuts: { scope: Scope; at: number; /** By the carrier's clock. */ carrierAt?: number }[];
  blocks: StoredBlock[];
  deactivation?: Deactivation;
  /** The ids of tokens that were merged into this one until a deactivation. Erasure follows them. */
  detached?: string[];
}

/** The latest time that a number was taken back. All up to then is an earlier holder's. */
export interface Deactivation {
  at: number;
  /** The earlier holders' subscriptions, whose payments and texts can be later than that. */
  subscriptionIds: string[];
  /** The products that the next holder had joined by the time the news came. */
  spared: string[];
}

export interface Subject {
  merchant: string;
  product: string;
}

export function covers(scope: Scope, { merchant, product }: Subject): boolean {
  return scope === "*" || scope === `merchant:${merchant}` || scope === `product:${product}`;
}

/** One block for each scope: the first, which becomes the operator's if any of them is. */
export function joinBlocks(blocks: StoredBlock[]): StoredBlock[] {
  const byScope = new Map<Scope, StoredBlock>();
  for (const block of blocks) {
    const first = byScope.get(block.scope) ?? block;
    byScope.set(block.scope, block.byOperator ? { ...first, byOperator: true } : first);
  }
  return [...byScope.values()];
}

export function isBlocked(view: ConsentView | undefined, subject: Subject): boolean {
  return view?.blocks.some(({ scope }) => covers(scope, subject)) ?? false;
}

/** Whether an opt-out beats a consent given at this time. A tie goes to the opt-out. A deactivation since then counts as one. */
export function optedOutSince(
  view: ConsentView | undefined,
  subject: Subject,
  givenAt: number,
): boolean {
  if (deactivatedSince(view, givenAt)) return true;
  return view?.optOuts.some(({ scope, at }) => at >= givenAt && covers(scope, subject)) ?? false;
}

/** Whether a consent given at this time was an earlier holder's. `-Infinity` stands for no consent. */
export function deactivatedSince(view: ConsentView | undefined, givenAt: number): boolean {
  return givenAt > -Infinity && givenAt <= (view?.deactivation?.at ?? -Infinity);
}

export function consentTo(view: ConsentView | undefined, product: string): Consent | undefined {
  return view?.consents.find((consent) => consent.product === product);
}

/** Why a payment may not be handed to a provider now, if it may not. */
export function paymentRefusal(
  view: ConsentView | undefined,
  order: PaymentOrder,
  now: number,
): Reason | undefined {
  return consentRefusal(view, order, order.consent, { charges: true, now });
}

/** Why a message may not be handed to a provider now, if it may not. */
export function messageRefusal(
  view: ConsentView | undefined,
  order: MessageOrder,
  now: number,
): Reason | undefined {
  const charges = order.payment !== undefined;
  if (!charges && isRequiredReply(order)) return undefined;
  return consentRefusal(view, order, order.consent, { charges, now });
}

/** How a provider knows a person: by its own token if it has given one, else by their number. */
export function addressFor(
  view: ConsentView | undefined,
  provider: string,
  given: string,
): { subscriber: string; number?: string } {
  if (!view || view.aliases.length < 2) return { subscriber: given };
  const own = tokenAddress(provider, "");
  const number = view.aliases.find((alias) => !isToken(alias));
  const token = given.startsWith(own) ? given : view.aliases.findLast((one) => one.startsWith(own));
  return token ? { subscriber: token, number } : { subscriber: number ?? given };
}

function consentRefusal(
  view: ConsentView | undefined,
  subject: Subject,
  claim: ConsentClaim | undefined,
  { charges, now }: { charges: boolean; now: number },
): Reason | undefined {
  if (isBlocked(view, subject)) return "blocked";
  if (isFormerHolders(view, claim)) return "number_deactivated";
  if (claim?.givenAt !== undefined)
    return optedOutSince(view, subject, claim.givenAt) ? "opted_out" : undefined;
  const consent = consentTo(view, subject.product);
  const holds =
    consent !== undefined &&
    consent.subscriptionId === claim?.subscriptionId &&
    now < (consent.endsAt ?? Infinity) &&
    !(charges && consent.messagesOnly);
  if (holds) return undefined;
  return optedOutSince(view, subject, -Infinity) ? "opted_out" : "no_consent";
}

/** Whether the consent was given by someone who held the number before it was deactivated. */
function isFormerHolders(view: ConsentView | undefined, claim: ConsentClaim | undefined): boolean {
  if (claim?.givenAt !== undefined) return deactivatedSince(view, claim.givenAt);
  return view?.deactivation?.subscriptionIds.includes(claim?.subscriptionId ?? "") ?? false;
}

/** The confirmation of an opt-out and the answer to HELP, which are sent without consent. */
export function isRequiredReply({ purpose }: MessageOrder): boolean {
  return purpose === "GOODBYE" || purpose === "HELP";
}

/** Texts that the person did not ask for wait for the end of the market's quiet hours. */
export function keepsQuietHours({ purpose }: Pick<MessageOrder, "purpose">): boolean {
  return purpose === "MARKETING" || purpose === "INVITATION";
}

/** Something that has shown which network a person is on. */
export interface NetworkFact {
  network: string;
  at: number;
  source: "carrier" | "operator" | "look-up" | "merchant";
  /** Set if a merchant said so, since that binds no other. */
  merchant?: string;
}
