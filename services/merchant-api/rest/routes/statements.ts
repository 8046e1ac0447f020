import { z } from "zod";
import {
  AMOUNT_NAMES,
  isObstacle,
  listMonths,
  parseMonth,
  readMonth,
  statementOf,
} from "../../../../packages/statements/index.ts";
import type { AmountName, Line, Month, Obstacle } from "../../../../packages/statements/index.ts";
import { formatPercentage } from "../../../../packages/domain/index.ts";
import { invalid, Problem } from "../problems.ts";
import { route, type Route } from "../route.ts";
import { listShape, named, time } from "../shapes.ts";

const AMOUNT_MEANINGS: Record<AmountName, string> = {
  gross: "What was charged, without any tax that the provider adds on top.",
  refunds: "What was given back through the provider.",
  vat: "The VAT within gross less refunds.",
  carrierShare: "What the provider keeps.",
  providerOwes: "Gross less refunds, VAT and the carrier's share.",
  commission: "What the operator keeps.",
  refundsByOtherMeans: "What the operator gave back itself, such as by a bank transfer.",
  merchantGets: "What the provider owes, less the commission and the refunds by other means.",
  refundsByMerchant: "What the merchant gave back itself. It is part of no other amount.",
  fromWallets: "What was spent from wallets, less refunds. It is part of no other amount.",
  addedTax: "What the provider added on top of the gross. It is part of no other amount.",
};
const ALWAYS_KNOWN: AmountName[] = [
  "gross",
  "refunds",
  "refundsByOtherMeans",
  "refundsByMerchant",
  "fromWallets",
  "addedTax",
];

const amounts = named(
  "StatementAmounts",
  z
    .object(
      Object.fromEntries(
        AMOUNT_NAMES.map((name) => [
          name,
          (ALWAYS_KNOWN.includes(name) ? z.int() : z.int().optional()).describe(
            AMOUNT_MEANINGS[name],
          ),
        ]),
      ),
    )
    .describe("In minor units. An amount that depends on a missing rate is absent."),
);

const summary = {
  month: z.string().describe("Such as 2027-01."),
  status: z.enum(["OPEN", "CLOSED"]).describe("A closed statement never changes."),
  closedAt: time.optional(),
  totals: z.array(z.object({ currency: z.string(), payments: z.int(), amounts })),
};

const origin = {
  product: z.string(),
  provider: z.string(),
  network: z.string().optional(),
  currency: z.string(),
};

const rate = z.string().optional().describe("Such as 24%. Absent if there is none.");

const line = z.object({
  ...origin,
  market: z.string().optional(),
  from: z.iso.date().describe("The first day with these rates, in the market's time zone."),
  to: z.iso.date().describe("The last day."),
  late: z.boolean().describe("Whether its days are in an earlier month that had been closed."),
  basis: z.enum(["vat_included", "tax_on_top", "wallet"]),
  vatRate: rate,
  revenueShareRate: rate,
  commissionRate: rate,
  payments: z.int(),
  amounts,
});

const doubt = z.object({
  ...origin,
  kind: z.enum(["payment", "refund"]),
  count: z.int(),
  minorUnits: z.int(),
});

export const statementRoutes: Route[] = [
  route({
    name: "listStatements",
    method: "get",
    path: "/v1/statements",
    summary: "List the months that have a statement, the latest first",
    scope: "read",
    replies: { 200: listShape(z.object(summary)) },
    async handle({ api, merchant }) {
      const { months, obstacle } = await listMonths(api, { kind: "merchant", id: merchant });
      if (obstacle) throw unavailable(obstacle);
      return { items: months.map((month) => ({ ...month, status: statusOf(month) })) };
    },
  }),
  route({
    name: "getStatement",
    method: "get",
    path: "/v1/statements/{month}",
    summary: "Get one month's statement",
    scope: "read",
    replies: {
      200: z.object({
        ...summary,
        lines: z.array(line),
        doubts: z.array(doubt).describe("Money that may have moved, and is in no line."),
        missingRates: z.array(z.string()).describe("The rates that the catalogue lacks."),
      }),
    },
    async handle({ api, merchant, id }) {
      if (!parseMonth(id).ok) throw invalid([{ field: "month", detail: "must be like 2027-01" }]);
      const own = { kind: "merchant", id: merchant } as const;
      const month = await readMonth(api, id, own);
      if (isObstacle(month)) throw unavailable(month);
      const { party: _party, lines, doubts, ...statement } = statementOf(month, own);
      return {
        ...statement,
        status: statusOf(month),
        lines: lines.map(lineBody),
        doubts: doubts.map(({ merchant: _merchant, ...rest }) => rest),
      };
    },
  }),
];

function statusOf({ closedAt }: Pick<Month, "closedAt">): string {
  return closedAt === undefined ? "OPEN" : "CLOSED";
}

function lineBody({
  merchant: _merchant,
  rates,
  sums,
  amounts,
  ...rest
}: Line): z.infer<typeof line> {
  const [vatRate, revenueShareRate, commissionRate] = [
    rates.vat,
    rates.revenueShare,
    rates.commission,
  ].map((ppm) => (ppm === undefined ? undefined : formatPercentage(ppm)));
  const { basis } = rates;
  return {
    ...rest,
    basis,
    vatRate,
    revenueShareRate,
    commissionRate,
    payments: sums.payments,
    amounts: { ...amounts },
  };
}

function unavailable({ reason, detail }: Obstacle): Problem {
  return new Problem(503, reason, detail, { retryable: true });
}
