import { z } from "zod";
import { checkoutOutcome, checkoutSessions } from "../../../../packages/collections/index.ts";
import type { CheckoutSession } from "../../../../packages/collections/index.ts";
import { isSecureUrl, type Portal, type Product } from "../../../../packages/config/index.ts";
import type { Money } from "../../../../packages/contracts/index.ts";
import {
  DAY_MS,
  fingerprint,
  HOUR_MS,
  isRefusal,
  keyedHash,
  refusal,
} from "../../../../packages/domain/index.ts";
import type { Refusal } from "../../../../packages/domain/index.ts";
import { MAX_ID_LENGTH, productOf, routesOf } from "../../../../packages/rules/index.ts";
import { productCondition } from "../../queries/people.ts";
import { found, invalid, Problem, rejected } from "../problems.ts";
import { Reply, route, type ApiRequest, type Route } from "../route.ts";
import { input, named, textInput, time, timeInput } from "../shapes.ts";

const PATH = "/v1/checkout-sessions";
const MAX_LIFE_DAYS = 7;
const KEPT_DAYS = 30;

const url = textInput.refine(isSecureUrl, "must be an https URL, or http on loopback");
const short = textInput.min(1).max(MAX_ID_LENGTH);

const bodyShape = z.strictObject({
  product: textInput.describe("The id of a product that `portal.products` lists."),
  plan: textInput.optional().describe("For a subscription. Defaults to the first open plan."),
  amount: input<Money>("Money").optional().describe("Makes it a one-off purchase."),
  description: short.optional().describe("What is bought. Required with `amount`."),
  successUrl: url.describe(
    "Where the person goes afterwards. `checkout_session` is added to its query.",
  ),
  cancelUrl: url.optional().describe("Where the person can go back to without paying."),
  expiresAt: timeInput
    .optional()
    .describe(`Defaults to an hour from now. At most ${MAX_LIFE_DAYS} days.`),
  language: textInput
    .regex(/^[a-z]{2,3}(-\w{2,8}){0,3}$/i, "must be a tag such as en or pt-BR")
    .optional()
    .describe("Defaults to the browser's."),
  correlationId: short.optional().describe("Copied to the events that follow from it."),
  campaign: short.optional(),
  source: short.optional(),
  clickId: short.optional(),
});

type Body = z.output<typeof bodyShape>;

const sessionShape = named(
  "CheckoutSession",
  z.object({
    id: z.string(),
    url: z.string().describe("Where to send the person."),
    product: z.string(),
    status: z
      .enum(["OPEN", "COMPLETE", "EXPIRED"])
      .describe(
        "COMPLETE once the purchase is paid, or the person has opted in. A payment that began in time can still complete an EXPIRED one.",
      ),
    expiresAt: time,
    correlationId: z.string().optional(),
    paymentId: z.string().optional().describe("A purchase's latest payment."),
    subscriptionId: z
      .string()
      .optional()
      .describe("Its status says whether the first fee is paid."),
  }),
);

function portalOf({ api }: ApiRequest): Portal {
  if (api.catalogue.portal) return api.catalogue.portal;
  throw new Problem(
    422,
    "not_supported",
    "The catalogue has no `portal`, so there are no hosted pages.",
  );
}

async function viewOf(request: ApiRequest, session: CheckoutSession): Promise<object> {
  const { _id: id, product, expiresAt, correlationId } = session;
  const outcome = await checkoutOutcome(request.api.store, session, request.api.clock.now());
  return {
    id,
    url: `${portalOf(request).url}/checkout/${id}`,
    product,
    expiresAt,
    correlationId,
    ...outcome,
  };
}

function subscriptionRefusal(routes: Product[], { plan: id }: Body): Refusal | undefined {
  const onPage = routes.filter(({ optIn }) =>
    optIn.some((method) => ["PIN", "PROVIDER_OTP", "CHECKOUT"].includes(method)),
  );
  if (onPage.length === 0)
    return refusal("not_supported", "The product accepts none of pin, provider_otp and checkout.");
  const plans = onPage
    .flatMap((one) => [...one.plans.values()])
    .filter((plan) => (id ?? plan.id) === plan.id);
  if (plans.length === 0) return id === undefined ? undefined : refusal("unknown_plan");
  return plans.some(({ open }) => open) ? undefined : refusal("plan_closed");
}

/** What the gate would refuse for anyone is refused now, and not after the person has typed a code. */
function purchaseRefusal(product: Product, { minorUnits, currency }: Money): Refusal | undefined {
  const selling = routesOf(product).filter(
    ({ purchases, senders }) => purchases && senders.length > 0,
  );
  if (selling.length === 0)
    return refusal(
      "not_supported",
      "The product needs `purchases: true`, and a sender for the code.",
    );
  if (currency !== product.market.currency)
    return refusal("wrong_currency", `The market's currency is ${product.market.currency}.`);
  if (minorUnits <= 0) return refusal("invalid_amount", "The amount must be more than zero.");
  if (selling.every(({ transactionCap = Infinity }) => minorUnits > transactionCap))
    return refusal("transaction_cap_exceeded");
  const listed = selling.some(
    ({ prices }) =>
      prices.length === 0 || prices.some(({ amount }) => amount.minorUnits === minorUnits),
  );
  return listed ? undefined : refusal("price_not_allowed");
}

function checkFields({ plan, amount, description, expiresAt }: Body, now: number): void {
  if (amount && plan !== undefined)
    throw invalid([{ field: "plan", detail: "cannot stand beside amount" }]);
  if (!amount !== !description)
    throw invalid([{ field: "description", detail: "and amount must be given together" }]);
  if (expiresAt !== undefined && (expiresAt <= now || expiresAt > now + MAX_LIFE_DAYS * DAY_MS))
    throw invalid([
      { field: "expiresAt", detail: `must be within the next ${MAX_LIFE_DAYS} days` },
    ]);
}

function newSession(request: ApiRequest<unknown, Body>, _id: string, now: number): CheckoutSession {
  const { api, merchant, body } = request;
  checkFields(body, now);
  const product = productOf(api.catalogue, merchant, body.product);
  if (isRefusal(product)) throw rejected(product);
  if (!portalOf(request).pages.has(product.id))
    throw rejected(refusal("not_supported", "The product is not listed in `portal.products`."));
  const {
    amount,
    description = "",
    campaign,
    source,
    clickId,
    expiresAt = now + HOUR_MS,
    ...rest
  } = body;
  const problem = amount
    ? purchaseRefusal(product, amount)
    : subscriptionRefusal(routesOf(product), body);
  if (problem) throw rejected(problem);
  return {
    ...{ ...rest, _id, merchant, expiresAt },
    product: product.id,
    purchase: amount && { amount, description },
    attribution: { campaign, source, clickId },
    fingerprint: fingerprint(body),
    createdAt: now,
    discardAt: new Date(expiresAt + KEPT_DAYS * DAY_MS),
  };
}

export const checkoutSessionRoutes: Route[] = [
  route({
    name: "createCheckoutSession",
    method: "post",
    path: PATH,
    summary: "Get a link to a hosted page for one subscription or purchase",
    scope: "checkout",
    alsoNeeds: { scope: "charge", withField: "amount" },
    byProduct: true,
    body: bodyShape,
    replies: { 201: sessionShape },
    async handle(request) {
      const { api, merchant, idempotencyKey, body } = request;
      const _id = `chk_${keyedHash(api.secret, "checkout", merchant, idempotencyKey).slice(0, 32)}`;
      const session = await api.runtime.commit(async (work) => {
        await work.load(checkoutSessions, [_id]);
        const earlier = work.get(checkoutSessions, _id);
        if (earlier) return earlier;
        const added = newSession(request, _id, work.now);
        work.put(checkoutSessions, added);
        return added;
      });
      if (session.fingerprint !== fingerprint(body)) throw rejected(refusal("id_conflict"));
      return new Reply(201, await viewOf(request, session), { Location: `${PATH}/${_id}` });
    },
  }),
  route({
    name: "getCheckoutSession",
    method: "get",
    path: `${PATH}/{id}`,
    summary: "Get one checkout session",
    scope: "read",
    byProduct: true,
    replies: { 200: sessionShape },
    async handle(request) {
      const { api, merchant, id: _id } = request;
      const filter = { _id, merchant, product: productCondition(request) };
      const session = await api.store.of(checkoutSessions).findOne(filter);
      return viewOf(request, found(session, "checkout session"));
    },
  }),
];
