import { z } from "zod";
import { topics, type WalletCommand } from "../../../../packages/contracts/index.ts";
import { isRefusal } from "../../../../packages/domain/index.ts";
import { accountOf } from "../../../../packages/wallets/index.ts";
import { findWallet, listJournal, walletsOf } from "../../queries/index.ts";
import { found, rejected } from "../problems.ts";
import { lookUp, pagingOf, pagingQuery, personIn, route } from "../route.ts";
import type { ApiRequest, Route } from "../route.ts";
import { bodyShape, listShape, named, output, pageShape, time } from "../shapes.ts";
import { write } from "../writes.ts";

type Holder = Record<"provider" | "subscriber", string>;

const text = z.string().optional();

const entryShape = named(
  "JournalEntry",
  z.object({
    walletId: z.string(),
    sequence: z.int(),
    at: time,
    change: output("WalletChange"),
    status: output("WalletStatus"),
    lines: z
      .array(z.object({ balanceType: z.string(), account: z.string(), id: text, value: z.int() }))
      .describe("For each balance type they add up to zero."),
    merchant: text,
    commandId: text,
    correlationId: text,
    paymentId: text,
    refundId: text,
    namedEvent: output("NamedEvent").optional(),
    units: z.int().optional(),
    reference: text,
    timeZone: text,
    extra: z.record(z.string(), z.string()).optional(),
  }),
);

/** Without a wallet provider nothing reads the topic, and a command would never be answered. */
function complete({ api, merchant, body }: ApiRequest<unknown, Holder>): undefined {
  const account = accountOf(api, merchant, body);
  if (isRefusal(account)) throw rejected(account);
}

function command(
  kind: WalletCommand["kind"],
  record: string,
  path: string,
  summary: string,
): Route {
  return write({
    name: `${kind.toLowerCase()}Wallet`,
    ...{ path, summary, kind },
    scope: "wallets",
    topic: topics.walletCommands,
    body: bodyShape<Holder>(record),
    complete,
  });
}

export const walletRoutes: Route[] = [
  command("OPEN", "OpenWallet", "/v1/wallets", "Open a wallet"),
  command("UPDATE", "UpdateWallet", "/v1/wallets/update", "Change its state, dates or terms"),
  command("CREDIT", "CreditWallet", "/v1/wallets/credit", "Top it up"),
  command("ADJUST", "AdjustWallet", "/v1/wallets/adjust", "Correct a balance or a bucket"),
  // Products share a wallet, so its balance tells of them all.
  { ...lookUp("/v1/wallets/{id}", "wallet", "WalletState", findWallet), byProduct: false },
  route({
    name: "getJournal",
    method: "get",
    path: "/v1/wallets/{id}/journal",
    summary: "List your entries in a wallet's journal, the newest first",
    scope: "read",
    query: pagingQuery,
    replies: { 200: pageShape(entryShape) },
    async handle({ api, merchant, id, query }) {
      found(await findWallet(api, { merchant }, id), "wallet");
      return listJournal(api, { merchant }, id, pagingOf(query));
    },
  }),
  route({
    name: "listWallets",
    method: "get",
    path: "/v1/subscribers/{subscriber}/wallets",
    summary: "List a person's wallets with their balances",
    scope: "read",
    replies: { 200: listShape(output("WalletState")) },
    handle: async (request) => ({
      items: await walletsOf(request.api, request, await personIn(request)),
    }),
  }),
];
