// What the pages for one merchant's keys, callbacks and broadcasts have in common.
import { Router, urlencoded } from "express";
import { z } from "zod";
import { html, type Content, type Html } from "../../../packages/html/index.ts";
import { MAX_BODY_BYTES, withinLimit } from "../body-limit.ts";
import { Problem } from "../rest/problems.ts";
import { MAX_KEY_PRODUCTS } from "../scopes.ts";
import { actionIdOf, begin, conclude, type OperatorAction } from "./actions.ts";
import { problemOf, refusedWith, selectField, type Refused } from "./fields.ts";
import { form, hidden, queryOf } from "./parts.ts";
import type { Permission } from "./permissions.ts";
import { Mistake, needs, read, typed, type ConsoleRequest, type ConsoleRoute } from "./request.ts";

/** A request about one merchant, whom the user may see. */
export interface MerchantRequest extends ConsoleRequest {
  merchant: string;
}

/** These forms have a field for each scope, product, type of event or language. */
export const longForms = Router().use(
  ["/keys", "/callbacks", "/broadcasts"],
  withinLimit(urlencoded({ limit: MAX_BODY_BYTES, parameterLimit: 2 * MAX_KEY_PRODUCTS })),
);

/** A group of checkboxes sends nothing, one value or a list. */
export const ticked = z
  .union([z.array(typed(100)), typed(100).transform((one) => [one])])
  .default([]);

/** A route about one merchant. What the code that it shares with the REST API refuses becomes a page. */
export function forMerchant(
  permission: Permission,
  handle: (context: MerchantRequest) => Promise<void>,
): ConsoleRoute {
  return needs(permission, async (context) => {
    try {
      await handle({ ...context, merchant: merchantIn(context) });
    } catch (error) {
      throw error instanceof Problem ? new Mistake(error.message, error.status) : error;
    }
  });
}

/** A site user's page starts at the first merchant, but their forms must name one. */
function merchantIn({ api, request, access }: ConsoleRequest): string {
  const posts = request.method === "POST";
  const given = read(posts ? request.body : request.query, { merchant: typed(100).optional() });
  const [first] = posts ? [] : api.catalogue.merchants.keys();
  const merchant = given.merchant ?? access.merchant ?? first;
  if (merchant === undefined) throw new Mistake("The merchant is missing.");
  if (api.catalogue.merchants.has(merchant) && (access.merchant ?? merchant) === merchant) {
    return merchant;
  }
  throw new Mistake("There is no such merchant.", 404);
}

export function merchantName({ api, merchant }: MerchantRequest): string {
  return api.catalogue.merchants.get(merchant)?.name ?? merchant;
}

/** The address of a page under /console, for the same merchant. */
export function linkTo(
  { merchant }: MerchantRequest,
  path: string,
  query: Record<string, string | undefined> = {},
): string {
  return `/console${path}${queryOf({ merchant, ...query })}`;
}

export function merchantForm(
  context: MerchantRequest,
  path: string,
  look: string,
  content: Content,
): Html {
  return form(context, path, look, [hidden({ merchant: context.merchant }), content]);
}

export function merchantChooser({ api, access, merchant }: MerchantRequest, path: string): Content {
  if (access.merchant !== undefined || api.catalogue.merchants.size < 2) return undefined;
  const options = [...api.catalogue.merchants.values()].map(({ id, name }) => [id, name] as const);
  return html`<form method="get" action="/console${path}" class="row search">
    ${selectField({ label: "Merchant", name: "merchant", value: merchant }, options)}
    <button>Show</button>
  </form>`;
}

export function checkboxes(
  group: { legend: string; name: string; chosen: string[]; refused?: Refused },
  options: (readonly [value: string, label: Content])[],
): Html {
  const { legend, name, chosen, refused } = group;
  const boxes = options.map(
    ([value, label]) =>
      html`<label class="option">
        <input
          type="checkbox"
          name="${name}"
          value="${value}"
          ${chosen.includes(value) && "checked"}
        />
        <span>${label}</span>
      </label>`,
  );
  return html`<fieldset>
    <legend>${legend}</legend>
    ${problemOf(refused, name)}
    <div class="checkboxes">${boxes}</div>
  </fieldset>`;
}

/** It is sent in the answer to a POST, so that no address, history or cache holds it. */
export function secretCard(heading: string, secret: string, advice: string): Html {
  return html`<section class="card stack">
    <h2>${heading}</h2>
    <pre class="secret">${secret}</pre>
    <p class="notice warn" role="status">${advice}</p>
  </section>`;
}

/** Does something under an entry in Actions. The entry's id is the same if the form is sent again. */
export async function act<Result>(
  context: MerchantRequest,
  deed: Pick<OperatorAction, "kind" | "target" | "note">,
  work: (actionId: string) => Promise<Result>,
): Promise<Result> {
  const id = actionIdOf(context);
  await begin(context, { ...deed, merchant: context.merchant }, id);
  try {
    const result = await work(id);
    await conclude(context.api, id, { status: "DONE" });
    return result;
  } catch (error) {
    if (error instanceof Problem) {
      await conclude(context.api, id, { status: "REFUSED", detail: error.message });
    }
    throw error;
  }
}

/**
 * Turns a refusal by the REST API's code into a form's mistakes, and throws anything else. `labels`
 * has the form's fields by name, and the first takes what is about none of them.
 */
export function refusalOf(
  { request, response }: ConsoleRequest,
  error: unknown,
  labels: Record<string, string>,
): Refused {
  if (!(error instanceof Problem) || ![400, 422].includes(error.status)) throw error;
  const [first = ""] = Object.keys(labels);
  const errors = error.more.errors ?? [{ field: first, detail: error.message }];
  const problems = errors.map(({ field, detail }) => {
    const name =
      [field, field.split(".")[0] ?? ""].find((one) => Object.hasOwn(labels, one)) ?? first;
    return [name, error.status === 400 ? `${labels[name]} ${detail}.` : detail] as const;
  });
  response.status(error.status);
  return refusedWith(request.body, Object.fromEntries(problems));
}
