// Offers a refund only where charging-worker would accept it.
import type { Provider } from "../../../../packages/config/index.ts";
import { formatMoney, toDecimal } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { leftToRefund, providerRefundRefusal } from "../../../../packages/rules/index.ts";
import type { Payment } from "../../../../packages/rules/index.ts";
import { field, type Refused } from "../fields.ts";
import { disclosure, form, hidden, queryOf } from "../parts.ts";
import { may } from "../permissions.ts";
import type { ConsoleRequest } from "../request.ts";
import { reasonField } from "./standing.ts";

/** A refund that was sent back to be corrected. */
export interface RefusedRefund extends Refused {
  paymentId: string;
}

/** Why the provider cannot give back what is left of a payment that succeeded. */
export function whyNoRefund(payment: Payment, provider: Provider | undefined): string | undefined {
  if (payment.order.subscriber === "") {
    return "The number has been erased from this payment, so the provider cannot refund it.";
  }
  if (!provider)
    return `${payment.order.provider} is not in the catalogue, so it cannot refund this payment.`;
  return providerRefundRefusal(payment, provider, leftToRefund(payment))?.detail;
}

export function offersRefund({ api, access }: ConsoleRequest, payment: Payment): boolean {
  const why = whyNoRefund(payment, api.catalogue.providers.get(payment.order.provider));
  const isOpen = payment.status === "SUCCEEDED" && leftToRefund(payment) > 0;
  return may(access, "refund") && isOpen && why === undefined;
}

/** `query` keeps the timeline's page. */
export function refundControls(
  context: ConsoleRequest,
  payment: Payment,
  { query, refused }: { query: string; refused?: Refused },
): Content {
  const { _id: paymentId, status, amount, refunding = 0 } = payment;
  if (status !== "SUCCEEDED") return undefined;
  const note = (text: string): Html => html`<p class="quiet small">${text}</p>`;
  const open =
    refunding > 0 &&
    note(`A refund of ${formatMoney({ ...amount, minorUnits: refunding })} has no result yet.`);
  if (leftToRefund(payment) === 0) return open;

  const provider = context.api.catalogue.providers.get(payment.order.provider);
  const why = whyNoRefund(payment, provider);
  const fields = refundFields(payment, provider, refused);
  const refund =
    offersRefund(context, payment) &&
    disclosure("Refund", form(context, `/refunds${query}`, "stack", fields), refused !== undefined);
  const record =
    may(context.access, "recordRefund") &&
    html`<a class="small" href="/console/refunds/record${queryOf({ payment: paymentId })}"
      >Record a refund paid by other means</a
    >`;
  const controls = (refund || record) && html`<div class="controls">${refund} ${record}</div>`;
  return [open, may(context.access, "refund") && why !== undefined && note(why), controls];
}

function refundFields(payment: Payment, provider: Provider | undefined, refused?: Refused): Html {
  const { _id: paymentId, amount, gross } = payment;
  const label = `Amount in ${amount.currency}${gross === amount.minorUnits ? "" : ", before tax"}`;
  const value = toDecimal({ ...amount, minorUnits: leftToRefund(payment) });
  const isFixed = !provider?.capabilities.partialRefunds;
  return html`${hidden({ paymentId })}
    ${field({ label, name: "amount", value, refused }, html`inputmode="decimal" required ${isFixed && "readonly"}`)}
    ${reasonField(refused)} <button class="danger">Refund now</button>`;
}
