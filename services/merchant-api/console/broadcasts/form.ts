// The form for a new broadcast, and how it becomes the request that the REST API would take.
import { z } from "zod";
import type { CreateBroadcast } from "../../../../packages/contracts/index.ts";
import { parseLocalTime, randomId } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import { BROADCAST_LIMITS } from "../../../../packages/rules/index.ts";
import { broadcastShape } from "../../broadcasts.ts";
import { productsOf } from "../../queries/index.ts";
import { invalid, parse } from "../../rest/problems.ts";
import { field, problemOf, selectField, type Refused } from "../fields.ts";
import { merchantForm, type MerchantRequest } from "../partner-pages.ts";
import { hidden } from "../parts.ts";
import { read, required } from "../request.ts";

const REPEATS = [
  ["", "Once"],
  ["P1D", "Every day"],
  ["P1W", "Every week"],
  ["P1M", "Every month"],
] as const;

const KINDS = [
  ["marketing", "Marketing, which waits for quiet hours to end"],
  ["service", "A service notice, which does not wait"],
] as const;

/** The languages that the merchant's products have beside their markets' own. */
function languagesOf(context: MerchantRequest): string[] {
  const all = productsOf(context.api, context).flatMap(({ texts }) => [...texts.keys()].slice(1));
  return [...new Set(all)].slice(0, BROADCAST_LIMITS.languages);
}

/** The form's fields, under the names that the REST API's errors give them. */
export function labelsOf(context: MerchantRequest): Record<string, string> {
  const texts = languagesOf(context).map((tag) => [`texts.${tag}`, `The text in ${tag}`] as const);
  return {
    text: "The text",
    ...Object.fromEntries(texts),
    product: "The product",
    kind: "The kind",
    at: "The start",
    every: "The repeat",
    endsAt: "The end",
  };
}

/** The fields that are filled in. A browser sends a line's end as two characters, which would both be billed. */
export function typedIn(context: MerchantRequest): Record<string, string | undefined> {
  const text = z.string().transform((one) => one.replaceAll("\r\n", "\n").trim() || undefined);
  const shape = Object.keys(labelsOf(context)).map((name) => [name, text.optional()] as const);
  return read(context.request.body, Object.fromEntries(shape));
}

/** It is made with the empty form and passes through every preview, so that one form is one broadcast. */
export function draftIdIn({ request }: MerchantRequest): string {
  return read(request.body, { draft: required(40).regex(/^act_[0-9a-f]{32}$/) }).draft;
}

export function zoneOf({ api, merchant }: MerchantRequest, product: string | undefined): string {
  return productsOf(api, { merchant }).find(({ id }) => id === product)?.market.timeZone ?? "UTC";
}

export function broadcastIn(context: MerchantRequest): CreateBroadcast {
  const given = typedIn(context);
  const { product, text, every, kind } = given;
  const instant = (name: string): string | undefined => {
    const local = given[name];
    if (local === undefined) return undefined;
    const parsed = parseLocalTime(local, zoneOf(context, product));
    if (parsed.ok) return new Date(parsed.value).toISOString();
    throw invalid([{ field: name, detail: "must be a time like 2027-01-31T09:00" }]);
  };
  const texts = languagesOf(context)
    .map((tag) => [tag, given[`texts.${tag}`]] as const)
    .filter(([, one]) => one !== undefined);
  return parse(broadcastShape, {
    ...{ product, text, every, at: instant("at"), endsAt: instant("endsAt") },
    texts: texts.length > 0 ? Object.fromEntries(texts) : undefined,
    marketing: kind !== "service",
  });
}

/** A schedule's refusals begin with the API's name for the field, which the form does not show. */
export function besideItsField(context: MerchantRequest, refused: Refused): Refused {
  const labels = labelsOf(context);
  const problems = Object.entries(refused.problems).map(([name, problem]): [string, string] => {
    const [, named, rest = ""] = /^(at|every|endsAt)\b(.*)/.exec(problem) ?? [];
    if (named) return [named, `${labels[named]}${rest.replace("needs every", "needs a repeat")}`];
    const [, language] = /^The text in (\S+) must/.exec(problem) ?? [];
    return [language ? `texts.${language}` : name, problem];
  });
  return { ...refused, problems: Object.fromEntries(problems) };
}

/** With `refused`, it holds what was typed, whether or not that has mistakes. */
export function broadcastForm(context: MerchantRequest, refused?: Refused): Html {
  const products = productsOf(context.api, context).map(
    ({ id, name, market }) => [id, `${name} (${id}, ${market.timeZone})`] as const,
  );
  const textArea = (label: string, name: string): Html =>
    html`<div class="field">
      <label
        >${label}
        <textarea
          name="${name}"
          rows="3"
          dir="auto"
          ${name === "text" && "required"}
          aria-invalid="${String(refused?.problems[name] !== undefined)}"
        >
${refused?.typed[name]}</textarea>
      </label>
      ${problemOf(refused, name)}
    </div>`;
  const when = { type: "datetime-local", refused };
  const fields = html`${hidden({ draft: refused ? draftIdIn(context) : randomId("act") })}
    ${selectField({ label: "Product", name: "product", refused }, products)}
    ${textArea("Text", "text")}
    ${languagesOf(context).map((tag) => textArea(`Text in ${tag}, if it differs`, `texts.${tag}`))}
    ${selectField({ label: "Kind", name: "kind", refused }, [...KINDS])}
    <div class="filters">
      ${field({ label: "Start, if not now", name: "at", ...when })}
      ${selectField({ label: "Repeat", name: "every", refused }, [...REPEATS])}
      ${field({ label: "End of the repeats", name: "endsAt", ...when })}
    </div>
    <p class="quiet small">
      Times are in the product's time zone. Nothing is sent until you confirm the preview.
    </p>
    <p><button class="primary">Preview</button></p>`;
  return merchantForm(context, "/broadcasts/preview", "stack wide", fields);
}

export function describeRepeat(every: string): string {
  return REPEATS.find(([period]) => period === every)?.[1] ?? every;
}
