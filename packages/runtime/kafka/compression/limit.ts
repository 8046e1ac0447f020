const LIMIT_MIB = 16;

/** The most that one record batch may unpack to. Producers' batches are 1 MB by default. */
export const MAX_UNPACKED_BYTES = LIMIT_MIB * 1024 * 1024;

export function tooLarge(): RangeError {
  return new RangeError(`it unpacks to more than ${LIMIT_MIB} MiB`);
}

/** Gathers chunks, and throws as soon as they pass the limit. */
export class Output {
  readonly #chunks: Uint8Array[] = [];
  #bytes = 0;

  add(chunk: Uint8Array): void {
    this.#bytes += chunk.length;
    if (this.#bytes > MAX_UNPACKED_BYTES) throw tooLarge();
    this.#chunks.push(chunk);
  }

  whole(): Buffer {
    return Buffer.concat(this.#chunks, this.#bytes);
  }
}
