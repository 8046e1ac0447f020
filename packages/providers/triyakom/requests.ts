import type { Money, PaymentOrder } from "../../contracts/index.ts";
import { toDecimal } from "../../domain/index.ts";
import { JsonNumber, Unsendable, digitsOf, offerOf, productOf } from "../kit/index.ts";
import { required, writeForm, type Json, type Offer } from "../kit/index.ts";
import type { SubscriptionRequest } from "../operations.ts";
import type { Settings, Setup } from "./settings.ts";

/** A POST, or without a body a GET. */
export interface Request {
  path: string;
  body?: Record<string, Json>;
}

export const PROVIDER_FIELDS = ["itemId", "itemName"];

export function subscribe(setup: Setup, signup: SubscriptionRequest): Request {
  const price = required(signup.price, "the plan's price");
  // No hold stands behind a trial, so it must not ask for money.
  const amount = amountOf(signup.trial ? { ...price, minorUnits: 0 } : price);
  const { payment_method, ...person } = personOf(setup, signup);
  return { path: "/subscriptions", body: { ...person, amount, payment_method } };
}

export function unsubscribe(setup: Setup, report: SubscriptionRequest): Request {
  return { path: "/subscriptions/unsubscribe", body: personOf(setup, report) };
}

export function charge(setup: Setup, order: PaymentOrder): Request {
  if (order.purpose !== "PURCHASE") {
    throw new Unsendable("not_supported", "Triyakom collects a subscription's fees itself.");
  }
  const product = productOf(setup, order.product);
  const { itemId, itemName = product.name } = order.providerFields ?? {};
  const body = {
    payment_method: setup.settings.paymentMethod,
    transaction_details: {
      partner_ref_id: order.paymentId,
      amount: amountOf(order.amount),
      currency: order.amount.currency,
    },
    customer_details: { msisdn: digitsOf(order) },
    item_details: {
      id: itemId ?? product.settings.itemId ?? product.id,
      name: itemName,
      description: order.description ?? itemName,
    },
    callback_url: `${setup.callbackUrl}/purchase`,
  };
  return { path: "/on-demand/charges", body };
}

export function confirm(
  setup: Setup,
  of: "/subscriptions" | "/on-demand/charges",
  { providerReference, code }: Pick<SubscriptionRequest, "providerReference" | "code">,
): Request {
  const id = encodeURIComponent(required(providerReference, "its transaction id"));
  const body = {
    payment_method: setup.settings.paymentMethod,
    transaction_details: { otp: required(code, "the person's code") },
  };
  return { path: `${of}/${id}/otp/confirm`, body };
}

export function check({ settings }: Setup, id: string): Request {
  const query = writeForm({ transaction_id: id, payment_method: settings.paymentMethod });
  return { path: `/on-demand/charges/check?${query}` };
}

export function productIdOf({ product, plan }: Offer<Settings>): string {
  return plan?.settings.productId ?? product.settings.productId ?? product.id;
}

function personOf(setup: Setup, about: SubscriptionRequest): Record<string, Json> {
  return {
    msisdn: digitsOf(about),
    product_id: productIdOf(offerOf(setup, about)),
    partner_ref_id: about.reference,
    payment_method: setup.settings.paymentMethod,
  };
}

/** Whole rupiah have no decimals, as in the vendor's requests. */
function amountOf(amount: Money): JsonNumber {
  return new JsonNumber(toDecimal(amount).replace(/\.0+$/, ""));
}
