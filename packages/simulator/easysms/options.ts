import type { CarrierOptions } from "../kit/index.ts";

/**
 * Form POSTs under `url`. A product is a `serviceId`, in digits. No call takes a reference, so a
 * resend is always charged again and the books' `reference` is the payment's or message's own id.
 *
 * | Path | Operation, for faults and `books.calls` |
 * | --- | --- |
 * | `/charges/charge`, `/charges/reverse` | `charge`, `refund` |
 * | `/messages/fteu`, `/messages/premium` | `sms`, `premium-sms` |
 * | `/messages/sendInviteMessage` | `invite` |
 * | `/pins/send`, `/pins/verify` | `otp-send`, `otp-verify` |
 * | `/subscribers/get`, `/subscribers/optout` | `status`, `unsubscribe` |
 *
 * A success is HTTP 200 with `response: 200`. Its `code` is 10 for a message and null otherwise.
 * An error is 4xx or 5xx with `code`, `message` and, as the page spells it, `respose`. The page has
 * no rate-limit reply, so a throttle is 429 with code 3.
 *
 * Callbacks are unsigned form POSTs, acknowledged by 200: `mo` and `receipt`. A premium message is
 * accepted at once, and its receipt says whether it was paid (`d`, or `k` for no balance). A
 * `decline` fault whose `code` is one letter accepts a message and reports that sub-status.
 */
export interface EasySmsOptions extends CarrierOptions, Partial<EasySmsSettings> {}

export interface EasySmsSettings {
  /** Default `easysms-api-key`. */
  apiKey: string;
  /** The service of an MO to a short code that is not in `shortCodes`. Default 1. */
  serviceId: number;
  /** The service behind a short code, and the price of a premium MO to it. */
  shortCodes: Record<string, { serviceId?: number; minorUnits?: number }>;
  /** If set, any other `serviceId` gets code 100. */
  serviceIds: number[] | undefined;
  /** The only currency that can be charged. Default `EUR`. */
  currency: string;
  /** Whether MOs carry `msisdn`. Default false. */
  revealsNumber: boolean;
  /** The first words that opt in. Default: any but STOP. An invitee's reply always does. */
  joinKeywords: string[] | undefined;
  /** What the PIN replaces in `text`, or else it is appended. Default `{pin}`. */
  pinPlaceholder: string;
  /** In business time. Default 5 minutes. */
  otpLifetimeMs: number;
}

export function settingsOf(options: EasySmsOptions): EasySmsSettings {
  return {
    apiKey: options.apiKey ?? "easysms-api-key",
    serviceId: options.serviceId ?? 1,
    shortCodes: options.shortCodes ?? {},
    serviceIds: options.serviceIds,
    currency: options.currency ?? "EUR",
    revealsNumber: options.revealsNumber ?? false,
    joinKeywords: options.joinKeywords,
    pinPlaceholder: options.pinPlaceholder ?? "{pin}",
    otpLifetimeMs: options.otpLifetimeMs ?? 300_000,
  };
}
