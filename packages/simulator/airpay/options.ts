import { tariffOf } from "../kit/index.ts";
import type { CarrierOptions, Tariff } from "../kit/index.ts";

/**
 * GETs under `<url>/api/v1/ext/{channel}/{telco}/{service}`, where the service is the product:
 *
 * | Path | Operation, for faults and `books.calls` |
 * | --- | --- |
 * | `/send/otp` | `otp-send`; the reply has `data.otp_key` |
 * | `/otp/subscribe` | `otp-verify` |
 * | `/unsubscribe` | `unsubscribe`; MOUNREG follows if the person was subscribed |
 *
 * Replies have HTTP status 200, but for the codes 400, 500 and 429 (a `throttle`; the vendor lists
 * none). A wrong key gets 901, a wrong PIN 9072, a used or expired `otp_key` 9071, and a `trxid`
 * that has been acted on 911.
 *
 * | Callback route | GET, acknowledged by 200 `OK` |
 * | --- | --- |
 * | `mo` | MOREG, MOUNREG |
 * | `dn` | FP, RENEWAL |
 * | `subscribe`, `unsubscribe`, `renewal` | The portal's, with `portal: true` |
 *
 * A right PIN is answered 200 whether or not the line can pay. MOREG and FP follow, with the
 * `clickid` and one `trx_id` between them, which is the carrier's own and is the charge's `id`. FP
 * says 1, 600 (no credit), 602 (barred) or 617 (already subscribed and paid). A `decline` of
 * `otp-verify` with no code, or with a DN status as its code, is answered 200 and fails in the FP.
 * There is no free-text MO, no SMS and no delivery receipt. The default price is OMR 0.300.
 */
export interface AirpayOptions extends CarrierOptions, Partial<AirpaySettings> {}

export interface AirpaySettings extends Tariff {
  /** Default `airpay-api-key`. */
  apiKey: string;
  /** Default `web`. */
  channel: string;
  /** Also the `operator` of notifications. Default `omantel`. */
  telco: string;
  /** Default `92020`. */
  shortCode: string;
  /**
   * Default false. True: notifications carry `identityOf(number)`, Base64 text, as `msisdn`. The
   * API takes either that or the number.
   */
  encryptsNumbers: boolean;
  /** Default false: the `+` of `trx_date` is sent bare, so that it reads as a space. */
  escapesPlus: boolean;
  /** Default false. True: a portal callback follows each sign-up, paid renewal and opt-out. */
  portal: boolean;
  /** In business time. Default 5 minutes. */
  otpLifetimeMs: number;
}

export function settingsOf(options: AirpayOptions): AirpaySettings {
  return {
    ...tariffOf(options, 300, "OMR"),
    apiKey: options.apiKey ?? "airpay-api-key",
    channel: options.channel ?? "web",
    telco: options.telco ?? "omantel",
    shortCode: options.shortCode ?? "92020",
    encryptsNumbers: options.encryptsNumbers ?? false,
    escapesPlus: options.escapesPlus ?? false,
    portal: options.portal ?? false,
    otpLifetimeMs: options.otpLifetimeMs ?? 300_000,
  };
}
