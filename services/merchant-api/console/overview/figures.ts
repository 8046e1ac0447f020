// What the overview shows. Its range ends on each market's own today.
import { localDate } from "../../../../packages/domain/index.ts";
import type { TotalsTable } from "../../../../packages/rules/index.ts";
import type { TotalsRow } from "../../../../packages/totals/index.ts";
import type { Sources } from "../../api.ts";
import { addDays, daysOf, filterOf, withTotals } from "../../queries/index.ts";
import type { Viewer } from "../../queries/index.ts";

export interface Figures {
  complete: boolean;
  /** The days that the range has in any of these rows' markets. */
  daysFor(rows: { market: string }[]): string[];
  money: TotalsRow<"money">[];
  subscriptions: TotalsRow<"subscriptions">[];
  endings: TotalsRow<"endings">[];
  success: TotalsRow<"success">[];
  failures: TotalsRow<"failures">[];
  statuses: TotalsRow<"statuses">[];
}

export function overviewFigures(
  sources: Sources,
  viewer: Viewer,
  dayCount: number,
): Promise<Figures> {
  const now = sources.clock.now();
  const rangeIn = (zone = "UTC"): { from: string; to: string } => {
    const to = localDate(now, zone);
    return { from: addDays(to, 1 - dayCount), to };
  };
  const ranges = new Map(
    [...sources.catalogue.markets.values()].map(({ id, timeZone }) => [id, rangeIn(timeZone)]),
  );
  const rangeOf = ({ market }: { market: string }) => ranges.get(market) ?? rangeIn();
  const utc = rangeIn();
  const widest = { from: addDays(utc.from, -1), to: addDays(utc.to, 1) };

  return withTotals(sources, viewer, async (context) => {
    const { reading } = context;
    const filter = filterOf(context, widest);
    const inRange = async <Table extends TotalsTable>(table: Table): Promise<TotalsRow<Table>[]> =>
      (await reading.rows(table, filter)).filter(
        (row) => row.period >= rangeOf(row).from && row.period <= rangeOf(row).to,
      );
    return {
      complete: reading.complete,
      daysFor: (rows) => [...new Set([...new Set(rows.map(rangeOf))].flatMap(daysOf))].sort(),
      money: await inRange("money"),
      subscriptions: await inRange("subscriptions"),
      endings: await inRange("endings"),
      success: await inRange("success"),
      failures: await inRange("failures"),
      statuses: await reading.rows("statuses", filter),
    };
  });
}
