import { z } from "zod";
import { parseDecimal } from "../kit/index.ts";

const text = z.string().max(2000);
const dateTime = z.iso.datetime({ offset: true });
// Optional in the specification, but a client-credentials token names nobody.
const phoneNumber = z.string().regex(/^\+[1-9]\d{4,14}$/);

const price = z.strictObject({
  amount: z.number().min(0.001),
  currency: text,
  description: text,
  isTaxIncluded: z.boolean().optional(),
  taxAmount: z.number().min(0).optional(),
});
export type Price = z.infer<typeof price>;

/** What the subscriber pays, in minor units. NaN if the amounts do not suit the currency. */
export function gross({ amount, taxAmount = 0, isTaxIncluded, currency }: Price): number {
  const tax = parseDecimal(taxAmount, currency) ?? NaN;
  return (parseDecimal(amount, currency) ?? NaN) + (isTaxIncluded && !isNaN(tax) ? 0 : tax);
}

const chargingInformation = price.refine(
  (value) => gross(value) > 0,
  "Currency is unknown, or the amount is too fine for it",
);

const sinkFields = {
  sink: text.optional(),
  sinkCredential: z
    .strictObject({
      credentialType: z.literal("ACCESSTOKEN"),
      accessToken: z.string().regex(/^[!-~]{1,2000}$/),
      accessTokenExpiresUtc: dateTime,
      accessTokenType: z.literal("bearer"),
    })
    .optional(),
};
const references = { clientCorrelator: text.optional(), referenceCode: text };

export const paymentSchema = z.strictObject({
  ...sinkFields,
  amountTransaction: z.strictObject({
    ...references,
    phoneNumber,
    paymentAmount: z.strictObject({
      chargingInformation,
      chargingMetaData: z
        .strictObject({
          merchantName: text,
          merchantIdentifier: text,
          fee: z.number(),
          purchaseCategoryCode: text,
          channel: text,
          serviceId: text,
          productId: text,
        })
        .partial()
        .optional(),
      paymentDetails: z
        .array(price.extend({ id: text }))
        .min(1)
        .optional(),
    }),
  }),
});

const refundFields = { ...sinkFields, reason: text.optional() };
const totalAmount = z.strictObject({
  chargingMetaData: z.strictObject({ merchantIdentifier: text.optional() }).optional(),
});
const partialAmount = totalAmount.extend({
  chargingInformation,
  refundDetails: z
    .array(price.extend({ paymentItemId: text }))
    .min(1)
    .optional(),
});

export const refundSchema = z.discriminatedUnion("type", [
  z.strictObject({
    ...refundFields,
    type: z.literal("total"),
    amountTransaction: z.strictObject({ ...references, refundAmount: totalAmount }),
  }),
  z.strictObject({
    ...refundFields,
    type: z.literal("partial"),
    amountTransaction: z.strictObject({ ...references, refundAmount: partialAmount }),
  }),
]);

export const secondStepSchema = z.strictObject({ phoneNumber });
export const validationSchema = z.strictObject({ authorizationId: text, code: text });
export const noBody = z.undefined();

export type PaymentRequest = z.infer<typeof paymentSchema>;
export type RefundRequest = z.infer<typeof refundSchema>;
export type Sink = Pick<PaymentRequest, "sink" | "sinkCredential">;
