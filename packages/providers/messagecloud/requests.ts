import { isToken, tokenValue } from "../../domain/index.ts";
import { Unsendable, digitsOf, offerOf, productOf, writeForm, type Offer } from "../kit/index.ts";
import type { SmsRequest, SubscriptionRequest } from "../operations.ts";
import type { Settings, Setup } from "./settings.ts";

export interface Request {
  path: string;
  query: Record<string, string>;
}

export function generate(setup: Setup, signup: SubscriptionRequest): Request {
  const service = serviceOf(offerOf(setup, signup));
  const redirect_url = `${browserUrl(setup)}/return?${writeForm({ product: signup.product })}`;
  return { path: "/ie/checkout/generate", query: { service, redirect_url } };
}

export function create(setup: Setup, signup: SubscriptionRequest): Request {
  const { subscriber = "" } = signup;
  if (!isToken(subscriber)) {
    throw new Unsendable("invalid_subscriber", "MessageCloud needs the token of a checkout.");
  }
  const query = { service: serviceOf(offerOf(setup, signup)), msisdn: tokenValue(subscriber) };
  return { path: "/ie/subscriptions/create", query };
}

export function stop(setup: Setup, report: SubscriptionRequest): Request {
  const { subscriber = "" } = report;
  // Someone who joined elsewhere has no token here. The number is all that there is to try.
  const msisdn = isToken(subscriber) ? tokenValue(subscriber) : digitsOf(report);
  const query = { service: serviceOf(offerOf(setup, report)), msisdn };
  return { path: "/ie/subscriptions/stop", query };
}

export function sms(setup: Setup, { order }: SmsRequest): Request {
  const product = productOf(setup, order.product);
  // A message names no plan, so where only plans have services, any of them must do.
  const [plan] = product.settings.service === undefined ? product.plans.values() : [];
  const query = { service: serviceOf({ product, plan }), msisdn: digitsOf(order) };
  return { path: "/ie/send/sms", query: { ...query, body: order.text } };
}

export function serviceOf({ product, plan }: Offer<Settings>): string {
  return plan?.settings.service ?? product.settings.service ?? product.id;
}

/** The person sees this URL, so it must not hold the secret that guards the other routes. */
function browserUrl({ callbackUrl, callbacks }: Setup): string {
  return callbacks.urlSecrets.length > 0 ? callbackUrl.replace(/\/[^/]*$/, "") : callbackUrl;
}
