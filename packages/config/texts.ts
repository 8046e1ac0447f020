import { formatMoney, type Period, renderTemplate } from "../domain/index.ts";
import type { Product, TextName } from "./catalogue.ts";

/** One of a product's texts, in the person's language if it has that and else in the market's. */
export function textOf(
  product: Product,
  name: TextName,
  language: string | undefined,
  values: Record<string, string> = {},
): string | undefined {
  const { market, texts } = product;
  const tags =
    language === undefined ? [] : [language, language.toLowerCase().replace(/[-_].*/, "")];
  const template = texts.get(tags.find((tag) => texts.has(tag)) ?? market.language)?.[name];
  if (template === undefined) return undefined;
  const [plan] = product.plans.values();
  return renderTemplate(template, {
    product: product.name,
    merchant: product.merchant.name,
    shortCode: product.shortCode?.code ?? "",
    stop: market.keywords.stop[0] ?? "",
    confirm: market.keywords.confirm[0] ?? "",
    price: plan ? formatMoney(plan.price) : "",
    period: plan ? periodText(plan.every) : "",
    ...values,
  });
}

/** What `{period}` shows: "week", "3 days" or "year". */
export function periodText({ unit, count }: Period): string {
  const [name, size] = unit === "month" && count % 12 === 0 ? ["year", count / 12] : [unit, count];
  return size === 1 ? name : `${size} ${name}s`;
}
