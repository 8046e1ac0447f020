import { html, type Html } from "../../../../packages/html/index.ts";
import type { Endpoint } from "../../callbacks/endpoints.ts";
import { CALLBACK_TYPES } from "../../callbacks/management.ts";
import { MAX_TEXT_LENGTH } from "../../rest/shapes.ts";
import { field, type Refused } from "../fields.ts";
import { checkboxes, ticked, type MerchantRequest } from "../partner-pages.ts";
import { facts, wallTime } from "../parts.ts";
import { read } from "../request.ts";

export function endpointBadge({ disabledAt, disabledByMerchant }: Endpoint): Html {
  if (disabledAt === undefined) return html`<span class="badge good">Enabled</span>`;
  return disabledByMerchant
    ? html`<span class="badge warn">Disabled</span>`
    : html`<span class="badge bad">Disabled: it answered 410</span>`;
}

export function endpointFacts({ api }: MerchantRequest, endpoint: Endpoint): Html {
  const { _id, types, postback, createdAt, pausedUntil = 0 } = endpoint;
  const events = types ? types.join(", ") || "none" : "all";
  return facts([
    postback ? ["Postback on", postback.on.join(", ")] : ["Events", events],
    ["Product", postback?.product],
    ["Campaign", postback?.campaign],
    ["Source", postback?.source],
    [
      "It asked for a wait until",
      pausedUntil > api.clock.now() ? `${wallTime(pausedUntil, "UTC")} UTC` : undefined,
    ],
    ["Added", `${wallTime(createdAt, "UTC")} UTC`],
    ["Id", _id],
  ]);
}

/** The fields for a new endpoint, or for changing one. */
export function endpointFields(
  { request }: MerchantRequest,
  { url, types = [], postback }: Partial<Endpoint>,
  refused: Refused | undefined,
): Html {
  const chosen = refused ? read(request.body, { types: ticked }).types : types;
  const group = { legend: "Events. Tick none for all.", name: "types", chosen, refused };
  return html`${field(
    { label: "URL", name: "url", value: url, refused },
    html`inputmode="url" maxlength="${MAX_TEXT_LENGTH}" placeholder="https://" autocomplete="off"
    required`,
  )}
  ${
    !postback &&
    checkboxes(
      group,
      CALLBACK_TYPES.map((type) => [type, type]),
    )
  }`;
}
