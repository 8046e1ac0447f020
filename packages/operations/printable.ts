// Shows bytes from outside as text that a person can read, and that cannot steer a terminal.
import { isUtf8 } from "node:buffer";

const PREVIEW_BYTES = 2000;
const MAX_CHARACTER_BYTES = 4;
/** Controls, and the marks that are invisible or turn the direction of what follows. */
const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]/u;

/** The start of some bytes as UTF-8, with anything else as `\xNN`. A cut is marked. */
export function printable(bytes: Buffer): string {
  let text = "";
  let at = 0;
  while (at < Math.min(bytes.length, PREVIEW_BYTES)) {
    const character = characterAt(bytes, at);
    const shown = character?.toString();
    const taken = character ?? bytes.subarray(at, at + 1);
    text += shown === undefined || UNPRINTABLE.test(shown) ? escaped(taken) : shown;
    at += taken.length;
  }
  return at < bytes.length ? `${text}… (cut: ${at} of ${bytes.length} bytes are shown)` : text;
}

function characterAt(bytes: Buffer, at: number): Buffer | undefined {
  for (let length = 1; length <= MAX_CHARACTER_BYTES; length++) {
    const candidate = bytes.subarray(at, at + length);
    if (isUtf8(candidate)) return candidate;
  }
  return undefined;
}

function escaped(bytes: Buffer): string {
  return bytes.toString("hex").replace(/../g, "\\x$&");
}
