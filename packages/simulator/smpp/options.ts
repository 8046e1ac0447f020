import type { CarrierOptions } from "../kit/index.ts";

/**
 * An SMPP 3.4 SMSC on `host` and `port`. The control API has a port of its own.
 *
 * It takes transceiver, transmitter and receiver binds, enquire_link, unbind and submit_sm. Text is
 * GSM 03.38, a septet to an octet (data_coding 0), ASCII (1), Latin-1 (3) or UCS-2 (8). Each part
 * gets its own id and, if it asks, its own receipt. A text reaches the inbox once all its parts
 * have come, under the first part's id as the reply gave it.
 *
 * Faults on calls strike submit_sm alone, as the operation `sms`, one part at a time:
 *
 * | Fault | Reply |
 * | --- | --- |
 * | `throttle` | ESME_RTHROTTLED |
 * | `error` | ESME_RSYSERR |
 * | `decline` | ESME_RINVDSTADR, or the `code`: a name in `SMPP_STATUS`, `0x45` or `69` |
 * | `unlisted` | 0x4FF, or the `code` |
 * | `drop-reply` | None: the connection closes |
 * | `garbage` | A PDU of impossible length, and the connection closes |
 * | `callback-before-reply` | Once the receipt has been acknowledged |
 *
 * Callback faults strike deliver_sm, as the operations `mo` and `receipt`. A deliver_sm waits for a
 * bind, and is sent again until it is answered with status 0, on whichever connection is up.
 * `books.calls` also lists `bind`, `enquire-link` and `unbind`. The callback URL is not used.
 */
export interface SmppOptions extends CarrierOptions, Partial<SmppSettings> {
  /** Default 0: any free port. */
  controlPort?: number;
}

export interface SmppSettings {
  /** Default `airtoll`. */
  systemId: string;
  /** At most 8 characters. Default `smpp-pwd`. */
  password: string;
  /** If set, `system_type` must equal it. */
  systemType: string | undefined;
  /** Default false. True: TLS, under a self-signed `certificate` for 127.0.0.1 and localhost. */
  tls: boolean;
  /** Default `same`. `hex-then-decimal`: the reply says `000186A1` and its receipt `100001`. */
  ids: "same" | "hex-then-decimal";
  /** Default false: receipts are text alone. True adds receipted_message_id and message_state. */
  receiptTags: boolean;
  /** Prices by short code. If the receiver cannot pay for a text, its last part is UNDELIV. */
  premium: Record<string, { minorUnits: number; currency: string }>;
}

export function settingsOf(options: SmppOptions): SmppSettings {
  return {
    systemId: options.systemId ?? "airtoll",
    password: options.password ?? "smpp-pwd",
    systemType: options.systemType,
    tls: options.tls ?? false,
    ids: options.ids ?? "same",
    receiptTags: options.receiptTags ?? false,
    premium: options.premium ?? {},
  };
}
