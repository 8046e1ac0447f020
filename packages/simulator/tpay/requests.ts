import { z } from "zod";

const text = z.string().min(1).max(200);
const blankable = z.string().max(200);
const msisdn = z.string().regex(/^[1-9]\d{6,14}$/, "expected country code and number, digits only");
const id = z.union([z.int().min(1), z.string().regex(/^\d{1,15}$/)]);
const flag = z.union([z.boolean(), z.enum(["true", "false"])]);
const date = z.string().regex(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\dZ$/, "expected yyyy-MM-dd HH:mm:ssZ");

export const isTrue = (value: z.infer<typeof flag>): boolean => String(value) === "true";

/** Each body, less its signature, which covers the fields in the order written here. */
export const bodies = {
  add: z.strictObject({
    customerAccountNumber: text,
    msisdn,
    operatorCode: text,
    subscriptionPlanId: id,
    initialPaymentproductId: blankable,
    initialPaymentDate: date,
    executeInitialPaymentNow: flag,
    recurringPaymentproductId: text,
    productCatalogName: text,
    executeRecurringPaymentNow: flag,
    contractStartDate: date,
    contractEndDate: date,
    autoRenewContract: flag,
    language: z.int().min(0),
    sendVerificationSMS: flag,
    allowMultipleFreeStartPeriods: flag,
    headerEnrichmentReferenceCode: blankable,
    smsId: blankable,
  }),
  verify: z.strictObject({ subscriptionContractId: id, pinCode: text }),
  cancel: z.strictObject({ subscriptionContractId: id }),
  initialize: z.strictObject({
    productCatalogName: text,
    productId: text,
    msisdn,
    operatorCode: text,
    orderInfo: blankable,
  }),
  confirm: z.strictObject({ transactionId: id, pinCode: text }),
  sms: z.strictObject({
    messageBody: z.string().min(1).max(40_000),
    operatorCode: text,
    subscriptionContractId: id,
  }),
};

export type AddBody = z.infer<typeof bodies.add>;

/** What is wrong between the fields of a new contract, if anything. */
export function contractProblem(body: AddBody): string | undefined {
  if (body.contractEndDate <= body.contractStartDate) return "the contract ends before it starts";
  if (isTrue(body.executeInitialPaymentNow) && body.initialPaymentproductId === "") {
    return "executeInitialPaymentNow needs initialPaymentproductId";
  }
  if (isTrue(body.sendVerificationSMS) || body.headerEnrichmentReferenceCode || body.smsId) {
    return undefined;
  }
  return "without a verification SMS, headerEnrichmentReferenceCode or smsId must show consent";
}
