// How a request becomes a command, and the command's answer a reply.
import { z } from "zod";
import { fieldOfKind } from "../../../packages/contracts/index.ts";
import type { Envelope, Rejection, Topic } from "../../../packages/contracts/index.ts";
import { isRefusal, refusal } from "../../../packages/domain/index.ts";
import { addressee, endsSubscriptions, productOf } from "../../../packages/rules/index.ts";
import type { CommandIdentity } from "../../../packages/rules/index.ts";
import { commandDocId, type CommandDoc, bodyOf, textIn } from "../../../packages/commands/index.ts";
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
  "name" | "path" | "summary" | "scope" | "byProduct" | "urgent"
> {
  topic: Topic<Message>;
  kind: Message["kind"];
  body: z.ZodType<Body>;
  /** The fields that come from the path. It throws if the merchant has nothing there. */
  complete?(request: ApiRequest<unknown, Body>): Promise<Record<string, unknown>> | undefined;
}

export function write<Message extends Envelope & CommandIdentity, Body extends object>(
  spec: Write<Message, Body>,
): Route {
  const { kind, name, path, summary, scope, byProduct, urgent, body } = spec;
  const topic: Topic<Envelope & CommandIdentity> = spec.topic;
  return route({
    ...{ name, path, summary, scope, byProduct, urgent, body },
    method: "post",
    replies: { 200: commandShape, 202: commandShape },
    waits: true,
    async handle(request) {
      const { api, merchant, idempotencyKey: id, waitMs } = request;
      const fields = { ...request.body, ...(await spec.complete?.(request)) };
      const draft = { id, merchant, kind, [fieldOfKind(kind)]: fields };
      const began = api.clock.now();
      const doc = await api.commands.send(topic, draft, {
        waitMs,
        key: await keyOf(request, draft),
      });
      if (doc === "conflict") throw rejected(refusal("id_conflict"));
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
  summary: "Poll a write",
  scope: "read",
  replies: { 200: commandShape },
  waits: true,
  async handle(request) {
    const { api, merchant, id, waitMs } = request;
    const doc = found(await api.commands.find(merchant, id), "command");
    return viewOf(request, await api.commands.answered(doc, waitMs), { refresh: true });
  },
});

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
  { api, merchant }: ApiRequest,
  { _id, commandId, kind, createdAt, answer }: CommandDoc,
  { refresh }: { refresh: boolean },
): Promise<{ url: string } & Record<string, unknown>> {
  const status = !answer ? "PENDING" : answer.kind === "REJECTION" ? "REJECTED" : "ANSWERED";
  const view = { url: `/v1/commands/${_id}`, commandId, kind, status, createdAt };
  if (!answer) return view;
  const field = fieldOfKind(answer.kind);
  const find = refresh ? FINDERS[field] : undefined;
  const present = await find?.(api, { merchant }, textIn(answer, `${field}Id`) ?? "");
  return { ...view, [field]: present ?? bodyOf(answer) };
}
