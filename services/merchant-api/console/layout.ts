import type { Response } from "express";
import { html, type Content, type Html } from "../../../packages/html/index.ts";
import { ACTION_NAMES, findAction } from "./actions.ts";
import { form } from "./parts.ts";
import { may, type Permission } from "./permissions.ts";
import { hasPhone } from "./phone/carriers.ts";
import type { ConsoleRequest } from "./request.ts";

const SECTIONS = {
  Overview: ["/console", "readReports"],
  "Look-up": ["/console/subscribers", "lookUp"],
  "In doubt": ["/console/doubts", "readDoubts"],
  "Dead letters": ["/console/dead-letters", "operate"],
  Broadcasts: ["/console/broadcasts", "broadcast"],
  Callbacks: ["/console/callbacks", "manageCallbacks"],
  Keys: ["/console/keys", "manageKeys"],
  Actions: ["/console/actions", "readActions"],
  Phone: ["/console/phone", "operate"],
} as const satisfies Record<string, [path: string, permission: Permission]>;

interface Page {
  section: keyof typeof SECTIONS;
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
  const links = Object.entries(SECTIONS)
    .filter(([name]) => name !== "Phone" || hasPhone(context.api))
    .filter(([, [, permission]]) => may(context.access, permission))
    .map(
      ([name, [path]]) =>
        html`<a href="${path}" aria-current="${name === section ? "page" : "false"}">${name}</a>`,
    );
  const signOut = html`<bdi>${context.operator}</bdi> <button class="plain">Sign out</button>`;
  send(
    context.response,
    section,
    html`<header class="top">
        <a class="brand" href="/console">${BRAND}</a>
        <nav aria-label="Sections">${links}</nav>
        ${form(context, "/sign-out", "who", signOut)}
      </header>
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
