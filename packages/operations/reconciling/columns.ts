// The columns of a carrier's statement.
import type { Columns } from "../tables/header.ts";
import type { Extras } from "../tables/unread-columns.ts";
import { oneOf } from "../tables/words.ts";

export const COLUMNS = {
  reference: {
    also: ["payment id", "client correlator", "transaction id", "provider reference", "ref", "id"],
    required: true,
  },
  amount: {
    also: ["gross", "price", "value", "gross amount", "transaction amount", "charged amount"],
    required: true,
    holds: "money",
  },
  currency: { also: ["currency code"] },
  number: { also: ["msisdn", "phone number", "mobile number", "phone", "mobile", "subscriber"] },
  time: {
    also: ["timestamp", "date time", "charged at", "transaction time", "date", "transaction date"],
    holds: "time",
  },
  date: { also: ["transaction date"], holds: "time" },
  status: {
    also: [
      ...["transaction status", "payment status", "charge status", "charging status"],
      ...["billing status", "txn status", "trx status", "result", "state"],
    ],
  },
  kind: { also: ["type", "transaction type"] },
} satisfies Columns<string>;

/** Only `airtoll export payments` has all of these. */
const OWN_EXPORT = ["subscription_id", "subscriber_id", "command_id", "provider_reference"];

export const EXTRAS: Extras = {
  needsStatus: true,
  isHarmless: oneOf(
    "id row line ref payment-id transaction-id provider-reference client-correlator subscription-id",
    "merchant product product-id service service-id service-name plan short-code description",
    "operator network carrier provider country",
    "tax tax-amount vat vat-amount net net-amount commission revenue-share payout",
  ),
  // Our export gives each refund a row of its own, and its status column has the whole outcome.
  explained: (titles) =>
    OWN_EXPORT.every((title) => titles.includes(title))
      ? [
          "refunded",
          "reason",
          "description",
          "purpose",
          "method",
          "product",
          "plan",
          "campaign",
          "source",
          "click_id",
          "first_payment",
          "refund_means",
          "recorded_by",
          "refund_evidence",
          "refund_paid_by",
        ]
      : [],
};
