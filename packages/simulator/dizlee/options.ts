import type { CarrierOptions } from "../kit/index.ts";

/**
 * The vendor gives no paths. These are all JSON POSTs under `url`:
 *
 * | Path | Operation, for faults and `books.calls` |
 * | --- | --- |
 * | `/charge`, `/refund`, `/sms`, `/subscriber`, `/notify` | the same names |
 * | `/otp/generate`, `/otp/validate` | `otp-send`, `otp-verify` |
 *
 * Replies have HTTP status 200, but for -101 (401), -429 (429), -500 (500) and -504 (504).
 *
 * | Callback route | Key in header | Acknowledged by |
 * | --- | --- | --- |
 * | `mo` | `authkey` | 200 |
 * | `status-change` | `AuthCode` | 200 `{"status":"1"}`, plus `subscriptionId` for a subscribe |
 * | `status-sync` | `authCode` | 200 |
 *
 * There are no delivery receipts. `/otp/validate` charges its `amount`, if that is above 0.
 */
export interface DizleeOptions extends CarrierOptions, Partial<DizleeSettings> {}

export interface DizleeSettings {
  /** Expected in the `apikey` header. Default `dizlee-api-key`. */
  apiKey: string;
  /** The merchant's key, sent with callbacks. Default `dizlee-auth-key`. */
  authKey: string;
  /** The prefix of every request id and subscription id. Default `ATL`. */
  merchantCode: string;
  /** If set, `merchantId` must equal it. */
  merchantId: string | undefined;
  /** If set, `aggregatorId` must equal it. */
  aggregatorId: string | undefined;
  /** The product of carrier-side actions that name none. Default `quiz`. */
  product: string;
  /** The currency of carrier-side actions that name none. Default `IQD`. */
  currency: string;
  /**
   * Default true: a request id that has been acted on gets -305, whether it was charged or not.
   * False: it is charged, refunded or sent again.
   */
  deduplicates: boolean;
  /**
   * Who runs renewals. `merchant` (default): `subscribe` and `unsubscribe` send `status-change`.
   * `operator`: they send `status-sync` and book the `minorUnits` given. `renew` always sends
   * `status-sync`.
   */
  renewals: "merchant" | "operator";
  /**
   * Which of the page's two spellings callbacks use. `samples` (default): `Sender`,
   * `opcosubProduct`, `"true"`. `tables`: `sender`, `opcoSubProduct`, `true`.
   */
  spelling: "samples" | "tables";
  /** In business time. Default 5 minutes. */
  otpLifetimeMs: number;
}

export function settingsOf(options: DizleeOptions): DizleeSettings {
  return {
    apiKey: options.apiKey ?? "dizlee-api-key",
    authKey: options.authKey ?? "dizlee-auth-key",
    merchantCode: options.merchantCode ?? "ATL",
    merchantId: options.merchantId,
    aggregatorId: options.aggregatorId,
    product: options.product ?? "quiz",
    currency: options.currency ?? "IQD",
    deduplicates: options.deduplicates ?? true,
    renewals: options.renewals ?? "merchant",
    spelling: options.spelling ?? "samples",
    otpLifetimeMs: options.otpLifetimeMs ?? 300_000,
  };
}
