// The page of figures, and their CSV files.
import { z } from "zod";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { activeBase, churn, cohorts, periodSuccess, trialConversion } from "../../queries/index.ts";
import { productsOf, withTotals, type ReportQuery } from "../../queries/index.ts";
import { record } from "../actions.ts";
import { sendPage } from "../layout.ts";
import { csv } from "../lookup/export.ts";
import { incompleteNotice } from "../overview/cards.ts";
import { queryOf } from "../parts.ts";
import { Mistake, needs, read, type ConsoleRequest, type Routes } from "../request.ts";
import { activeBody, churnBody, successBody, trialsBody, type NetworkName } from "./cards.ts";
import { byCampaignBody, byMonthBody } from "./cohorts.ts";
import { EXPORTS, type FigureName } from "./exports.ts";
import { filterForm, readFilters, todaysOf } from "./filters.ts";
import { stepsOf } from "./steps.ts";

const PAGE = { section: "Figures", lead: "Each market's days are in its own time zone." } as const;

export const figureRoutes: Routes = {
  "GET /figures": needs("readReports", async (context) => {
    const filters = readFilters(context);
    if (!filters.ok) {
      context.response.status(400);
      return sendPage(context, { ...PAGE, body: filterForm(context, undefined, filters.refused) });
    }
    const body = html`${filterForm(context, filters.value)} ${await figures(context, filters.value)}`;
    await sendPage(context, { ...PAGE, body });
  }),

  "GET /figures/export": needs("readReports", async (context) => {
    const { api, access, request, response } = context;
    const names = Object.keys(EXPORTS) as FigureName[];
    const { figure } = read(request.query, { figure: z.enum(names) });
    const filters = readFilters(context);
    if (!filters.ok) throw new Mistake(Object.values(filters.refused.problems).join(" "));
    const query = filters.value;
    const rows = await withTotals(api, access, (totals) => {
      // A file has nowhere to say that it may be wrong.
      if (totals.reading.complete) return EXPORTS[figure](totals, query);
      throw new Mistake("The totals are being rebuilt. Try again when that has ended.", 409);
    });
    const note = `Figures: ${figure}`;
    await record(context, { kind: "EXPORT", target: query.product, note });
    // Without the byte order mark, Excel garbles all that is not ASCII.
    response.attachment(`${figure}-${query.from}-${query.to}.csv`).send(`\uFEFF${csv(rows)}`);
  }),
};

function figures(context: ConsoleRequest, query: ReportQuery): Promise<Html> {
  const { api, access } = context;
  const products = productsOf(api, access).filter(({ id }) => id === (query.product ?? id));
  const markets = new Map(products.map(({ id, market }) => [id, market.id]));
  const hasOneMarket = new Set(markets.values()).size <= 1;
  // A product that has left the catalogue may have been in any market, so it stands by itself.
  const marketOf = (product: string): string => {
    const market = markets.get(product);
    return market !== undefined && hasOneMarket ? "" : (market ?? product);
  };
  const nameOf: NetworkName = ({ product, network }) => {
    const market = marketOf(product);
    return `${network ?? "Not known"}${market && ` (${market})`}`;
  };
  const steps = stepsOf(query);
  const [today = query.to] = todaysOf(context, products);
  const card = (figure: FigureName, title: string, aside: string, body: Content): Html => {
    const { from, to, product, network } = query;
    const href = `/console/figures/export${queryOf({ figure, from, to, product, network })}`;
    // A cohort has too many columns for a phone, where its row becomes a block instead.
    return html`<section class="card figure ${figure !== "cohorts" && "compact"}">
      <div class="spread">
        <h2>${title} <small>${aside}</small></h2>
        <a href="${href}" aria-label="${title} as CSV" download>CSV</a>
      </div>
      ${body}
    </section>`;
  };

  return withTotals(api, access, async (totals) => {
    const success = successBody(
      steps,
      await periodSuccess(totals, { ...query, groupBy: "network" }),
      nameOf,
    );
    const active = activeBody(steps, await activeBase(totals, query), today);
    const ended = churnBody(steps, await churn(totals, query));
    const trials = trialsBody(steps, await trialConversion(totals, query));
    const signUps = await cohorts(totals, query);
    return html`${incompleteNotice(totals.reading.complete)}
      <div class="pairs">
        ${card("success", "Success by billing period", "Each counts once", success)}
        ${card("churn", "Churn by cause", "", ended)}
        ${card("active", "Active base", "Live subscriptions", active)}
        ${card("trials", "Trial conversion", "By the trial's start", trials)}
      </div>
      ${card("cohorts", "Cohorts by month", "Whole months, without imports", byMonthBody(signUps, marketOf))}
      ${card("cohorts", "Cohorts by campaign", "The same sign-ups", byCampaignBody(signUps, marketOf))}`;
  });
}
