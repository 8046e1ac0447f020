import type { MessageOrder } from "../../contracts/index.ts";
import { encodeGsm7, encodeUcs2, parseAmount, senderIdProblem } from "../../domain/index.ts";
import { Unsendable, digitsOf } from "../kit/index.ts";
import type { SmsRequest } from "../operations.ts";
import { ESM_HAS_HEADER, NO_BYTES } from "./pdu.ts";
import type { Account } from "./settings.ts";

type Tariff = Account["tariffs"][number];

const VERSION = 0x34;
const MAX_PARTS = 255;
const MAX_SHORT_CODE_DIGITS = 8;
const MAX_VALIDITY_SECONDS = 30 * 86_400;
const DATA_CODING = { gsm7: 0, ucs2: 8 };
const ENCODERS = { gsm7: encodeGsm7, ucs2: encodeUcs2 };

/** Type of number, then numbering plan. */
const INTERNATIONAL = "\x01\x01";
const ALPHANUMERIC = "\x05\x00";

const octets = String.fromCharCode;

export function bind({ systemId, password, systemType = "" }: Account): Buffer {
  return Buffer.from(`${systemId}\0${password}\0${systemType}\0${octets(VERSION)}\0\0\0`, "latin1");
}

/** A submit_sm body for each part. The handset joins those that share `reference`. */
export function submits(account: Account, message: SmsRequest, reference: number): Buffer[] {
  const { order, encoding, parts } = message;
  const isLong = parts.length > 1;
  if (parts.length > MAX_PARTS) throw new Unsendable("invalid_text", "It has too many parts.");
  if (isLong && order.payment) {
    throw new Unsendable(
      "invalid_text",
      "A premium text must fit one SMS, as each part is billed.",
    );
  }
  const tariff = tariffFor(account, order);
  const head =
    `${tariff?.serviceType ?? account.serviceType ?? ""}\0` +
    `${sourceOf(account, tariff?.sender ?? order.sender)}\0` +
    `${INTERNATIONAL}${digitsOf(order)}\0` +
    `${octets(isLong ? ESM_HAS_HEADER : 0)}\0\0\0${validityOf(order)}\0` +
    octets(account.receipts ? 1 : 0, 0, DATA_CODING[encoding], 0);
  const tlvs = tariff?.tlvs ? Buffer.concat(tariff.tlvs.map(encodeTlv)) : NO_BYTES;
  return parts.map((part, index) => {
    const header = isLong ? octets(5, 0, 3, reference, parts.length, index + 1) : "";
    const text = ENCODERS[encoding](part);
    const fields = Buffer.from(head + octets(header.length + text.length) + header, "latin1");
    return Buffer.concat([fields, text, tlvs]);
  });
}

/** SMPP has no field for a price, so what is booked must be what the SMSC is known to bill. */
function tariffFor({ tariffs }: Account, { payment, sender }: MessageOrder): Tariff | undefined {
  if (!payment) {
    if (!tariffs.some((one) => one.sender === sender && !one.serviceType && !one.tlvs)) return;
    throw new Unsendable("invalid_sender", "Every text from this sender is billed.");
  }
  const { minorUnits, currency } = payment.amount;
  const priced = tariffs.filter(({ price }) => {
    const amount = parseAmount(price.replace(` ${currency}`, ""), currency);
    return amount.ok && amount.value.minorUnits === minorUnits;
  });
  const tariff = priced.find((one) => one.sender === sender) ?? priced[0];
  if (tariff) return tariff;
  throw new Unsendable("price_not_allowed", "The provider has no tariff with this price.");
}

function sourceOf({ shortCodeTon, shortCodeNpi }: Account, sender: string): string {
  const problem = senderIdProblem(sender);
  if (problem) throw new Unsendable("invalid_sender", `It cannot be sent: ${problem}.`);
  if (sender.startsWith("+")) return INTERNATIONAL + sender.slice(1);
  if (/\D/.test(sender)) return ALPHANUMERIC + sender;
  const isShort = sender.length <= MAX_SHORT_CODE_DIGITS;
  return (isShort ? octets(shortCodeTon, shortCodeNpi) : INTERNATIONAL) + sender;
}

/** The relative form, YYMMDDhhmmss000R, which does not depend on the SMSC's clock. */
function validityOf({ validityMs }: MessageOrder): string {
  if (validityMs === undefined) return "";
  const seconds = Math.min(Math.max(Math.ceil(validityMs / 1000), 1), MAX_VALIDITY_SECONDS);
  const units = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60];
  return `0000${units.map((unit) => String(Math.floor(unit)).padStart(2, "0")).join("")}000R`;
}

function encodeTlv({ tag, hex }: { tag: number; hex: string }): Buffer {
  const value = Buffer.from(hex, "hex");
  return Buffer.concat([Buffer.of(tag >> 8, tag & 0xff, 0, value.length), value]);
}
