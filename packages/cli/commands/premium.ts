import { text } from "node:stream/consumers";
import { parse } from "csv-parse/sync";
import {
  destinationsOf,
  importKey,
  importSubscriberIds,
} from "../../../services/merchant-api/index.ts";
import { keepIdsAbove, premiumCallbackUrl } from "../../../services/merchant-api/index.ts";
import { setPremiumCallback, type IdRow } from "../../../services/merchant-api/index.ts";
import type { Catalogue, Product } from "../../config/index.ts";
import { messageOf } from "../../runtime/index.ts";
import { opener } from "../command-input.ts";
import { connected } from "../connected.ts";
import { print, UsageError, wholeNumber } from "../running.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";
import { checkMerchant, rateIn } from "./keys.ts";

const CALLBACKS = ["mo", "dlr"] as const;
const MISTAKES_SHOWN = 20;
const MAX_ID = 10 ** 14;

/** From a file or a pipe, since an argument would stay in the shell's history. */
export async function takeKey(
  merchant: string,
  source: string,
  options: ConfigOption & { product?: string; name?: string; rate?: string },
): Promise<void> {
  const catalogue = findCatalogue(options);
  checkMerchant(catalogue, merchant);
  const { product, name } = options;
  if (product !== undefined && serviceOf(catalogue, product).merchant.id !== merchant) {
    throw new UsageError(`${product} is not a product of ${merchant}.`);
  }
  const wishes = { merchant, product, name, ratePerSecond: rateIn(options) };
  const key = (await text((await opener(source))())).trim();
  const result = await connected((connections) => importKey(connections, key, wishes));
  if ("problem" in result) throw new UsageError(result.problem);
  print(`Imported ${result.id}.`);
}

export async function setCallbacks(
  id: string,
  options: ConfigOption & { mo?: string; dlr?: string },
): Promise<void> {
  const product = serviceOf(findCatalogue(options), id);
  await connected(async (connections) => {
    const destinations = destinationsOf(connections);
    for (const name of CALLBACKS) {
      const url = options[name] ?? "off";
      const problem = url === "off" ? undefined : destinations.problemWith(url);
      if (problem) throw new UsageError(`--${name} ${problem}.`);
    }
    for (const name of CALLBACKS) {
      const url = options[name];
      if (url)
        await setPremiumCallback(connections, product, name, url === "off" ? undefined : url);
      print(`${name}  ${(await premiumCallbackUrl(connections, product, name)) ?? "off"}`);
    }
  });
}

export async function takeIds(
  merchant: string,
  source: string | undefined,
  options: ConfigOption & { above?: string },
): Promise<void> {
  const catalogue = findCatalogue(options);
  checkMerchant(catalogue, merchant);
  const above = options.above === undefined ? 0 : wholeNumber("--above", options.above, 0, MAX_ID);
  const rows = source === undefined ? [] : rowsIn(await text((await opener(source))()));
  await connected(async (connections) => {
    const mistakes = await importSubscriberIds({ ...connections, catalogue }, merchant, rows);
    if (mistakes.length > 0) {
      const ending = `Mistakes: ${mistakes.length}. Correct the file and run this again.`;
      throw new UsageError([...mistakes.slice(0, MISTAKES_SHOWN), ending].join("\n"));
    }
    if (source !== undefined) print(`Rows taken: ${rows.length}.`);
    print(`New ids follow ${await keepIdsAbove(connections, merchant, above)}.`);
  });
}

function serviceOf({ products }: Catalogue, id: string): Product {
  const product = products.get(id);
  if (product?.premiumServiceId !== undefined) return product;
  throw new UsageError(`The catalogue has no product ${id} with a premiumServiceId.`);
}

/** The columns are found by name: both hold digits, so their order is not to be guessed. */
function rowsIn(csv: string): IdRow[] {
  let lines: { record: string[]; info: { lines: number } }[];
  try {
    lines = parse(csv, {
      ...{ info: true, trim: true, relax_column_count: true, skip_records_with_empty_values: true },
      delimiter: [",", ";", "\t"],
      record_delimiter: ["\r\n", "\n", "\r"],
    }) as unknown as typeof lines;
  } catch (error) {
    throw new UsageError(`The file is not CSV: ${messageOf(error)}`);
  }
  for (const [index, { record }] of lines.entries()) {
    const names = record.map((name) => name.toLowerCase().replace(/[\s_-]/g, ""));
    const [id, number] = [names.indexOf("subscriberid"), names.indexOf("msisdn")];
    if (id < 0 || number < 0) continue;
    return lines.slice(index + 1).map(({ record, info }) => ({
      line: info.lines,
      subscriberId: record[id] ?? "",
      msisdn: record[number] ?? "",
    }));
  }
  throw new UsageError("The file needs a header with the columns subscriberId and msisdn.");
}
