import type { CarrierOptions } from "../kit/index.ts";

/**
 * `url` is the `apiRoot`. POST `/token` (operation `token`) grants client credentials, given by
 * Basic authentication or in the form. A token that asked for scopes is held to them.
 *
 * | Under `/carrier-billing/v0.5` | Operation, for faults and `books.calls` |
 * | --- | --- |
 * | POST `/payments` | `charge` |
 * | POST `/payments/prepare` | `prepare` |
 * | POST `/payments/{id}/validate`, `/confirm`, `/cancel` | `otp-verify`, `confirm`, `cancel` |
 * | GET `/payments/{id}`, `/payments` | `lookup`, `list` |
 *
 * | Under `/carrier-billing-refund/v0.3/payments/{id}` | Operation |
 * | --- | --- |
 * | POST `/refunds` | `refund` |
 * | GET `/refunds/{id}`, `/refunds` | `refund-lookup`, `refund-list` |
 * | GET `/refunds/remaining-amount` | `refund-remaining` |
 *
 * CloudEvents go to the request's `sink` (http is allowed on loopback) with its `sinkCredential`,
 * and are acknowledged by 204. For callback faults their operation is `event`.
 *
 * The books hold the gross: `taxAmount` is added unless `isTaxIncluded`. Their `reference` is the
 * `clientCorrelator`, or else the `referenceCode`. Dates are business time. A fault's `code` is an
 * error code, such as `CARRIER_BILLING.UNAUTHORIZED_AMOUNT`. There is no SMS: `text` rejects.
 */
export interface CamaraOptions extends CarrierOptions, Partial<CamaraSettings> {}

export interface CamaraSettings {
  /** Default `camara-client`. */
  clientId: string;
  /** Default `camara-secret`. */
  clientSecret: string;
  /** In real time. Default one hour. */
  tokenLifetimeMs: number;
  /**
   * `sync` (default): the reply has the result. `async`: the reply says `processing` and the work
   * is done just after it, or at `receipts.release()` while `receipts.hold()` is in force.
   */
  mode: "sync" | "async";
  /** `code`: a prepared payment waits for the PIN that `lastOtp` shows. Default `none`. */
  validation: "none" | "code";
  /** Default true. False: a repeated `clientCorrelator` makes another payment or refund. */
  deduplicates: boolean;
  /**
   * What an exact repeat gets, which the specification leaves open. `error` (default): 400
   * INVALID_ARGUMENT, "clientCorrelator already exist on server.". `original`: the first one, 201.
   */
  duplicateReply: "error" | "original";
  /** A prepared payment is cancelled after this much business time. Default 15 minutes. */
  reservationLifetimeMs: number;
}

export function settingsOf(options: CamaraOptions): CamaraSettings {
  return {
    clientId: options.clientId ?? "camara-client",
    clientSecret: options.clientSecret ?? "camara-secret",
    tokenLifetimeMs: options.tokenLifetimeMs ?? 3_600_000,
    mode: options.mode ?? "sync",
    validation: options.validation ?? "none",
    deduplicates: options.deduplicates ?? true,
    duplicateReply: options.duplicateReply ?? "error",
    reservationLifetimeMs: options.reservationLifetimeMs ?? 900_000,
  };
}
