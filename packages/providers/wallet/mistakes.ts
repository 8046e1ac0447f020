import type { Money } from "../../domain/index.ts";
import type { WalletSetup } from "./settings.ts";

/** What is wrong between the settings, the market and the plans. */
export function mistakesIn({ settings, market, products }: WalletSetup): string[] {
  const { balanceTypes, namedEvents, productTypes } = settings;
  const mistakes: string[] = [];
  const checkCurrency = (owner: string, amount: Money | undefined): void => {
    if (!amount || amount.currency === market.currency) return;
    mistakes.push(`${owner} is in ${amount.currency}. Use the market's ${market.currency}.`);
  };
  const checkNames = (owner: string, kind: string, known: string[], names: string[] = []): void => {
    for (const name of names.filter((one) => !known.includes(one))) {
      mistakes.push(`${owner} names ${name}, which is not a ${kind}. Add it, or remove the name.`);
    }
  };
  const owners = [
    ...balanceTypes.map(({ name }) => `balance type ${name}`),
    ...namedEvents.map((event) => `named event ${event.class}/${event.name}`),
  ];
  for (const owner of owners.filter((one, index) => owners.indexOf(one) < index)) {
    mistakes.push(`${owner} is there twice. Remove one.`);
  }

  const ofUnits = balanceTypes.filter(({ unit }) => unit === "units").map(({ name }) => name);
  if (ofUnits.length === balanceTypes.length) mistakes.push("no balance counts money. Add one.");
  for (const { name, unit, limit, maxCredit } of balanceTypes) {
    const owner = `balance type ${name}`;
    checkCurrency(owner, maxCredit);
    if (unit === "units" && limit.endsWith("postpaid")) {
      mistakes.push(`${owner} counts units, which cannot be owed. Make it prepaid.`);
    } else if ((limit === "limited_postpaid") !== (maxCredit !== undefined)) {
      mistakes.push(`${owner} needs both limited_postpaid and maxCredit, or neither.`);
    }
  }
  for (const event of namedEvents) {
    const owner = `named event ${event.class}/${event.name}`;
    checkCurrency(owner, event.price);
    checkNames(owner, "balance type of units", ofUnits, event.unitsFrom);
    checkNames(owner, "product type", productTypes, event.productTypes);
  }
  for (const product of products.values()) {
    for (const { id, settings: own } of product.plans.values()) {
      checkNames(`plan ${id} of ${product.id}`, "product type", productTypes, own.productTypes);
    }
  }
  return mistakes;
}
