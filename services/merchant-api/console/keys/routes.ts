import { MongoServerError } from "mongodb";
import { z } from "zod";
import { deriveId } from "../../../../packages/domain/index.ts";
import { apiKeys, issueKey, revokeKey } from "../../keys.ts";
import { readLimits, type KeyLimits } from "../../scopes.ts";
import { actionIdOf, withDone } from "../actions.ts";
import { check, refusedWith, type Checked } from "../fields.ts";
import { act, forMerchant, linkTo, ticked, type MerchantRequest } from "../partner-pages.ts";
import { Mistake, read, required, type Routes } from "../request.ts";
import { MAX_NAME_LENGTH, sendKeys } from "./page.ts";

/** Each key has a rate limit of its own, so their number bounds a merchant's requests. */
const MAX_LIVE_KEYS = 50;
const DUPLICATE_KEY = 11000;

export const keyRoutes: Routes = {
  "GET /keys": forMerchant("manageKeys", (context) => sendKeys(context)),

  "POST /keys": forMerchant("manageKeys", async (context) => {
    const { api, merchant, response } = context;
    const id = deriveId("key", merchant, actionIdOf(context));
    const wishes = await wishesIn(context, id);
    if (!wishes.ok) {
      response.status(400);
      return sendKeys(context, { refused: wishes.refused });
    }
    const deed = { kind: "CREATE_KEY", target: id, note: wishes.value.name } as const;
    const issued = await act(context, deed, () =>
      issueKey(api, { ...wishes.value, id, merchant }).catch((error: unknown) => {
        if (error instanceof MongoServerError && error.code === DUPLICATE_KEY) return undefined;
        throw error;
      }),
    );
    await sendKeys(context, issued ? { key: issued.key } : { isRepeat: true });
  }),

  "POST /keys/revoke": forMerchant("manageKeys", async (context) => {
    const { api, merchant, request, response } = context;
    const { id } = read(request.body, { id: required(100) });
    const key = await api.store.of(apiKeys).findOne({ _id: id, merchant });
    if (!key) throw new Mistake("There is no such key.", 404);
    await act(context, { kind: "REVOKE_KEY", target: id, note: key.name }, () =>
      revokeKey(api, id),
    );
    response.redirect(303, withDone(linkTo(context, "/keys"), actionIdOf(context)));
  }),
};

async function wishesIn(
  { api, merchant, request }: MerchantRequest,
  id: string,
): Promise<Checked<KeyLimits & { name: string }>> {
  const refuse = (field: string, problem: string): Checked<never> => ({
    ok: false,
    refused: refusedWith(request.body, { [field]: problem }),
  });
  const given = check(request.body, {
    name: required(MAX_NAME_LENGTH).regex(/^\P{Cc}*$/u, "must not hold control characters"),
    access: z.enum(["chosen", "all"]),
    scopes: ticked,
    products: ticked,
  });
  if (!given.ok) return given;
  const { name, access, scopes, products } = given.value;
  // The empty form has `read` ticked.
  if (access === "all" && scopes.some((scope) => scope !== "read")) {
    return refuse("scopes", "Untick these for a key with every scope, or choose only the ticked.");
  }
  const limits = readLimits(api.catalogue, merchant, {
    scopes: access === "all" ? undefined : scopes,
    products: products.length > 0 ? products : undefined,
  });
  if ("problem" in limits) return refuse(limits.field, limits.problem);
  const others = { merchant, _id: { $ne: id }, revokedAt: { $exists: false } };
  if ((await api.store.of(apiKeys).countDocuments(others)) >= MAX_LIVE_KEYS) {
    return refuse("name", `A merchant may have ${MAX_LIVE_KEYS} keys. Revoke one first.`);
  }
  return { ok: true, value: { name, ...limits } };
}
