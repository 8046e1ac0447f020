// Bounds the campaigns, whose names are users' text and can be as many as the sign-ups.
import { keyedHash } from "../domain/index.ts";
import type { CampaignsDoc, TotalsDoc } from "./collections.ts";

/** For one product's sign-ups of one month. Later names are counted together. */
export const MAX_CAMPAIGNS = 50;
/** The key of the row for those later names. */
export const OTHER_CAMPAIGNS = "*";

type Owner = Pick<TotalsDoc, "period" | "merchant" | "product">;

export function campaignsId({ period, merchant, product }: Owner): string {
  return [period, merchant, product].join("/");
}

/** A list only grows, so a name is counted under the same key whenever it is met. */
export class Campaigns {
  readonly changed = new Set<CampaignsDoc>();
  readonly #secret: string;
  readonly #lists: Map<string, CampaignsDoc>;
  readonly #digests = new Map<string, string>();

  /** `stored` must hold every stored list that `keyOf` and `nameOf` will be asked about. */
  constructor(secret: string, stored: CampaignsDoc[]) {
    this.#secret = secret;
    this.#lists = new Map(stored.map((list) => [list._id, list]));
  }

  /** Adds the name to its list if that has room. */
  keyOf(owner: Owner, name: string): string {
    if (name === "") return "";
    const _id = campaignsId(owner);
    const { period, merchant } = owner;
    const list = this.#lists.get(_id) ?? { _id, period, merchant, campaigns: [] };
    const digest =
      this.#digests.get(name) ?? keyedHash(this.#secret, "campaign", name).slice(0, 16);
    this.#digests.set(name, digest);
    if (list.campaigns.some((one) => one.digest === digest)) return digest;
    if (list.campaigns.length >= MAX_CAMPAIGNS) return OTHER_CAMPAIGNS;
    list.campaigns.push({ digest, name });
    this.#lists.set(_id, list);
    this.changed.add(list);
    return digest;
  }

  nameOf(owner: Owner, key: string): string | undefined {
    return this.#lists.get(campaignsId(owner))?.campaigns.find(({ digest }) => digest === key)
      ?.name;
  }
}
