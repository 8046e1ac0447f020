import { appliedIfAny, mergeProducts } from "../../operations/index.ts";
import { connected } from "../connected.ts";
import { print, UsageError } from "../running.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";

export function main(id: string, options: ConfigOption & { dryRun?: boolean }): Promise<void> {
  const catalogue = findCatalogue(options);
  const product = catalogue.products.get(id);
  if (!product?.mergedFrom.length) {
    throw new UsageError(
      `The catalogue has no product ${id} with mergedFrom. List the products that it replaces there.`,
    );
  }
  return connected(async (connections) => {
    // Without an applied catalogue, nothing shows that the services have this file.
    const applied = await appliedIfAny(connections, catalogue.source.file);
    const isApplied = product.mergedFrom.every((old) => applied?.mergedProducts.get(old) === id);
    if (!options.dryRun && !isApplied) {
      throw new UsageError(
        "This merge has not been applied. First run: airtoll catalogue apply --confirm",
      );
    }
    const counts = await mergeProducts(connections, catalogue, product, options);
    print(`People who hold something under ${product.mergedFrom.join(", ")}: ${counts.people}`);
    print(`  Live subscriptions: ${counts.subscriptions}`);
    print(`  People with several, who keep the one that is paid the longest: ${counts.duplicates}`);
    print(
      `  Subscriptions that end, because the person has since left another of them: ${counts.stopped}`,
    );
    print(
      `  Subscriptions with no matching plan or route, which are not charged: ${counts.unbillable}`,
    );
    print(`  Opt-outs, which all go on binding: ${counts.optOuts}`);
    print(`  Erased people, who are moved if they come back: ${counts.erased}`);
    print(
      options.dryRun
        ? "Nothing was changed."
        : `They are being moved to ${id}. Run this again to see how many are left.`,
    );
  });
}
