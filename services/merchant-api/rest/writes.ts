// How a request becomes a command, and the command's answer a reply.
import { z } from "zod";
import { bodyOf, commandDocId, textIn, type CommandDoc } from "../../../packages/commands/index.ts";
import { fieldOfKind } from "../../../packages/contracts/index.ts";
import type {
  BroadcastState,
  Envelope,
  Rejection,
  Topic,
} from "../../../packages/contracts/index.ts";
import { isRefusal, refusal } from "../../../packages/domain/index.ts";
import { addressee, endsSubscriptions, productOf } from "../../../packages/rules/index.ts";
import type { CommandIdentity } from "../../../packages/rules/index.ts";
import { findBroadcast } from "../queries/broadcasts.ts";
import {
  findMessage,
  findOptIn,
  findPayment,
  findRefund,
  findSubscription,
  findWallet,
} from "../queries/index.ts";
import type { Finder } from "../queries/index.ts";
import { seesProduct, type Viewer } from "../queries/people.ts";
import { demandAllProducts, demandScope } from "./access.ts";
import { found, rejected } from "./problems.ts";
import { Reply, route, type ApiRequest, type Route } from "./route.ts";
import { named, output, time } from "./shapes.ts";

/** The records that go on changing after they have answered a command. */
const FINDERS: Record<string, Finder<object> | undefined> = {
  payment: findPayment,
  refund: findRefund,
  message: findMessage,
  broadcast: findBroadcast,
  optIn: findOptIn,
  subscription: findSubscription,
  wallet: findWallet,
};

const commandShape = named(
  "Command",
  z
    .object({
      url: z.string().describe("Where to poll."),
      commandId: z.string().describe("The Idempotency-Key. Events name the command by it."),
      kind: z.string(),
      status: z
        .enum(["PENDING", "ANSWERED", "REJECTED"])
        .describe("ANSWERED does not mean success: read the status of the record beside it."),
      createdAt: time,
      payment: output("PaymentState").optional(),
      refund: output("RefundState").optional(),
      message: output("MessageState").optional(),
      broadcast: output("BroadcastState").optional(),
      subscription: output("SubscriptionState").optional(),
      optIn: output("OptInState").optional(),
      wallet: output("WalletState").optional(),
      optedOut: output("ContactChange").optional(),
      blocked: output("ContactChange").optional(),
      unblocked: output("ContactChange").optional(),
      deactivated: output("ContactChange").optional(),
      rejection: output("Rejection").optional(),
    })
    .describe("A write, and once it has an answer, the one record that answers it."),
);

interface Write<Message extends Envelope, Body> extends Pick<
  Route,
  "name" | "path" | "summary" | "scope" | "alsoNeeds" | "byProduct" | "urgent"
> {
  topic: Topic<Message>;
  kind: Message["kind"];
  body: z.ZodType<Body>;
  /** The fields that come from the path. It throws if the key sees nothing there. */
  complete?(request: ApiRequest<unknown, Body>): Promise<Record<string, unknown>> | undefined;
}

export function write<Message extends Envelope & CommandIdentity, Body extends object>(
  spec: Write<Message, Body>,
): Route {
  const { kind, name, path, summary, scope, alsoNeeds, byProduct, urgent, body } = spec;
  const topic: Topic<Envelope & CommandIdentity> = spec.topic;
  return route({
    ...{ name, path, summary, scope, alsoNeeds, byProduct, urgent, body },
    method: "post",
    replies: { 200: commandShape, 202: commandShape },
    waits: true,
    async handle(request) {
      const { api, merchant, idempotencyKey: id, waitMs } = request;
      const fields: Record<string, unknown> = {
        ...request.body,
        ...(await spec.complete?.(request)),
      };
      if (!spec.complete && fields.product === undefined) {
        demandAllProducts(request, "A command that names no product covers all of yours");
      }
      const draft = { id, merchant, kind, [fieldOfKind(kind)]: fields };
      const began = api.clock.now();
      const doc = await api.commands.send(topic, draft, {
        waitMs,
        key: await keyOf(request, draft),
        keyId: request.keyId,
      });
      if (doc === "conflict" || isForeign(request, doc)) throw rejected(refusal("id_conflict"));
      if (doc.answer?.kind === "REJECTION") {
        throw rejected((bodyOf(doc.answer) as unknown as Rejection).failure, kind);
      }
      const view = await viewOf(request, doc, { refresh: doc.createdAt < began });
      return new Reply(doc.answer ? 200 : 202, view, { Location: view.url });
    },
  });
}

export const pollRoute = route({
  name: "getCommand",
  method: "get",
  path: "/v1/commands/{id}",
  summary: "Poll a write. Another key's needs the scope `read`",
  scope: "any",
  byProduct: true,
  replies: { 200: commandShape },
  waits: true,
  async handle(request) {
    const { api, merchant, id, waitMs } = request;
    const doc = found(await api.commands.find(merchant, id), "command");
    const isOwn = doc.keyId === request.keyId;
    if (!isOwn) demandScope(request, "read");
    // Until its answer names a product, another key's command could be about any.
    const isSeen = isOwn || seesProduct(request, productIn(doc));
    const latest = isSeen ? await api.commands.answered(doc, waitMs) : undefined;
    const shown = latest && !isForeign(request, latest) ? latest : undefined;
    return viewOf(request, found(shown, "command"), { refresh: true });
  },
});

function productIn({ answer }: CommandDoc): string | undefined {
  if (answer?.kind !== "BROADCAST") return answer && textIn(answer, "product");
  return (bodyOf(answer) as unknown as BroadcastState).request.product;
}

/** An event of another product can answer a command, if one that came by Kafka had the same id. */
function isForeign(viewer: Viewer, doc: CommandDoc): boolean {
  if (!doc.answer || doc.answer.kind === "REJECTION") return false;
  return !seesProduct(viewer, productIn(doc));
}

/** Keeps one person's commands in order, and turns away at once what names nobody. */
async function keyOf(
  { api, merchant }: ApiRequest,
  draft: CommandIdentity & { kind: string },
): Promise<string | undefined> {
  const productId = textIn(draft, "product");
  const subscriber = textIn(draft, "subscriber");
  if (productId === undefined) return subscriber ?? textIn(draft, "paymentId");
  const product = productOf(api.catalogue, merchant, productId);
  const about =
    isRefusal(product) || subscriber === undefined ? product : addressee(api, product, subscriber);
  if (!isRefusal(about)) return "subscriber" in about ? about.subscriber : undefined;
  // Only subscription-manager can tell whether the person holds a product that the catalogue lacks.
  if (isRefusal(product) && endsSubscriptions(draft.kind)) return subscriber;
  // A repeat keeps its answer, though its product may have left the catalogue since.
  if (await api.commands.find(merchant, commandDocId(draft))) return undefined;
  throw rejected(about);
}

async function viewOf(
  request: ApiRequest,
  { _id, commandId, kind, createdAt, answer }: CommandDoc,
  { refresh }: { refresh: boolean },
): Promise<{ url: string } & Record<string, unknown>> {
  const status = !answer ? "PENDING" : answer.kind === "REJECTION" ? "REJECTED" : "ANSWERED";
  const view = { url: `/v1/commands/${_id}`, commandId, kind, status, createdAt };
  if (!answer) return view;
  const field = fieldOfKind(answer.kind);
  const find = refresh ? FINDERS[field] : undefined;
  const present = await find?.(request.api, request, textIn(answer, `${field}Id`) ?? "");
  return { ...view, [field]: present ?? bodyOf(answer) };
}
