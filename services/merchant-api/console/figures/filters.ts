// The form that chooses the product, the network and the days.
import { z } from "zod";
import type { Product } from "../../../../packages/config/index.ts";
import { localDate } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import { addDays, dayCount, MAX_REPORT_DAYS, productsOf } from "../../queries/index.ts";
import type { ReportQuery } from "../../queries/index.ts";
import { check, field, refusedWith, selectField, type Checked, type Refused } from "../fields.ts";
import type { ConsoleRequest } from "../request.ts";

const DEFAULT_DAYS = 90;

/** Each market's today among these products, the earliest first. */
export function todaysOf({ api }: ConsoleRequest, products: Product[]): string[] {
  const zones = products.length > 0 ? products.map(({ market }) => market.timeZone) : ["UTC"];
  return zones.map((zone) => localDate(api.clock.now(), zone)).sort();
}

function networksOf(products: Product[]): string[] {
  return [...new Set(products.flatMap(({ market }) => [...market.networks.keys()]))].sort();
}

/** A product or network that the user may not see is refused like one that does not exist. */
export function readFilters(context: ConsoleRequest): Checked<ReportQuery> {
  const { api, access, request } = context;
  const products = productsOf(api, access);
  const day = z.union([z.literal(""), z.iso.date()], "date must be like 2027-01-31").optional();
  const oneOf = (ids: string[]) => z.enum(["", ...ids], "is not one of those listed").optional();
  const checked = check(request.query, {
    from: day,
    to: day,
    product: oneOf(products.map(({ id }) => id)),
    network: oneOf(networksOf(products)),
  });
  if (!checked.ok) return checked;
  const { product, network } = checked.value;
  const to = checked.value.to || (todaysOf(context, products).at(-1) ?? "");
  const from = checked.value.from || addDays(to, 1 - DEFAULT_DAYS);
  const length = dayCount({ from, to });
  if (length >= 1 && length <= MAX_REPORT_DAYS)
    return {
      ok: true,
      value: { from, to, product: product || undefined, network: network || undefined },
    };
  const problem = `The range must have 1 to ${MAX_REPORT_DAYS} days.`;
  return { ok: false, refused: refusedWith(request.query, { to: problem }) };
}

export function filterForm(
  { api, access }: ConsoleRequest,
  query?: ReportQuery,
  refused?: Refused,
): Html {
  const products = productsOf(api, access);
  const networks = networksOf(products);
  const choice = (label: string, name: "product" | "network", ids: string[]): Html =>
    selectField({ label, name, value: query?.[name], refused }, [
      ["", "All"],
      ...ids.map((id) => [id, id] as const),
    ]);
  return html`<form method="get" action="/console/figures" class="card filters">
    ${choice(
      "Product",
      "product",
      products.map(({ id }) => id),
    )}
    ${(networks.length > 0 || refused?.problems.network !== undefined) && choice("Network", "network", networks)}
    ${field({ label: "From", name: "from", type: "date", value: query?.from, refused })}
    ${field({ label: "To", name: "to", type: "date", value: query?.to, refused })}
    <button class="primary">Show</button>
  </form>`;
}
