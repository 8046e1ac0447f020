import { tariffOf } from "../kit/index.ts";
import type { CarrierOptions, Tariff } from "../kit/index.ts";

/**
 * GETs under `url`. The `service` is the product, and it sets the price (by default EUR 4.50).
 *
 * | Path | Operation, for faults and `books.calls` |
 * | --- | --- |
 * | `/ie/checkout/generate` | `checkout` |
 * | `/ie/subscriptions/create` | `subscribe`: takes the first fee, and no report follows |
 * | `/ie/subscriptions/stop` | `unsubscribe`: no notification follows |
 * | `/ie/send/sms` | `sms` |
 *
 * Replies have HTTP status 200, but for an `error` (500) or a `throttle` (429). A line that cannot
 * pay gets code 10, with "Insufficient credit" or "Line barred". Stopping someone who is not
 * subscribed, or creating with a token whose checkout ended in a stop, gets 4. Create is not
 * de-duplicated: sent twice, it charges twice.
 *
 * The `redirectUrl` is a page that a browser can use: a number, then the PIN of `lastOtp`.
 * `completeCheckout` does the same without a browser.
 *
 * | Callback route | Acknowledged by 200 `OK` |
 * | --- | --- |
 * | `report` | `action=mp_report` |
 * | `stop` | `action=mpush_ir_message`, with the message `ask <campaign> stop` |
 *
 * Callback faults on the operation `redirect` apply to the browser's return in `completeCheckout`.
 */
export interface MessagecloudOptions extends CarrierOptions, Partial<MessagecloudSettings> {}

export interface MessagecloudSettings extends Tariff {
  /** Default `airtoll`. */
  campaign: string;
  /** Default `messagecloud-api-key`. */
  apiKey: string;
  /** If set, any other `service` gets code 3. */
  services: string[] | undefined;
  /** Services with a trial: Create takes no fee, and SUBSCRIBED follows. Default none. */
  trials: string[];
  /** Notifications come as a GET's `query` (default) or a POST's `form`. */
  notifyBy: "query" | "form";
}

export function settingsOf(options: MessagecloudOptions): MessagecloudSettings {
  return {
    ...tariffOf(options, 450, "EUR"),
    campaign: options.campaign ?? "airtoll",
    apiKey: options.apiKey ?? "messagecloud-api-key",
    services: options.services,
    trials: options.trials ?? [],
    notifyBy: options.notifyBy ?? "query",
  };
}
