import type { BroadcastState, CreateBroadcast } from "../../../../packages/contracts/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { countDeliveries, listBroadcasts, type Estimate } from "../../queries/index.ts";
import { refusedWith, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import {
  linkTo,
  merchantChooser,
  merchantForm,
  merchantName,
  type MerchantRequest,
} from "../partner-pages.ts";
import {
  badge,
  count,
  disclosure,
  empty,
  facts,
  hidden,
  pager,
  table,
  wallTime,
  type Fact,
} from "../parts.ts";
import { pagingOf } from "../request.ts";
import { broadcastForm, describeRepeat, draftIdIn, typedIn, zoneOf } from "./form.ts";

const section = "Broadcasts";

export async function sendBroadcasts(context: MerchantRequest): Promise<void> {
  const page = await listBroadcasts(context.api, context, pagingOf(context));
  const items = page.items.map((broadcast) => {
    const link = linkTo(context, `/broadcasts/${broadcast.broadcastId}`);
    return item(context, broadcast, html`<a href="${link}">Deliveries</a>`);
  });
  await sendPage(context, {
    section,
    lead: html`Texts from <bdi>${merchantName(context)}</bdi> to all of a product's subscribers.`,
    tools: merchantChooser(context, "/broadcasts"),
    body: html`<p>
        <a class="button primary" href="${linkTo(context, "/broadcasts/new")}">New broadcast</a>
      </p>
      <section class="card">
        ${items.length > 0 ? items : empty("There is no broadcast yet.")}
      </section>
      ${pager(page, "Older", { merchant: context.merchant })}`,
  });
}

export async function sendBroadcast(
  context: MerchantRequest,
  broadcast: BroadcastState,
): Promise<void> {
  const rows = Object.entries(await countDeliveries(context.api, broadcast))
    .toSorted(([, a], [, b]) => b - a)
    .map(([status, texts]) => [badge(status), count(texts)]);
  await sendPage(context, {
    section,
    heading: "Broadcast",
    lead: leadOf(context),
    body: html`<section class="card">${item(context, broadcast)}</section>
      <section class="card compact">
        <h2>The latest run's texts</h2>
        ${rows.length > 0 ? table(["Status", "Texts"], rows) : empty("There are none.")}
      </section>`,
  });
}

export function sendForm(context: MerchantRequest, refused?: Refused): Promise<void> {
  return sendPage(context, {
    section,
    heading: "New broadcast",
    lead: leadOf(context),
    body: html`<section class="card narrow">${broadcastForm(context, refused)}</section>`,
  });
}

export function sendPreview(
  context: MerchantRequest,
  request: CreateBroadcast,
  { recipients, parts, unreachable, texts }: Estimate,
): Promise<void> {
  const versions = texts.map(
    ({ language, encoding, partsEach, recipients }) =>
      html`<div>
        <blockquote dir="auto">${language ? request.texts?.[language] : request.text}</blockquote>
        ${facts([
          ["Language", language],
          ["Encoding", encoding],
          ["Parts each", count(partsEach)],
          ["Recipients", count(recipients)],
        ])}
      </div>`,
  );
  const confirm = html`${hidden({ ...typedIn(context), draft: draftIdIn(context) })}
    <button class="primary">Confirm the broadcast</button>`;
  const typed = refusedWith(context.request.body, {});
  return sendPage(context, {
    section,
    heading: "Preview",
    lead: leadOf(context),
    body: html`<section class="card narrow stack">
      <h2>${counted(recipients, "recipient")}, ${counted(parts, "part")}</h2>
      ${versions}
      ${facts([
        ["Product", request.product],
        ["Start", localTime(context, request, request.at) ?? "Now"],
        ...requestFacts(context, request),
        ["Unreachable", unreachable > 0 ? count(unreachable) : undefined],
      ])}
      <p class="quiet small">
        The provider bills each part. These are today's counts, and each run goes to those who are
        subscribed at its time.
      </p>
      ${merchantForm(context, "/broadcasts", "", confirm)}
      ${disclosure("Change it", broadcastForm(context, typed))}
    </section>`,
  });
}

function item(context: MerchantRequest, broadcast: BroadcastState, link?: Html): Html {
  const { broadcastId, status, request, runs, recipients, parts, unreachable, failure } = broadcast;
  const progress = `${counted(recipients, "text")} in ${counted(parts, "part")}`;
  const cancel = html`<p>Its repeats stop, and so do the texts that have not left.</p>
    <button class="danger">Cancel the broadcast</button>`;
  const cancelling: Content =
    (status === "SCHEDULED" || status === "SENDING") &&
    disclosure(
      "Cancel",
      merchantForm(context, `/broadcasts/${broadcastId}/cancel`, "stack", cancel),
    );
  return html`<article class="item">
    <div class="spread">
      <h3>${request.product} ${badge(status)} ${link}</h3>
      <span class="quiet small">${localTime(context, request, broadcast.createdAt)}</span>
    </div>
    <blockquote dir="auto">${request.text}</blockquote>
    ${facts([
      [status === "SENDING" ? "Queued so far" : "Latest run", runs > 0 ? progress : undefined],
      ["Unreachable", unreachable > 0 ? count(unreachable) : undefined],
      ["Started", localTime(context, request, broadcast.startedAt)],
      ["Next run", localTime(context, request, broadcast.nextRunAt)],
      ["Runs", runs > 1 ? count(runs) : undefined],
      ...requestFacts(context, request),
      ["Cancelled because", failure && (failure.detail ?? failure.reason)],
    ])}
    ${cancelling}
  </article>`;
}

function requestFacts(context: MerchantRequest, request: CreateBroadcast): Fact[] {
  return [
    ["Kind", request.marketing === false ? "Service notice" : "Marketing"],
    ["Repeat", request.every && describeRepeat(request.every)],
    ["Until", localTime(context, request, request.endsAt)],
    ["Other languages", Object.keys(request.texts ?? {}).join(", ")],
    ["Networks", request.networks?.join(", ")],
    ["Statuses", request.statuses?.join(", ")],
    ["Sender", request.sender],
  ];
}

function localTime(
  context: MerchantRequest,
  { product }: CreateBroadcast,
  at: number | undefined,
): string | undefined {
  const zone = zoneOf(context, product);
  return at === undefined ? undefined : `${wallTime(at, zone)} ${zone}`;
}

function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

function leadOf(context: MerchantRequest): Html {
  return html`<bdi>${merchantName(context)}</bdi> ·
    <a href="${linkTo(context, "/broadcasts")}">All broadcasts</a>`;
}
