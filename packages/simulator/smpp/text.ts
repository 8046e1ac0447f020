/** The text inside a short message: GSM 03.38 (one septet an octet), UCS-2 and concatenation. */
import { ESM_HAS_HEADER, PduError, SMPP_STATUS, TAG, type ShortMessage } from "./pdu.ts";

const CODING = { gsm: 0, ascii: 1, latin1: 3, ucs2: 8 } as const;
const ESCAPE = 0x1b;
const BASIC =
  "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
  "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";
const EXTENDED = new Map([
  [0x0a, "\f"],
  [0x14, "^"],
  [0x28, "{"],
  [0x29, "}"],
  [0x2f, "\\"],
  [0x3c, "["],
  [0x3d, "~"],
  [0x3e, "]"],
  [0x40, "|"],
  [0x65, "€"],
]);
const SEPTETS = new Map<string, number[]>([
  ...Array.from(BASIC, (character, code): [string, number[]] => [character, [code]]),
  ...Array.from(EXTENDED, ([code, character]): [string, number[]] => [character, [ESCAPE, code]]),
]);
SEPTETS.delete("\x1b");

const USER_DATA_BYTES = 140;

export interface Concatenation {
  reference: number;
  total: number;
  /** From 1. */
  index: number;
}

export interface TextPart {
  text: string;
  concatenation: Concatenation | undefined;
}

const refuse = (message: string): PduError => new PduError(SMPP_STATUS.ESME_RSUBMITFAIL, message);

function decodeGsm(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(bytes.length * 2);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const code = bytes[at] ?? 0;
    const character = code === ESCAPE ? EXTENDED.get(bytes[++at] ?? 0) : BASIC[code];
    if (character === undefined)
      throw refuse("the text is not GSM 03.38, or splits an escape pair");
    length = units.writeUInt16LE(character.charCodeAt(0), length);
  }
  return units.toString("utf16le", 0, length);
}

function decodeUcs2(bytes: Buffer): string {
  if (bytes.length % 2 !== 0) throw refuse("UCS-2 text has an odd number of bytes");
  const text = Buffer.from(bytes).swap16().toString("utf16le");
  if (/\p{Surrogate}/u.test(text)) throw refuse("the text splits a surrogate pair");
  return text;
}

function decodeText(dataCoding: number, bytes: Buffer): string {
  if (dataCoding === CODING.gsm) return decodeGsm(bytes);
  if (dataCoding === CODING.ucs2) return decodeUcs2(bytes);
  if (dataCoding === CODING.ascii || dataCoding === CODING.latin1) return bytes.toString("latin1");
  throw refuse(`data_coding ${dataCoding} is not text`);
}

function readConcatenation(header: Buffer): Concatenation | undefined {
  let found: Concatenation | undefined;
  for (let at = 1; at < header.length;) {
    const kind = header[at];
    const end = at + 2 + (header[at + 1] ?? 0);
    if (end > header.length) throw refuse("an element overruns the user data header");
    const value = header.subarray(at + 2, end);
    if (kind === 0x00 || kind === 0x08) {
      const width = kind === 0x00 ? 1 : 2;
      const [total = 0, index = 0] = value.subarray(width);
      if (value.length !== width + 2 || index < 1 || index > total) {
        throw refuse("the concatenation element is malformed");
      }
      found = { reference: value.readUIntBE(0, width), total, index };
    }
    at = end;
  }
  return found;
}

/** Reads one part, and refuses one that would not fit a real SMS. */
export function readPart(message: ShortMessage): TextPart {
  const { dataCoding } = message;
  const payload = message.tags?.get(TAG.messagePayload);
  if (payload && message.data.length > 0) throw refuse("both short_message and message_payload");
  const data = payload ?? message.data;
  const headerBytes = message.esmClass & ESM_HAS_HEADER ? (data[0] ?? 0) + 1 : 0;
  if (headerBytes > data.length) {
    throw new PduError(SMPP_STATUS.ESME_RINVESMCLASS, "esm_class announces a missing header");
  }
  const room = USER_DATA_BYTES - headerBytes;
  const limit = dataCoding <= CODING.ascii ? Math.floor((room * 8) / 7) : room;
  if (!payload && data.length - headerBytes > limit) {
    throw new PduError(SMPP_STATUS.ESME_RINVMSGLEN, `the text is longer than ${limit} octets`);
  }
  return {
    text: decodeText(dataCoding, data.subarray(headerBytes)),
    concatenation: headerBytes > 0 ? readConcatenation(data.subarray(0, headerBytes)) : undefined,
  };
}

/** Encodes a text as a handset does: GSM-7 if it can, in as many parts as it needs. */
export function writeParts(
  text: string,
  reference: number,
): Pick<ShortMessage, "esmClass" | "dataCoding" | "data">[] {
  const characters = Array.from(text);
  const gsm = characters.every((character) => SEPTETS.has(character));
  const dataCoding = gsm ? CODING.gsm : CODING.ucs2;
  const encoded = characters.map((character) =>
    gsm ? (SEPTETS.get(character) ?? []) : [...Buffer.from(character, "utf16le").swap16()],
  );
  const whole = encoded.flat();
  if (whole.length <= (gsm ? 160 : 140)) {
    return [{ esmClass: 0, dataCoding, data: Buffer.from(whole) }];
  }
  const parts: number[][] = [];
  for (const bytes of encoded) {
    const last = parts.at(-1);
    if (last && last.length + bytes.length <= (gsm ? 153 : 134)) last.push(...bytes);
    else parts.push([...bytes]);
  }
  return parts.map((bytes, index) => ({
    esmClass: ESM_HAS_HEADER,
    dataCoding,
    data: Buffer.from([5, 0, 3, reference & 0xff, parts.length, index + 1, ...bytes]),
  }));
}
