/** Token buckets that each hold a second's worth. One instance knows nothing of another's. */
export class RateLimit {
  readonly #buckets = new Map<string, { tokens: number; at: number }>();

  /** Takes one from the named bucket, and says whether there was one. */
  admits(name: string, perSecond: number, now: number = performance.now()): boolean {
    const last = this.#buckets.get(name) ?? { tokens: perSecond, at: now };
    const tokens = Math.min(perSecond, last.tokens + ((now - last.at) * perSecond) / 1000);
    this.#buckets.set(name, { tokens: tokens < 1 ? tokens : tokens - 1, at: now });
    return tokens >= 1;
  }
}
