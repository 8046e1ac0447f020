import { pipeline } from "node:stream/promises";
import { deriveId } from "../../../../packages/domain/index.ts";
import {
  checkConfirmation,
  confirmCorrection,
  correctionCsv,
  describeIntent,
  FieldError,
  findCorrection,
  formatTotals,
  planCorrection,
  stopCorrection,
} from "../../../../packages/operations/index.ts";
import type { Correction } from "../../../../packages/operations/index.ts";
import { record } from "../actions.ts";
import { refusedWith, type Refused } from "../fields.ts";
import { Mistake, needs, read, typed, type ConsoleRequest, type Routes } from "../request.ts";
import { readRequest } from "./form.ts";
import { progressPart, sendCorrection, sendStart, type Place } from "./pages.ts";

/** The routes under a place's path, but for its first page. */
export function correctionRoutes(place: Place): Routes {
  const { kind, path, permission } = place;
  const about = (
    handle: (context: ConsoleRequest, correction: Correction) => Promise<void>,
  ): ReturnType<typeof needs> =>
    needs(permission, async (context) => {
      const { api, request, access } = context;
      const found = await findCorrection(api.store, String(request.params.id), access.merchant);
      if (found?.intent.kind !== kind) throw new Mistake("There is no such correction.", 404);
      await handle(context, found);
    });
  const show = ({ response }: ConsoleRequest, { _id }: Correction): void =>
    response.redirect(303, `/console${path}/${_id}`);

  return {
    [`POST ${path}`]: needs(permission, async (context) => {
      const { api } = context;
      try {
        show(context, await planCorrection(api, api.catalogue, readRequest(context, kind)));
      } catch (error) {
        await sendStart(context, place, refusedFor(context, error));
      }
    }),

    [`GET ${path}/:id`]: about((context, one) => sendCorrection(context, place, one)),

    [`GET ${path}/:id/progress`]: about(async (context, one) => {
      context.response.type("html").send((await progressPart(context, place, one)).text);
    }),

    [`GET ${path}/:id/csv`]: about(async (context, one) => {
      await record(context, { kind: "EXPORT", target: one._id });
      context.response.attachment(`${one._id}.csv`);
      await pipeline(correctionCsv(context.api.store, one), context.response);
    }),

    [`POST ${path}/:id/confirm`]: about(async (context, one) => {
      const { api, request, operator: by } = context;
      const { total } = read(request.body, { total: typed(500) });
      try {
        await checkConfirmation(api, one, total);
        if (one.status === "DRAFT") await recordStart(context, one);
        await confirmCorrection(api, one, { total, by });
        show(context, one);
      } catch (error) {
        await sendCorrection(context, place, one, refusedFor(context, error));
      }
    }),

    [`POST ${path}/:id/stop`]: about(async (context, one) => {
      const { _id: target, status, stoppedAt } = one;
      if (status === "RUNNING" && stoppedAt === undefined) {
        await record(context, { kind: "STOP_CORRECTION", target }, deriveId("act", "stop", target));
        await stopCorrection(context.api, target, context.operator);
      }
      show(context, one);
    }),
  };
}

function recordStart(context: ConsoleRequest, correction: Correction): Promise<void> {
  const { _id: target, intent, planned, note } = correction;
  const what = `${describeIntent(correction)}: ${planned.count} for ${formatTotals(planned.totals)}.`;
  const kind = intent.kind === "refund" ? "REFUND_MANY" : "SETTLE_MANY";
  const outcome = { status: "DONE", detail: what } as const;
  return record(context, { kind, target, note, outcome }, deriveId("act", "start", target));
}

/** The form as it was sent, with the mistake beside its field. Any other error is thrown again. */
export function refusedFor({ request, response }: ConsoleRequest, error: unknown): Refused {
  if (!(error instanceof FieldError)) throw error;
  response.status(400);
  return refusedWith(request.body, { [error.field]: error.message });
}
