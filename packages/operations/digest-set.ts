import { hash } from "node:crypto";

const FIRST_SLOTS = 1024;
const MAX_LOAD = 0.8;

/** Remembers texts by 64 bits each: 16 MB for a million, a fifth of what a Set would take. */
export class DigestSet {
  #slots = new BigUint64Array(FIRST_SLOTS);
  #size = 0;

  has(text: string): boolean {
    return this.#size > 0 && this.#slots[this.#slotOf(digestOf(text))] !== 0n;
  }

  /** Says whether it is new. */
  add(text: string): boolean {
    const digest = digestOf(text);
    const slot = this.#slotOf(digest);
    if (this.#slots[slot] !== 0n) return false;
    this.#slots[slot] = digest;
    if (++this.#size > this.#slots.length * MAX_LOAD) this.#grow();
    return true;
  }

  #slotOf(digest: bigint): number {
    const slots = this.#slots;
    let slot = Number(digest >> 32n) % slots.length;
    while (slots[slot] !== 0n && slots[slot] !== digest) slot = (slot + 1) % slots.length;
    return slot;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new BigUint64Array(old.length * 2);
    for (const digest of old) if (digest !== 0n) this.#slots[this.#slotOf(digest)] = digest;
  }
}

/** Never 0, which marks an empty slot. */
function digestOf(text: string): bigint {
  return BigInt(`0x${hash("sha256", text, "hex").slice(0, 16)}`) || 1n;
}
