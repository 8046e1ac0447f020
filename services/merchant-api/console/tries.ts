// Limits on guessing. A try is counted before it is checked, so that tries made at once cannot pass.
import type { Request } from "express";
import ipaddr from "ipaddr.js";
import { keyedHash, MINUTE_MS } from "../../../packages/domain/index.ts";
import { collection, type Stored } from "../../../packages/runtime/index.ts";
import type { Api } from "../api.ts";

export interface Tries extends Stored {
  count: number;
  discardAt: Date;
}

/** Failed sign-ins by network address and by name, shared by all instances. */
export const signInTries = collection<Tries>(
  "console_sign_ins",
  { erase: "nothing", because: "It counts operators' wrong passwords." },
  [{ name: "discarding", key: { discardAt: 1 }, expireAfterSeconds: 0 }],
);

const MAX_TRIES = 10;
export const WINDOW_MINUTES = 5;
export const TOO_MANY_TRIES = `Too many wrong passwords. Try again in ${WINDOW_MINUTES} minutes.`;

/** One try, which counts against each of the limits that it is put to. */
export class Try {
  readonly #api: Api;
  readonly #counted: string[] = [];

  constructor(api: Api) {
    this.#api = api;
  }

  /** Counts it under this key, and says whether the key is still within its limit. */
  async isWithinLimit(...key: string[]): Promise<boolean> {
    const tries = this.#api.store.of(signInTries);
    const _id = keyedHash(this.#api.secret, ...key);
    await tries.deleteOne({ _id, discardAt: { $lte: new Date() } });
    const discardAt = new Date(Date.now() + WINDOW_MINUTES * MINUTE_MS);
    const counted = await tries.findOneAndUpdate(
      { _id },
      { $inc: { count: 1 }, $setOnInsert: { discardAt } },
      { upsert: true, returnDocument: "after" },
    );
    this.#counted.push(_id);
    return counted !== null && counted.count <= MAX_TRIES;
  }

  /** Takes it off every count, because it was no wrong guess. */
  async forgive(): Promise<void> {
    const filter = { _id: { $in: this.#counted.splice(0) }, count: { $gt: 0 } };
    await this.#api.store.of(signInTries).updateMany(filter, { $inc: { count: -1 } });
  }
}

/** One IPv6 customer has a whole /64. */
export function networkOf({ ip = "" }: Request): string {
  if (!ipaddr.isValid(ip)) return "";
  return ipaddr.process(ip).toByteArray().slice(0, 8).join();
}
