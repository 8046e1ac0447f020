import type { CallResult } from "../../domain/index.ts";
import { declined, replyFields, resultOf, resultOfHttp, unknown } from "../kit/index.ts";
import { SUCCEEDED, THROTTLED, UNAUTHORIZED } from "../kit/index.ts";
import type { HttpReply, StatusTable } from "../kit/index.ts";

const misconfigured = (detail: string): CallResult => declined("invalid_request", detail);

/** The `code` of a reply. */
export const STATUSES: StatusTable = {
  "200": SUCCEEDED,
  "400": declined("invalid_request"),
  // Not on the vendor's list, whose other three-digit codes below 900 are HTTP's.
  "429": THROTTLED,
  "500": unknown("provider_error"),
  "900": UNAUTHORIZED,
  "901": UNAUTHORIZED,
  "902": UNAUTHORIZED,
  "903": misconfigured("Airpay does not know the channel."),
  "904": misconfigured("Airpay does not know the telco."),
  "905": misconfigured("Airpay does not know the service."),
  "906": declined("invalid_subscriber"),
  "907": declined("wrong_code"),
  "9071": declined("code_expired"),
  "9072": declined("wrong_code"),
  "908": misconfigured("The channel is not active at Airpay."),
  "909": misconfigured("The telco is not active at Airpay."),
  "910": misconfigured("The service is not active at Airpay."),
  "911": unknown("duplicate"),
  "912": misconfigured("Airpay does not allow this source to use the service."),
};

/** The `status` of a delivery notification. */
export const DN_STATUSES: StatusTable = {
  "0": declined("declined"),
  "1": SUCCEEDED,
  "2": unknown("provider_error"),
  "600": declined("insufficient_funds"),
  "601": declined("inactive_line", "The line is in its grace period."),
  "602": declined("barred"),
  "603": declined("unknown_subscriber"),
  "604": declined("subscription_removed"),
  "605": unknown("timeout"),
  "606": misconfigured("The charging message is too long."),
  "607": misconfigured("The operator missed a parameter."),
  "608": declined("subscription_suspended"),
  "609": declined("unknown_subscriber"),
  "610": declined("declined"),
  "611": misconfigured("The operator does not know the short code."),
  "612": declined("throttled"),
  "613": declined("not_eligible", "The subscription's state at the operator allows no charge."),
  "614": declined("declined"),
  "615": misconfigured("The operator refused Airpay's credentials."),
  "616": misconfigured("The operator refused the form of the transaction id."),
  "617": declined("period_paid", "The operator refused a second charge."),
  "618": declined("carrier_limit"),
  "619": misconfigured("The operator refused the transaction id."),
  "620": declined("declined"),
  "621": misconfigured("The operator could not read the charge."),
  "622": unknown("provider_error"),
  "623": misconfigured("The operator does not allow Airpay this charge."),
  "624": declined("declined"),
  "625": declined("declined"),
  "626": declined("inactive_line"),
  "627": declined("not_subscribed"),
  "628": misconfigured("The operator does not know the content provider."),
  "629": misconfigured("The operator does not know the service."),
  "630": misconfigured("The service is not active at the operator."),
  "631": declined("not_eligible"),
  "632": declined("not_eligible", "The line is on another network."),
  "633": declined("barred"),
  "634": declined("undeliverable"),
  "635": declined("undeliverable"),
  "636": declined("unknown_subscriber"),
  "637": declined("declined"),
  "638": declined("inactive_line", "The phone is switched off."),
  "639": declined("declined"),
  "640": misconfigured("The operator does not know the service."),
  "641": declined("declined"),
  "642": declined("declined"),
  "999": unknown("provider_error"),
};

export function readReply(reply: HttpReply): CallResult {
  const fields = replyFields(reply);
  const code = fields.text("code");
  if (code === undefined) return resultOfHttp(reply);
  const providerReference = fields.object("data").text("otp_key");
  return { ...resultOf(STATUSES, code, reply), ...(providerReference && { providerReference }) };
}
