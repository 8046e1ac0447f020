import { html } from "../../../../packages/html/index.ts";
import { sendStart, type Place } from "../corrections/pages.ts";
import { correctionRoutes } from "../corrections/routes.ts";
import { may } from "../permissions.ts";
import { needs, type Routes } from "../request.ts";
import { recordRoutes } from "./record.ts";

const MANY: Place = {
  kind: "refund",
  path: "/refunds/many",
  permission: "refundMany",
  section: "Refunds",
  heading: "Refund many payments",
  lead: "Each gets back what is left of it. A dry run comes first, and changes nothing.",
  tools: ({ access }) =>
    may(access, "recordRefund") &&
    html`<a class="button" href="/console/refunds/record">Record one paid by other means</a>`,
};

export const refundRoutes: Routes = {
  "GET /refunds/many": needs("refundMany", (context) => sendStart(context, MANY)),
  ...correctionRoutes(MANY),
  ...recordRoutes,
};
