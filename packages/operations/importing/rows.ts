// One row of a subscriber base, checked against the catalogue.
import type { Catalogue, Plan, Product } from "../../config/index.ts";
import type { Subscribe } from "../../contracts/index.ts";
import { accept, DAY_MS, formatPeriod, localDate, parseAddress } from "../../domain/index.ts";
import { parsePeriod, quote, refuse, type Money, type Parsed } from "../../domain/index.ts";
import type { AmountReader } from "../tables/amounts.ts";
import { plainWord, type Columns } from "../tables/header.ts";
import type { Row } from "../tables/table.ts";
import type { TimeReader } from "../tables/times.ts";

export const COLUMNS = {
  number: {
    also: ["msisdn", "phone number", "mobile number", "phone", "mobile", "subscriber"],
    required: true,
  },
  product: { also: ["product id", "service"], required: true },
  plan: { also: ["plan id"] },
  opt_in_date: { also: ["opted in at", "opted in", "opt in", "subscribed at"], required: true },
  next_charge: {
    also: ["next charge date", "next charge at", "next renewal", "next billing date"],
  },
  price: { also: ["amount"] },
  currency: { also: [] },
  every: { also: ["interval"] },
  status: { also: [] },
  contract_id: { also: [] },
  language: { also: [] },
  evidence: { also: [] },
} satisfies Columns<string>;

export type Cells = Row<keyof typeof COLUMNS>["cells"];

export interface Reading {
  catalogue: Catalogue;
  times: TimeReader;
  amounts: AmountReader;
  now: number;
  /** The local time of day for a next charge that has only a date. */
  chargeTime?: string;
}

export interface Person {
  product: Product;
  address: string;
}

/** The statuses in which a subscription is still to be charged. */
export const CHARGED_STATUSES = ["TRIAL", "ACTIVE", "GRACE", "UNAVAILABLE"];

const MAX_DISTANCE_MS = 3650 * DAY_MS;
const MAX_TEXT_LENGTH = 1000;
const INTERVALS: Record<string, string> = { daily: "P1D", weekly: "P1W", monthly: "P1M" };

export function readPerson(cells: Cells, catalogue: Catalogue): Parsed<Person> {
  if (!cells.product) return refuse("product: the cell is empty");
  const product = named(catalogue.products, cells.product);
  if (!product) return refuse(`product: the catalogue has no ${quote(cells.product)}`);
  const place = { provider: product.provider.id, country: product.market.country };
  const address = parseAddress(cells.number ?? "", place);
  return address.ok ? accept({ product, address: address.value }) : within("number", address);
}

/** The same for every spelling of the row, so that its command has the same id. */
export function readWishes(cells: Cells, person: Person, reading: Reading): Parsed<Subscribe> {
  const { product, address } = person;
  const { status, language, evidence, contract_id: contractId } = cells;
  if (!product.optIn.includes("IMPORT")) {
    return refuse(
      `product: ${product.id} takes no imports: add import to its optIn in the catalogue`,
    );
  }
  if (status && ![...CHARGED_STATUSES, "SUBSCRIBED"].includes(status.toUpperCase())) {
    return refuse(`status: ${quote(status)} is not one that is still charged, such as active`);
  }
  if (language && !/^[a-z]{2,3}(-\w{2,8})*$/i.test(language)) {
    return refuse(`language: ${quote(language)} is not a tag such as en or pt-BR`);
  }
  if ([evidence, contractId, language].some((text = "") => text.length > MAX_TEXT_LENGTH)) {
    return refuse(`a cell has over ${MAX_TEXT_LENGTH} characters`);
  }
  const optIn = reading.times.read(cells.opt_in_date ?? "", product.market.timeZone);
  if (!optIn.ok) return within("opt_in_date", optIn);
  const givenAt = optIn.value.earliest;
  if (givenAt > reading.now) return refuse("opt_in_date: it is in the future");
  const billing = readBilling(cells, product, reading);
  if (!billing.ok) return billing;
  const { plan, price, nextChargeAt } = billing.value;
  if ((nextChargeAt ?? Infinity) < givenAt) return refuse("next_charge: it is before the opt-in");
  return accept({
    subscriber: address,
    product: product.id,
    plan: plan?.id,
    method: "IMPORT",
    language,
    evidence: { givenAt, priceShown: price, reference: evidence },
    takeover: { nextChargeAt, contractId },
  });
}

function readBilling(
  cells: Cells,
  product: Product,
  reading: Reading,
): Parsed<{ plan?: Plan; price?: Money; nextChargeAt?: number }> {
  const plans = [...product.plans.values()];
  if (plans.length === 0 && !cells.plan) return accept({});
  const plan = !cells.plan && plans.length === 1 ? plans[0] : named(product.plans, cells.plan);
  if (!plan) {
    const known = plans.map(({ id }) => id).join(", ") || "none";
    return refuse(`plan: ${product.id} has no ${quote(cells.plan ?? "")}; it has ${known}`);
  }
  if (cells.every && !isPeriodOf(plan, cells.every)) {
    return refuse(`every: ${quote(cells.every)} is not the plan's ${formatPeriod(plan.every)}`);
  }
  const next = readNextCharge(cells.next_charge ?? "", product.market.timeZone, reading);
  if (!next.ok) return within("next_charge", next);
  if (!cells.price) return accept({ plan, nextChargeAt: next.value });
  const { currency } = plan.price;
  const price = reading.amounts.read(cells.price, cells.currency ?? currency);
  if (!price.ok) return within("price", price);
  if (price.value.currency !== currency || price.value.minorUnits <= 0) {
    return refuse(`price: it must be more than 0, and in ${currency}`);
  }
  return accept({ plan, price: price.value, nextChargeAt: next.value });
}

/** The last moment that the text can mean, so that nobody is charged early. */
function readNextCharge(text: string, zone: string, reading: Reading): Parsed<number> {
  const { times, chargeTime, now } = reading;
  let moments = times.read(text, zone);
  if (moments.ok && !moments.value.hasTime && chargeTime) {
    moments = times.read(`${localDate(moments.value.earliest, zone)} ${chargeTime}`, zone);
  }
  if (!moments.ok) return moments;
  const { latest } = moments.value;
  return Math.abs(latest - now) < MAX_DISTANCE_MS
    ? accept(latest)
    : refuse(`${quote(text)} is over ten years away`);
}

function isPeriodOf(plan: Plan, text: string): boolean {
  const period = parsePeriod(INTERVALS[plainWord(text)] ?? text);
  return period.ok && formatPeriod(period.value) === formatPeriod(plan.every);
}

/** By its id, or in another case if that fits only one. */
function named<Entry>(entries: Map<string, Entry>, id = ""): Entry | undefined {
  if (entries.has(id)) return entries.get(id);
  const alike = [...entries].filter(([own]) => own.toLowerCase() === id.toLowerCase());
  return alike.length === 1 ? alike[0]?.[1] : undefined;
}

function within(column: string, { problem }: { problem: string }): Parsed<never> {
  return refuse(`${column}: ${problem}`);
}
