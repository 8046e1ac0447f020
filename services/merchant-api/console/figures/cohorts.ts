// The cohorts, by month of sign-up and by campaign. Revenue per sign-up is never averaged over markets.
import { formatMoney, type Money } from "../../../../packages/domain/index.ts";
import { html, type Content } from "../../../../packages/html/index.ts";
import { RETENTION_DAYS } from "../../../../packages/rules/index.ts";
import { perSignUp, sumBy, type CohortRow } from "../../queries/index.ts";
import { rate } from "../overview/cards.ts";
import { shareBar, sum } from "../overview/charts.ts";
import { count, empty, table } from "../parts.ts";
import { monthName } from "./steps.ts";

const MAX_CAMPAIGNS_SHOWN = 20;

/** The id of a product's market, or an empty text if there is only one market in view. */
export type MarketName = (product: string) => string;

interface Group {
  label: string;
  market: string;
  rows: CohortRow[];
  signUps: number;
}

export function byMonthBody(rows: CohortRow[], marketOf: MarketName): Content {
  if (rows.length === 0) return empty("Nobody signed up.");
  const groups = grouped(rows, marketOf, ({ month }) => month);
  return cohortTable("Month", groups, ({ label }) => monthName(`${label}-01`));
}

export function byCampaignBody(rows: CohortRow[], marketOf: MarketName): Content {
  if (rows.length === 0) return empty("Nobody signed up.");
  // The marks keep a campaign's own name apart from the two rows that are not campaigns.
  const keyOf = ({ campaign, otherCampaigns }: CohortRow): string => {
    if (campaign !== undefined) return `=${campaign}`;
    return otherCampaigns ? "Other campaigns" : "No campaign";
  };
  const groups = grouped(rows, marketOf, keyOf).sort((a, b) => b.signUps - a.signUps);
  const shown = groups.slice(0, MAX_CAMPAIGNS_SHOWN);
  const more = groups.length - shown.length;
  return [
    cohortTable("Campaign", shown, ({ label }) =>
      label.startsWith("=") ? html`<bdi>${label.slice(1)}</bdi>` : html`<i>${label}</i>`,
    ),
    more > 0 &&
      html`<p class="quiet small">The CSV file has the ${count(more)} smaller ones too.</p>`,
  ];
}

function grouped(
  rows: CohortRow[],
  marketOf: MarketName,
  labelOf: (row: CohortRow) => string,
): Group[] {
  const groups = new Map<string, Group>();
  for (const row of rows) {
    const [label, market] = [labelOf(row), marketOf(row.product)];
    const group = groups.get(`${market} ${label}`) ?? { label, market, rows: [], signUps: 0 };
    groups.set(`${market} ${label}`, group);
    group.rows.push(row);
    group.signUps += row.signUps;
  }
  return [...groups.values()];
}

function cohortTable(heading: string, groups: Group[], nameOf: (group: Group) => Content): Content {
  const ages = RETENTION_DAYS.map((days) => `After ${days} ${days === 1 ? "day" : "days"}`);
  return table(
    [heading, "Sign-ups", ...ages, "Still subscribed", "Revenue per sign-up"],
    groups.map((group) => {
      const { rows, signUps, market } = group;
      const earned = revenueOf(rows).map((money) => formatMoney(perSignUp(money, signUps)));
      return [
        html`${nameOf(group)} <small>${market}</small>`,
        count(signUps),
        ...RETENTION_DAYS.map((days) => retention(rows, days)),
        share(sum(rows.map((row) => row.stillSubscribed)), signUps),
        earned.join(", ") || "–",
      ];
    }),
  );
}

/** Only the months that are old enough take part. */
function retention(rows: CohortRow[], days: number): Content {
  const aged = rows.flatMap(({ signUps, retained }) =>
    retained.filter((one) => one.days === days).map((one) => ({ signUps, kept: one.count })),
  );
  return share(sum(aged.map(({ kept }) => kept)), sum(aged.map(({ signUps }) => signUps)));
}

function share(part: number, whole: number): Content {
  return html`${rate(part, whole)} ${whole > 0 && shareBar([["main", part]], whole)}`;
}

function revenueOf(rows: CohortRow[]): Money[] {
  const all = rows.flatMap(({ revenue }) => revenue);
  return sumBy(all, ({ currency }) => ({ currency }), ["minorUnits"]);
}
