import {
  topics,
  type BroadcastState,
  type CreateBroadcast,
} from "../../../../packages/contracts/index.ts";
import { checkBroadcast, previewBroadcast } from "../../broadcasts.ts";
import { findBroadcast } from "../../queries/index.ts";
import { found } from "../../rest/problems.ts";
import { actionIdOf, command } from "../actions.ts";
import { forMerchant, linkTo, refusalOf, type MerchantRequest } from "../partner-pages.ts";
import { read, required, type ConsoleRoute, type Routes } from "../request.ts";
import { besideItsField, broadcastIn, draftIdIn, labelsOf } from "./form.ts";
import { sendBroadcast, sendBroadcasts, sendForm, sendPreview } from "./pages.ts";

export const broadcastRoutes: Routes = {
  "GET /broadcasts": forMerchant("broadcast", sendBroadcasts),
  "GET /broadcasts/new": forMerchant("broadcast", (context) => sendForm(context)),

  "POST /broadcasts/preview": forDraft(async (context, request) =>
    sendPreview(context, request, await previewBroadcast(context.api, context.merchant, request)),
  ),

  "POST /broadcasts": forDraft((context, create) =>
    command(
      context,
      topics.broadcastCommands,
      { id: draftIdIn(context), merchant: context.merchant, kind: "CREATE", create },
      {
        kind: "CREATE_BROADCAST",
        target: create.product,
        thenShow: linkTo(context, "/broadcasts"),
      },
    ),
  ),

  "GET /broadcasts/:id": forMerchant("broadcast", async (context) =>
    sendBroadcast(context, await broadcastAt(context)),
  ),

  "POST /broadcasts/:id/cancel": forMerchant("broadcast", async (context) => {
    const { broadcastId } = await broadcastAt(context);
    await command(
      context,
      topics.broadcastCommands,
      {
        id: actionIdOf(context),
        merchant: context.merchant,
        kind: "CANCEL",
        cancel: { broadcastId },
      },
      { kind: "CANCEL_BROADCAST", target: broadcastId, thenShow: linkTo(context, "/broadcasts") },
    );
  }),
};

/** Draws the form again if it has a mistake. */
function forDraft(
  handle: (context: MerchantRequest, request: CreateBroadcast) => Promise<void>,
): ConsoleRoute {
  return forMerchant("broadcast", async (context) => {
    let request: CreateBroadcast;
    try {
      request = broadcastIn(context);
      checkBroadcast(context.api, context.merchant, request);
    } catch (error) {
      return sendForm(
        context,
        besideItsField(context, refusalOf(context, error, labelsOf(context))),
      );
    }
    await handle(context, request);
  });
}

async function broadcastAt(context: MerchantRequest): Promise<BroadcastState> {
  const { id } = read(context.request.params, { id: required(100) });
  return found(await findBroadcast(context.api, context, id), "broadcast");
}
