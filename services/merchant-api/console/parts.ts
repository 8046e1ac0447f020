// Small pieces that several pages are made of.
import { localTime, randomId } from "../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../packages/html/index.ts";
import { read, typed, type ConsoleRequest } from "./request.ts";

export type Fact = [label: string, value: string | undefined];

const TONES = {
  good: ["SUCCEEDED", "DELIVERED", "ACTIVE", "TRIAL", "CONFIRMED", "DONE", "READY", "CLOSED"],
  warn: ["UNKNOWN", "PENDING", "GRACE", "WAITING", "AWAITING_CODE", "HALF_OPEN", "NOT_READY"],
  bad: ["DECLINED", "REFUSED", "FAILED", "BLOCKED", "OPEN", "NOT_RUNNING", "OVER"],
};

/** `PARTLY_PAID` becomes "Partly paid". */
export function words(code: string): string {
  const text = code.toLowerCase().replaceAll("_", " ");
  return (text.charAt(0).toUpperCase() + text.slice(1)).replace(
    /\b(sms|pin|otp|ussd|m[ot])\b/gi,
    (short) => short.toUpperCase(),
  );
}

export function count(value: number): string {
  return value.toLocaleString("en");
}

export function badge(status: string): Html {
  const tone = Object.entries(TONES).find(([, all]) => all.includes(status))?.[0];
  return html`<span class="badge ${tone}">${words(status)}</span>`;
}

export function wallTime(at: number, zone: string): string {
  return localTime(at, zone).replace("T", " ");
}

export function time(at: number, zone = "UTC"): Html {
  return html`<time datetime="${new Date(at).toISOString()}">${wallTime(at, zone)}</time>`;
}

export function personPath(subscriberId: string): string {
  return `/console/subscribers/${subscriberId}`;
}

export function personLink(subscriberId: string, label: string): Html {
  return html`<a href="${personPath(subscriberId)}">${label}</a>`;
}

export function facts(all: Fact[]): Html {
  const known = all.filter(([, value]) => value);
  return html`<dl class="facts">
    ${known.map(
      ([label, value]) =>
        html`<div>
          <dt>${label}</dt>
          <dd dir="auto">${value}</dd>
        </div>`,
    )}
  </dl>`;
}

/** On a narrow screen each row becomes a block, with its cells labelled. */
export function table(columns: string[], rows: Content[][]): Html {
  const cell = (content: Content, i: number): Html =>
    html`<td data-label="${columns[i]}">${content && html`<div>${content}</div>`}</td>`;
  return html`<div class="scrolls">
    <table>
      <thead>
        <tr>
          ${columns.map((name) => html`<th scope="col">${name}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${row.map(cell)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

export function empty(text: string): Html {
  return html`<p class="empty">${text}</p>`;
}

/** A query with those of the values that are set, from its `?` on. It is empty if none is. */
export function queryOf(values: Record<string, string | undefined>): string {
  const set = Object.entries(values).filter((entry): entry is [string, string] => !!entry[1]);
  return set.length > 0 ? `?${new URLSearchParams(set).toString()}` : "";
}

/** The query that leads back to the page of a list that this request is on. */
export function pageQuery({ request }: ConsoleRequest): string {
  return queryOf(read(request.query, { cursor: typed(500).optional() }));
}

/** The link to a list's next page. It keeps the `filters`, and leads to `path` or else to this page. */
export function pager(
  { nextCursor: cursor }: { nextCursor?: string },
  label: string,
  filters: Record<string, string | undefined> = {},
  path = "",
): Content {
  const href = path + queryOf({ ...filters, cursor });
  return cursor && html`<p><a class="button" href="${href}">${label}</a></p>`;
}

export function hidden(fields: Record<string, string | undefined>): Html[] {
  return Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : html`<input type="hidden" name="${name}" value="${value}" />`,
  );
}

/** A form that posts to a path under /console. */
export function form(
  { token }: ConsoleRequest,
  path: string,
  look: string,
  content: Content,
): Html {
  return html`<form method="post" action="/console${path}" class="${look}">
    ${hidden({ token, once: randomId("act") })}${content}
  </form>`;
}

/** A button that opens a form, so that nothing is done by one stray click. */
export function disclosure(label: string, content: Html, isOpen = false): Html {
  return html`<details ${isOpen && "open"}>
    <summary class="button">${label}</summary>
    ${content}
  </details>`;
}
