import { z } from "zod";
import { describeIssues, jsonReply } from "../kit/index.ts";
import type { HttpReply } from "../kit/index.ts";
import type { Api } from "./api.ts";

const MAX_PER_PAGE = 1000;
const count = z.coerce.number().int().min(1);
const instant = z.iso.datetime({ offset: true }).transform(Date.parse);

export interface Listed {
  createdAt: number;
  status: string;
  merchant?: string | undefined;
}

const kinds = {
  payment: {
    operation: "list",
    prefix: "CARRIER_BILLING",
    status: z.enum([
      "processing",
      "pending_validation",
      "denied",
      "reserved",
      "succeeded",
      "cancelled",
    ]),
  },
  refund: {
    operation: "refund-list",
    prefix: "CARRIER_BILLING_REFUND",
    status: z.enum(["processing", "denied", "succeeded"]),
  },
};

const filterSchema = z.strictObject({
  page: count.default(1),
  perPage: count.default(10),
  order: z.enum(["asc", "desc"]).default("desc"),
  "CreationDate.gte": instant.default(-Infinity),
  "CreationDate.lte": instant.default(Infinity),
  merchantIdentifier: z.string().optional(),
});

/** One page of payments or refunds. It reads every row, which only a lost reply calls for. */
export function listPage<Row extends Listed>(
  api: Api,
  { kind, query }: { kind: keyof typeof kinds; query: string },
  rows: Iterable<Row>,
  view: (row: Row) => unknown,
): HttpReply {
  const { operation, prefix, status } = kinds[kind];
  const wrong = (code: string, problem: string): HttpReply =>
    api.violation(operation, code, problem);
  const parameters = new URLSearchParams(query);
  const statuses = parameters.getAll(`${kind}Status`);
  parameters.delete(`${kind}Status`);
  const named = [...parameters].map(([name, value]) => [
    name.startsWith(kind) ? name.slice(kind.length) : name,
    value,
  ]);
  const parsed = filterSchema.safeParse(Object.fromEntries(named));
  if (!parsed.success) return wrong("INVALID_ARGUMENT", describeIssues(parsed.error));
  const known = z.array(status).safeParse(statuses);
  if (!known.success) return wrong("INVALID_ARGUMENT", describeIssues(known.error));
  const { page, perPage, order, merchantIdentifier } = parsed.data;
  const { "CreationDate.gte": from, "CreationDate.lte": to } = parsed.data;
  if (from > to) return wrong(`${prefix}.INVALID_DATE_RANGE`, "the range ends before it starts");
  if (perPage > MAX_PER_PAGE) return wrong("OUT_OF_RANGE", `perPage is over ${MAX_PER_PAGE}`);

  const matches: Row[] = [];
  for (const row of rows) {
    if (row.createdAt < from || row.createdAt > to) continue;
    if (statuses.length > 0 && !statuses.includes(row.status)) continue;
    if (merchantIdentifier === undefined || row.merchant === merchantIdentifier) matches.push(row);
  }
  if (order === "desc") matches.reverse();
  const reply = jsonReply(matches.slice((page - 1) * perPage, page * perPage).map(view));
  const lastKey = Math.min(page * perPage, matches.length);
  const counts = { "x-total-count": String(matches.length), "content-last-key": String(lastKey) };
  return { ...reply, headers: { ...reply.headers, ...counts } };
}
