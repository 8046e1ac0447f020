import { formatMoney, renderTemplate } from "../domain/index.ts";
import type { Product, TextName } from "./catalogue.ts";

/** One of a product's texts, in the person's language if it has that and else in the market's. */
export function textOf(
  product: Product,
  name: TextName,
  language: string | undefined,
  values: Record<string, string> = {},
): string | undefined {
  const { market, texts } = product;
  const template =
    texts.get(language ?? market.language)?.[name] ?? texts.get(market.language)?.[name];
  if (template === undefined) return undefined;
  const [plan] = product.plans.values();
  return renderTemplate(template, {
    product: product.name,
    merchant: product.merchant.name,
    shortCode: product.shortCode?.code ?? "",
    stop: market.keywords.stop[0] ?? "",
    confirm: market.keywords.confirm[0] ?? "",
    price: plan ? formatMoney(plan.price) : "",
    ...values,
  });
}
