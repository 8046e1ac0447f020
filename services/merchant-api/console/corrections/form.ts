// The form that chooses the payments of a correction, by a filter or by their ids.
import { z } from "zod";
import { isTimeZone } from "../../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { FieldError, MAX_NOTE_LENGTH, parseIds } from "../../../../packages/operations/index.ts";
import { PURPOSES, TimeReader } from "../../../../packages/operations/index.ts";
import type { CorrectionRequest, Intent } from "../../../../packages/operations/index.ts";
import { routesOf } from "../../../../packages/rules/index.ts";
import { field, problemOf, selectField, type Refused } from "../fields.ts";
import { form, words } from "../parts.ts";
import { read, typed, type ConsoleRequest } from "../request.ts";

export type Kind = Intent["kind"];

/** As many as fit in a request's body. */
export const MAX_PASTED_IDS = 500;

const choice = typed(200).default("");
const FORM = {
  ...{ merchant: choice, product: choice, provider: choice, network: choice },
  ...{ from: choice, to: choice, zone: choice, result: choice },
  purpose: z.enum(["", ...PURPOSES]).default(""),
  kind: z.enum(["", "payment", "refund"]).default(""),
  ids: z.string().default(""),
  note: z.string().trim().default(""),
};

/** Throws a `FieldError` for what the user can mend in the form. */
export function readRequest(context: ConsoleRequest, kind: Kind): CorrectionRequest {
  const given = read(context.request.body, FORM);
  const zone = given.zone || "UTC";
  if (!isTimeZone(zone)) throw new FieldError("zone", "The time zone is not known.");
  const ids = given.ids.trim() === "" ? undefined : parseIds(given.ids);
  if (ids && ids.length > MAX_PASTED_IDS) {
    throw new FieldError("ids", `For more than ${MAX_PASTED_IDS} ids, use the command line.`);
  }
  if (kind === "settle" && !["moved", "failed"].includes(given.result)) {
    throw new FieldError("result", "Say what the evidence shows.");
  }
  const chosen = <Value extends string>(value: Value | ""): Value | undefined => value || undefined;
  return {
    intent: kind === "refund" ? { kind } : { kind, succeeded: given.result === "moved" },
    selection: {
      merchant: chosen(given.merchant),
      product: chosen(given.product),
      provider: chosen(given.provider),
      network: chosen(given.network),
      purpose: chosen(given.purpose),
      kind: kind === "settle" ? chosen(given.kind) : undefined,
      from: timeIn("from", given.from, zone),
      to: timeIn("to", given.to, zone),
    },
    ids,
    note: given.note,
    partner: context.access.merchant,
    createdBy: context.operator,
  };
}

function timeIn(name: string, text: string, zone: string): number | undefined {
  if (text === "") return undefined;
  const moments = new TimeReader().read(text, zone);
  if (moments.ok) return moments.value.earliest;
  throw new FieldError(name, "The time must be like 2027-01-31T09:00.");
}

export function selectionForm(
  context: ConsoleRequest,
  { kind, path }: { kind: Kind; path: string },
  refused?: Refused,
): Html {
  const { ids = "" } = refused?.typed ?? {};
  const note = { name: "note", label: kind === "refund" ? "Reason" : "Evidence", refused };
  return form(
    context,
    path,
    "stack",
    html`${problemOf(refused, "selection")} ${filterFields(context, kind, refused)}
      <div class="field">
        <label>
          Or a list of up to ${MAX_PASTED_IDS} ids
          <textarea name="ids" rows="3" spellcheck="false">${ids}</textarea>
        </label>
        ${problemOf(refused, "ids")}
      </div>
      ${kind === "settle" && resultChoice(refused)}
      ${field(note, html`maxlength="${MAX_NOTE_LENGTH}" required`)}
      <div><button class="primary">Make a dry run</button></div>`,
  );
}

export function resultChoice(refused: Refused | undefined): Html {
  const option = (value: string, label: string): Html => {
    const checked = refused?.typed.result === value && "checked";
    return html`<label class="option">
      <input type="radio" name="result" value="${value}" required ${checked} />${label}
    </label>`;
  };
  return html`<fieldset class="row wrap">
      <legend>What does the evidence show?</legend>
      ${option("moved", "The money moved")} ${option("failed", "No money moved")}
    </fieldset>
    ${problemOf(refused, "result")}`;
}

/** A partner is offered only what their own products use. */
function filterFields({ api, access }: ConsoleRequest, kind: Kind, refused?: Refused): Content {
  const { merchant } = access;
  const products = [...api.catalogue.products.values()].filter(
    (product) => (merchant ?? product.merchant.id) === product.merchant.id,
  );
  const routes = products.flatMap(routesOf);
  const providers = routes.flatMap(({ provider, smsProvider }) => [provider.id, smsProvider.id]);
  const networks = routes.flatMap(({ market }) => [...market.networks.keys()]);
  const zones = ["UTC", ...routes.map(({ market }) => market.timeZone)];
  const select = (name: string, values: Iterable<string>, label = (id: string) => id): Html =>
    selectField({ name, label: words(name), refused }, [
      ["", "Any"],
      ...[...new Set(values)].map((value) => [value, label(value)] as const),
    ]);
  const moment = (name: string, label: string): Html =>
    field({ name, label, refused, type: "datetime-local" });
  return html`<div class="filters">
      ${merchant === undefined && select("merchant", api.catalogue.merchants.keys())}
      ${select(
        "product",
        products.map(({ id }) => id),
      )}
      ${select("provider", merchant === undefined ? api.catalogue.providers.keys() : providers)}
      ${networks.length > 0 && select("network", networks)} ${select("purpose", PURPOSES, words)}
      ${kind === "settle" && select("kind", ["payment", "refund"], words)}
    </div>
    <div class="filters">
      ${moment("from", kind === "refund" ? "Charged from" : "Made from")} ${moment("to", "Before")}
      ${selectField(
        { name: "zone", label: "Time zone", refused },
        [...new Set(zones)].map((zone) => [zone, zone]),
      )}
    </div>`;
}
