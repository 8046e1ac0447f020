// Keeps the product history, and tells the catalogue and the adapters of what has left them.
import { isDeepStrictEqual } from "node:util";
import { productHistory } from "../collections/index.ts";
import type { Catalogue } from "../config/index.ts";
import { decrypt, encrypt, memoize } from "../domain/index.ts";
import type { ProductSetup } from "../providers/index.ts";
import { recordOf, removedProduct, type ProductRecord } from "../rules/index.ts";
import type { Runtime } from "../runtime/index.ts";

type StoredSetup = Omit<ProductSetup, "plans"> & {
  plans: NonNullable<ReturnType<ProductSetup["plans"]["get"]>>[];
};

const CACHED_SETUPS = 1000;

/** Every service of a process encrypts the same setups each time that it starts. */
const encryptUnder = memoize(1, (secret: string) =>
  memoize(CACHED_SETUPS, (text: string) => encrypt(secret, text)),
);

/**
 * Records the catalogue's products, and fills in its `removedProducts` and each provider's
 * `formerProducts`. A service calls this as it starts, before it takes any work.
 */
export async function recallFormerProducts(
  runtime: Pick<Runtime, "commit" | "secret">,
  catalogue: Catalogue,
): Promise<void> {
  const { secret } = runtime;
  const records = await runtime.commit(async (work) => {
    const stored = await work.find(productHistory, {});
    await work.load(productHistory, catalogue.products.keys());
    for (const product of catalogue.products.values()) {
      const before = work.get(productHistory, product.id);
      const after = recordOf(before, product, setupsOf(secret, catalogue, product.id), work.now);
      if (!isDeepStrictEqual({ ...after, version: 0 }, { ...before, version: 0 }))
        work.put(productHistory, after);
    }
    return stored;
  });
  for (const record of records) {
    const removed = !catalogue.products.has(record._id) && removedProduct(catalogue, record);
    if (removed) catalogue.removedProducts.set(record._id, removed);
    for (const { provider: id, encrypted } of record.setups) {
      const provider = catalogue.providers.get(id);
      if (!provider || provider.products.has(record._id)) continue;
      const { adapter, setup } = JSON.parse(decrypt(secret, encrypted)) as {
        adapter: string;
        setup: StoredSetup;
      };
      // One adapter's settings mean nothing to another.
      if (adapter !== provider.adapter) continue;
      const plans = new Map(setup.plans.map((plan) => [plan.id, plan]));
      (provider.formerProducts ??= new Map()).set(record._id, { ...setup, plans });
    }
  }
}

function setupsOf(
  secret: string,
  { providers }: Catalogue,
  product: string,
): ProductRecord["setups"] {
  return [...providers.values()].flatMap(({ id, adapter, products }) => {
    const live = products.get(product);
    if (!live) return [];
    const setup: StoredSetup = { ...live, plans: [...live.plans.values()] };
    return { provider: id, encrypted: encryptUnder(secret)(JSON.stringify({ adapter, setup })) };
  });
}
