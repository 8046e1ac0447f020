import { z } from "zod";
import type { Endpoint } from "../../callbacks/endpoints.ts";
import {
  addEndpoint,
  callbackIn,
  changeEndpoint,
  deleteEndpoint,
  endpointChangeShape,
  endpointIdFor,
  endpointIn,
  newEndpointShape,
  newestSecret,
  replayCallback,
  replayCallbacks,
  rotateSecret,
  type Owned,
} from "../../callbacks/management.ts";
import { parse } from "../../rest/problems.ts";
import { actionIdOf, conclude, withDone } from "../actions.ts";
import {
  act,
  forMerchant,
  linkTo,
  refusalOf,
  ticked,
  type MerchantRequest,
} from "../partner-pages.ts";
import { read, required, type ConsoleRoute, type Routes } from "../request.ts";
import { sendEndpoint } from "./endpoint-page.ts";
import { sendEndpoints } from "./list-page.ts";

const LABELS = { url: "The URL", types: "Each event" };

export const callbackRoutes: Routes = {
  "GET /callbacks": forMerchant("manageCallbacks", (context) => sendEndpoints(context)),

  "POST /callbacks": forMerchant("manageCallbacks", async (context) => {
    const { api, merchant } = context;
    let endpoint: Endpoint;
    try {
      const wishes = parse(newEndpointShape, fieldsIn(context));
      const target = endpointIdFor(merchant, actionIdOf(context));
      endpoint = await act(
        context,
        { kind: "ADD_ENDPOINT", target, note: originOf(wishes.url) },
        (id) => addEndpoint(context, wishes, id),
      );
    } catch (error) {
      return sendEndpoints(context, refusalOf(context, error, LABELS));
    }
    await sendEndpoint(context, endpoint, { secret: newestSecret(api, endpoint) });
  }),

  "GET /callbacks/:id": forEndpoint((context, endpoint) => sendEndpoint(context, endpoint)),

  "POST /callbacks/:id/change": forEndpoint(async (context, endpoint) => {
    try {
      const { url, types = null } = fieldsIn(context);
      // Saving ends a 410's disabling, as the API does, but not one that was asked for.
      const change = parse(endpointChangeShape, {
        url,
        types,
        disabled: endpoint.disabledByMerchant,
      });
      await act(context, { kind: "CHANGE_ENDPOINT", target: context.id, note: originOf(url) }, () =>
        changeEndpoint(context, change),
      );
    } catch (error) {
      return sendEndpoint(context, endpoint, { refused: refusalOf(context, error, LABELS) });
    }
    showOutcome(context, `/callbacks/${context.id}`);
  }),

  "POST /callbacks/:id/disable": switching("DISABLE_ENDPOINT"),
  "POST /callbacks/:id/enable": switching("ENABLE_ENDPOINT"),

  "POST /callbacks/:id/rotate": forEndpoint(async (context) => {
    const endpoint = await act(context, { kind: "ROTATE_SECRET", target: context.id }, (id) =>
      rotateSecret(context, id),
    );
    await sendEndpoint(context, endpoint, { secret: newestSecret(context.api, endpoint) });
  }),

  "POST /callbacks/:id/delete": forEndpoint(async (context, { url }) => {
    await act(context, { kind: "DELETE_ENDPOINT", target: context.id, note: originOf(url) }, () =>
      deleteEndpoint(context),
    );
    showOutcome(context, "/callbacks");
  }),

  "POST /callbacks/:id/resend-failed": forEndpoint(async (context) => {
    await act(context, { kind: "RESEND_CALLBACKS", target: context.id }, async (id) => {
      const queued = await replayCallbacks(context, { since: 0, status: "FAILED" }, id);
      await conclude(context.api, id, { status: "DONE", detail: `${queued} queued.` });
    });
    showOutcome(context, `/callbacks/${context.id}`);
  }),

  "POST /callbacks/resend": forMerchant("manageCallbacks", async (context) => {
    const owned = { ...context, ...read(context.request.body, { id: required(100) }) };
    const { endpointId } = await callbackIn(owned);
    await act(context, { kind: "RESEND_CALLBACKS", target: owned.id }, (id) =>
      replayCallback(owned, id),
    );
    showOutcome(context, `/callbacks/${endpointId}`);
  }),
};

function forEndpoint(
  handle: (context: MerchantRequest & Owned, endpoint: Endpoint) => Promise<void>,
): ConsoleRoute {
  return forMerchant("manageCallbacks", async (context) => {
    const owned = { ...context, ...read(context.request.params, { id: required(100) }) };
    await handle(owned, await endpointIn(owned));
  });
}

function switching(kind: "DISABLE_ENDPOINT" | "ENABLE_ENDPOINT"): ConsoleRoute {
  return forEndpoint(async (context) => {
    const disabled = kind === "DISABLE_ENDPOINT";
    await act(context, { kind, target: context.id }, () => changeEndpoint(context, { disabled }));
    showOutcome(context, `/callbacks/${context.id}`);
  });
}

/** With no event ticked, the endpoint gets all. */
function fieldsIn({ request }: MerchantRequest): { url: string; types?: string[] } {
  const { url, types } = read(request.body, { url: z.string("is missing").trim(), types: ticked });
  return { url, types: types.length > 0 ? types : undefined };
}

/** The rest of a URL may hold a token, which Actions must not keep. */
function originOf(url: string): string | undefined {
  return URL.canParse(url) ? new URL(url).origin : undefined;
}

function showOutcome(context: MerchantRequest, path: string): void {
  context.response.redirect(303, withDone(linkTo(context, path), actionIdOf(context)));
}
