import { formatPeriod, isToken, parsePeriod, tokenValue } from "../../domain/index.ts";
import { digitsOf, offerOf, required, rowOf, shortReference, type Offer } from "../kit/index.ts";
import type { SubscriptionRequest } from "../operations.ts";
import type { Settings, Setup } from "./settings.ts";

export interface Request {
  service: string;
  path: string;
  query: Record<string, string | undefined>;
}

const CYCLES = { P1D: "daily", P1W: "weekly", P7D: "weekly", P1M: "monthly", P30D: "monthly" };

export function sendOtp(setup: Setup, signup: SubscriptionRequest): Request {
  const offer = offerOf(setup, signup);
  // The click id is all that comes back, and so all that ties an encrypted number to this opt-in.
  const query = { clickid: signup.reference, msisdn: msisdnOf(signup), cycle: cycleOf(offer) };
  return { service: serviceOf(offer), path: "send/otp", query };
}

export function subscribe(setup: Setup, signup: SubscriptionRequest): Request {
  const offer = offerOf(setup, signup);
  const { reference } = signup;
  const code = required(signup.code, "the person's code");
  const query = {
    otp_key: required(signup.providerReference, "the key of the code that it sent"),
    otp_value: code,
    cycle: cycleOf(offer),
    // A trial's tries share the opt-in's reference, and Airpay refuses an id that it has seen.
    trxid: signup.trial ? `${reference}-${shortReference(4, reference, code)}` : reference,
  };
  return { service: serviceOf(offer), path: "otp/subscribe", query };
}

/** Has no `trxid`: a repeated one gets 911, which does not say whether the first try worked. */
export function unsubscribe(setup: Setup, report: SubscriptionRequest): Request {
  const service = serviceOf(offerOf(setup, report));
  return { service, path: "unsubscribe", query: { msisdn: msisdnOf(report) } };
}

export function serviceOf({ product, plan }: Offer<Settings>): string {
  return plan?.settings.service ?? product.settings.service ?? product.id;
}

export function cycleOf({ plan }: Offer<Settings>): string | undefined {
  if (!plan) return undefined;
  const period = parsePeriod(plan.every);
  return plan.settings.cycle ?? (period.ok ? rowOf(CYCLES, formatPeriod(period.value)) : undefined);
}

/** The number where it is known, because Airpay's tokens can expire. */
function msisdnOf(about: SubscriptionRequest): string {
  const { subscriber = "", number } = about;
  return number === undefined && isToken(subscriber) ? tokenValue(subscriber) : digitsOf(about);
}
