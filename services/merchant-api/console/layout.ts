import type { Response } from "express";
import { html, type Content, type Html } from "../../../packages/html/index.ts";
import { ACTION_NAMES, findAction } from "./actions.ts";
import { form, words } from "./parts.ts";
import { may, type Permission } from "./permissions.ts";
import { hasPhone } from "./phone/carriers.ts";
import type { ConsoleRequest } from "./request.ts";

const SECTIONS = {
  Overview: ["/console", "readReports"],
  Figures: ["/console/figures", "readReports"],
  "Look-up": ["/console/subscribers", "lookUp"],
  "In doubt": ["/console/doubts", "readDoubts"],
  Refunds: ["/console/refunds/many", "refundMany"],
  Suspensions: ["/console/suspensions", "operate"],
  Statements: ["/console/statements", "readStatements"],
  "Dead letters": ["/console/dead-letters", "operate"],
  Broadcasts: ["/console/broadcasts", "broadcast"],
  Callbacks: ["/console/callbacks", "manageCallbacks"],
  Keys: ["/console/keys", "manageKeys"],
  Users: ["/console/users", "manageUsers"],
  Actions: ["/console/actions", "readActions"],
  Phone: ["/console/phone", "operate"],
} as const satisfies Record<string, [path: string, permission: Permission]>;

/** The navigation's headings, each with the permissions whose sections it holds. */
const GROUPS: Record<string, Permission[]> = {
  Reports: ["readReports", "readStatements"],
  Payments: ["lookUp", "refund", "refundMany", "recordRefund", "readDoubts"],
  Merchants: ["broadcast", "manageCallbacks", "manageKeys"],
  Operations: ["operate"],
  Team: ["manageUsers", "readActions"],
};

interface Page {
  section: keyof typeof SECTIONS | "Your account";
  /** Defaults to the section. It stays out of the tab's title, which the browser's history keeps. */
  heading?: string;
  lead?: Content;
  /** Beside the heading. */
  tools?: Content;
  body: Content;
}

const BRAND = html`<img src="/console/assets/icon.svg" alt="" width="24" height="24" />Airtoll`;

export async function sendPage(context: ConsoleRequest, page: Page): Promise<void> {
  const { section, heading = section, lead, tools, body } = page;
  send(
    context.response,
    section,
    html`${header(context)} ${navigation(context, section)}
      <main>
        <div class="heading">
          <div>
            <h1>${heading}</h1>
            <p class="quiet">${lead}</p>
          </div>
          ${tools}
        </div>
        ${await outcomeNotice(context)} ${body}
      </main>`,
  );
}

function header(context: ConsoleRequest): Html {
  const { api, operator, access } = context;
  const merchant = access.merchant && api.catalogue.merchants.get(access.merchant)?.name;
  return html`<header class="masthead">
    <a class="brand" href="/console">${BRAND}</a>
    <button class="menu" popovertarget="sections">Menu</button>
    <a class="identity" href="/console/account" title="Your account">
      <bdi>${operator}</bdi>
      <small>${words(access.role)} · <bdi>${merchant ?? "Every merchant"}</bdi></small>
    </a>
    ${form(context, "/sign-out", "", html`<button class="plain">Sign out</button>`)}
  </header>`;
}

/** A popover needs no script. On a wide screen the stylesheet keeps it open, beside the page. */
function navigation({ api, access }: ConsoleRequest, current: Page["section"]): Html {
  const open = Object.entries(SECTIONS).filter(
    ([name, [, permission]]) => may(access, permission) && (name !== "Phone" || hasPhone(api)),
  );
  const groupOf = (permission: Permission): string =>
    Object.keys(GROUPS).find((group) => GROUPS[group]?.includes(permission)) ?? "Operations";
  const groups = Object.keys(GROUPS).map((group) => {
    const links = open
      .filter(([, [, permission]]) => groupOf(permission) === group)
      .map(
        ([name, [path]]) =>
          html`<a href="${path}" aria-current="${name === current ? "page" : "false"}">${name}</a>`,
      );
    return (
      links.length > 0 &&
      html`<div role="group" aria-label="${group}">
        <p aria-hidden="true">${group}</p>
        ${links}
      </div>`
    );
  });
  return html`<nav id="sections" class="sections" aria-label="Sections" popover>${groups}</nav>`;
}

/** A page that needs no session. */
export function sendCard(response: Response, title: string, body: Html): void {
  send(
    response,
    title,
    html`<main class="alone">
      <a class="brand" href="/console">${BRAND}</a>
      <section class="card">
        <h1>${title}</h1>
        ${body}
      </section>
    </main>`,
  );
}

/** The address names only the action, so no link can put words on a page. */
async function outcomeNotice({ api, request, access }: ConsoleRequest): Promise<Content> {
  const { done } = request.query;
  const action = typeof done === "string" && (await findAction(api, done, access));
  if (!action) return undefined;
  const [tone, text] = {
    DONE: ["good", "done."],
    REFUSED: ["bad", "refused."],
    FAILED: ["bad", "failed."],
    UNKNOWN: ["warn", "sent."],
    WAITING: ["warn", "sent, and not answered yet. Load this page again to see the outcome."],
  }[action.outcome?.status ?? "WAITING"];
  const told = `${ACTION_NAMES[action.kind]}: ${text} ${action.outcome?.detail ?? ""}`;
  return html`<p class="notice ${tone}" role="status">${told}</p>`;
}

function send(response: Response, title: string, body: Html): void {
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Airtoll</title>
        <link rel="icon" href="/console/assets/icon.svg" />
        <link rel="stylesheet" href="/console/assets/console.css" />
        <script type="module" src="/console/assets/console.js"></script>
      </head>
      <body>
        ${body}
      </body>
    </html>`;
  response.type("html").send(page.text);
}
