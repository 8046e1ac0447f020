// Each figure as the rows of a CSV file, by day or month, product and network.
import { toDecimal } from "../../../../packages/domain/index.ts";
import { RETENTION_DAYS } from "../../../../packages/rules/index.ts";
import { activeBase, churn, cohorts, periodSuccess, trialConversion } from "../../queries/index.ts";
import type { CohortRow, Report, ReportContext, ReportQuery } from "../../queries/index.ts";

type Cell = string | number | undefined;
type Export = (context: ReportContext, query: ReportQuery) => Promise<(string | undefined)[][]>;

function exportOf<Row>(report: Report<Row>, columns: Record<string, (row: Row) => Cell>): Export {
  return async (context, query) => {
    const rows = await report(context, { ...query, groupBy: "network" });
    const cells = Object.values(columns);
    return [Object.keys(columns), ...rows.map((row) => cells.map((cell) => cell(row)?.toString()))];
  };
}

const PLACE = {
  product: (row: { product: string }) => row.product,
  network: (row: { network?: string }) => row.network,
};
const DAY = { day: (row: { day: string }) => row.day, ...PLACE };

export const EXPORTS = {
  success: exportOf(periodSuccess, {
    ...DAY,
    plan: (row) => row.plan,
    periods: (row) => row.periods,
    periods_paid: (row) => row.periodsPaid,
  }),
  active: exportOf(activeBase, { ...DAY, live_subscriptions: (row) => row.count }),
  churn: exportOf(churn, {
    ...DAY,
    status: (row) => row.status,
    cause: (row) => row.cause,
    count: (row) => row.count,
  }),
  trials: exportOf(trialConversion, {
    ...DAY,
    trials: (row) => row.trials,
    converted: (row) => row.converted,
  }),
  cohorts: exportOf(cohorts, {
    month: (row) => row.month,
    ...PLACE,
    campaign: (row) => row.campaign,
    other_campaigns: (row) => row.otherCampaigns && "yes",
    sign_ups: (row) => row.signUps,
    ...Object.fromEntries(
      RETENTION_DAYS.map((days) => [
        `retained_${days}d`,
        (row: CohortRow) => row.retained.find((one) => one.days === days)?.count,
      ]),
    ),
    still_subscribed: (row) => row.stillSubscribed,
    revenue: (row) => row.revenue.map(toDecimal).join(" "),
    revenue_per_sign_up: (row) => row.revenuePerSignUp.map(toDecimal).join(" "),
    currency: (row) => row.revenue.map(({ currency }) => currency).join(" "),
  }),
} satisfies Record<string, Export>;

export type FigureName = keyof typeof EXPORTS;
