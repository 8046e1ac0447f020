// One line of a carrier's statement.
import type { Provider } from "../../config/index.ts";
import {
  accept,
  parseAddress,
  quote,
  refuse,
  type Money,
  type Parsed,
} from "../../domain/index.ts";
import type { AmountReader } from "../tables/amounts.ts";
import { plainWord, type Columns } from "../tables/header.ts";
import type { Row } from "../tables/table.ts";
import type { Moments, TimeReader } from "../tables/times.ts";

export const COLUMNS = {
  reference: {
    also: ["payment id", "client correlator", "transaction id", "provider reference", "ref", "id"],
    required: true,
  },
  amount: { also: ["gross", "price", "value"], required: true },
  currency: { also: [] },
  number: { also: ["msisdn", "phone number", "mobile number", "phone", "mobile", "subscriber"] },
  time: { also: ["timestamp", "date time", "charged at", "date"] },
  date: { also: [] },
  status: { also: ["result", "state"] },
  kind: { also: ["type"] },
} satisfies Columns<string>;

export type StatementRow = Row<keyof typeof COLUMNS>;

export interface Line {
  row: number;
  reference: string;
  kind: "payment" | "refund";
  says: "moved" | "failed" | "open";
  amount: Money;
  /** Absent unless it reads as a number or a token. Some carriers mask it. */
  address?: string;
  time?: Moments;
}

export interface Reading {
  provider: Provider;
  times: TimeReader;
  amounts: AmountReader;
}

const STATUSES = {
  moved: /^(charged|billed|paid|succe(ss|ssful|eded)|ok|completed?|settled|refunded|refund)$/,
  failed: /^(fail(ed|ure)?|declined|rejected|refused|denied|cancell?ed)$/,
  open: /^(pending|processing|unknown|queued|reserved|awaitingcode)$/,
};
const MAX_REFERENCE_LENGTH = 500;

export function readLine({ row, cells, problem }: StatementRow, reading: Reading): Parsed<Line> {
  const { provider, times, amounts } = reading;
  const { market } = provider;
  const { reference, status = "charged" } = cells;
  if (problem) return refuse(problem);
  if (!reference || reference.length > MAX_REFERENCE_LENGTH) {
    return refuse(`reference: it must have 1 to ${MAX_REFERENCE_LENGTH} characters`);
  }
  if (/^\d([.,]\d+)?e\+\d+$/i.test(reference)) {
    return refuse(
      `reference: a spreadsheet has turned it into ${quote(reference)}, which loses digits: use the carrier's own file`,
    );
  }
  const word = plainWord(status);
  const says = (["moved", "failed", "open"] as const).find((one) => STATUSES[one].test(word));
  if (!says) return refuse(`status: ${quote(status)} is not charged, refunded, failed or pending`);
  const amount = amounts.read(cells.amount ?? "", cells.currency ?? market.currency);
  if (!amount.ok) return refuse(`amount: ${amount.problem}`);
  const when = timeText(cells);
  const time = when === undefined ? undefined : times.read(when, market.timeZone);
  if (time && !time.ok) return refuse(`time: ${time.problem}`);
  const { minorUnits, currency } = amount.value;
  const address = parseAddress(cells.number ?? "", {
    provider: provider.id,
    country: market.country,
  });
  return accept({
    row,
    reference,
    kind: minorUnits < 0 || /refund/i.test(`${status} ${cells.kind}`) ? "refund" : "payment",
    says,
    amount: { minorUnits: Math.abs(minorUnits), currency },
    address: address.ok ? address.value : undefined,
    time: time?.value,
  });
}

/** The date and the time of day may have a column each. */
export function timeText({ date, time }: StatementRow["cells"]): string | undefined {
  return date && time && /^\d\d?:/.test(time) ? `${date} ${time}` : (time ?? date);
}
