import { z } from "zod";
import { parseDecimal } from "../kit/index.ts";
import type { Order } from "./operator.ts";
import type { TriyakomSettings } from "./options.ts";

const text = z.string().min(1).max(200);
const msisdn = z.string().regex(/^[1-9]\d{6,14}$/, "expected country code and number, digits only");

export interface Requests {
  subscribe: z.ZodType<Order>;
  unsubscribe: z.ZodType<Pick<Order, "number" | "product" | "reference">>;
  charge: z.ZodType<Order>;
  /** Gives the transaction's id. */
  check: z.ZodType<string>;
  /** Gives the PIN. */
  confirm: z.ZodType<string>;
}

/** What one partner account may send, and what each request means. */
export function requestSchemas({ paymentMethod, currency }: TriyakomSettings): Requests {
  const payment_method = z.literal(paymentMethod);
  const amount = z
    .number()
    .transform((value) => parseDecimal(value, currency))
    .pipe(z.number({ error: `expected an amount of ${currency}` }));
  const person = z.strictObject({ msisdn, product_id: text, partner_ref_id: text, payment_method });
  const named = (body: z.infer<typeof person>): z.infer<Requests["unsubscribe"]> => {
    return { number: body.msisdn, product: body.product_id, reference: body.partner_ref_id };
  };
  const charge = z.strictObject({
    payment_method,
    transaction_details: z.strictObject({
      partner_ref_id: text,
      amount,
      currency: z.literal(currency),
    }),
    customer_details: z.strictObject({ msisdn }),
    item_details: z.strictObject({ id: text, name: text, description: z.string().max(2000) }),
    callback_url: z.url().optional(),
  });
  return {
    subscribe: person
      .extend({ amount })
      .transform((body) => ({ ...named(body), minorUnits: body.amount, currency })),
    unsubscribe: person.transform(named),
    charge: charge.transform(({ item_details: { id, ...item }, ...body }) => ({
      number: body.customer_details.msisdn,
      product: id,
      reference: body.transaction_details.partner_ref_id,
      minorUnits: body.transaction_details.amount,
      currency,
      item: { ...item, callbackUrl: body.callback_url },
    })),
    check: z
      .strictObject({ transaction_id: text, payment_method })
      .transform((query) => query.transaction_id),
    confirm: z
      .strictObject({ payment_method, transaction_details: z.strictObject({ otp: text }) })
      .transform((body) => body.transaction_details.otp),
  };
}
