// Shows what is suspended and why, and lets an operator pause and resume a provider.
import { z } from "zod";
import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import {
  FieldError,
  MAX_PAUSE_NOTE_LENGTH,
  PAUSE_CAUSE,
  pauseOf,
  resumeProvider,
} from "../../../../packages/operations/index.ts";
import { listSuspensions, startSuspension } from "../../../../packages/runtime/index.ts";
import type { Suspension } from "../../../../packages/runtime/index.ts";
import { actionIdOf, begin, conclude, operatorActions, withDone } from "../actions.ts";
import { refusedFor } from "../corrections/routes.ts";
import { field, selectField, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { empty, form, hidden, table, time, words } from "../parts.ts";
import { Mistake, needs, read, typed, type ConsoleRequest, type Routes } from "../request.ts";

const SCOPES: Record<Suspension["scope"], string> = {
  renewals: "Renewals",
  consent: "Charges and texts that need consent",
  all: "All calls",
};

/** What each cause is, and what ends one that has no time set. */
const CAUSES: Record<string, [cause: string, end?: string] | undefined> = {
  [PAUSE_CAUSE]: ["Paused by an operator", "When it is resumed"],
  billing_hours: ["Outside the carrier's billing hours"],
  daily_quota: ["The carrier's daily quota is used up"],
  opt_outs_waiting: ["Opt-outs may be waiting", "When subscription-manager has caught up"],
  clock_skew: ["A machine's clock is wrong", "When the clock is set right"],
  not_verified: ["MongoDB and Kafka are not yet compared", "When both answer"],
  database_restored: ["The database was restored", "After airtoll recover"],
  kafka_records_lost: ["Kafka lost records", "After airtoll recover"],
  registry_changed: ["The schema registry lost its ids", "After airtoll recover"],
  recovering: ["A recovery is not finished", "After airtoll recover"],
};

export const suspensionRoutes: Routes = {
  "GET /suspensions": needs("operate", (context) => sendSuspensions(context)),

  "POST /suspensions/pause": needs("operate", async (context) => {
    const { api, request, response } = context;
    const given = read(request.body, {
      provider: typed(200),
      scope: z.enum(["all", "renewals"]),
      until: z.string().trim().default(""),
      note: z.string().trim().default(""),
    });
    const id = actionIdOf(context);
    try {
      const pause = requestedPause(context, given);
      // Sent again from the browser's history, the form must not pause what has been resumed since.
      if (!(await api.store.of(operatorActions).findOne({ _id: id }))) {
        const deed = { kind: "PAUSE_PROVIDER", target: given.provider, note: given.note } as const;
        await begin(context, deed, id);
        await startSuspension(api, pause);
        await conclude(api, id, { status: "DONE" });
      }
      response.redirect(303, withDone("/console/suspensions", id));
    } catch (error) {
      await sendSuspensions(context, refusedFor(context, error));
    }
  }),

  "POST /suspensions/resume": needs("operate", async (context) => {
    const { api, request, response } = context;
    const { provider } = read(request.body, { provider: typed(200) });
    const isPaused = (await listSuspensions(api)).some((one) => one.provider === provider);
    if (!isPaused && !api.catalogue.providers.has(provider)) {
      throw new Mistake("There is no such provider.", 404);
    }
    const id = actionIdOf(context);
    const { outcome } = await begin(context, { kind: "RESUME_PROVIDER", target: provider }, id);
    if (!outcome) {
      const refused = { status: "REFUSED", detail: "It is not paused." } as const;
      await conclude(api, id, (await resumeProvider(api, provider)) ? { status: "DONE" } : refused);
    }
    response.redirect(303, withDone("/console/suspensions", id));
  }),
};

function requestedPause(
  { api }: ConsoleRequest,
  given: Record<"provider" | "scope" | "until" | "note", string>,
): Omit<Suspension, "since"> {
  const provider = api.catalogue.providers.get(given.provider);
  if (!provider) throw new FieldError("provider", "Choose one of the providers.");
  const request = {
    renewalsOnly: given.scope === "renewals",
    until: given.until || undefined,
    note: given.note || undefined,
  };
  try {
    return pauseOf(provider, request, api.clock.now());
  } catch (error) {
    if (!(error instanceof FieldError)) throw error;
    const name = error.field === "until" ? "end" : error.field;
    throw new FieldError(error.field, `The ${name} ${error.message}`);
  }
}

async function sendSuspensions(context: ConsoleRequest, refused?: Refused): Promise<void> {
  const rows = (await listSuspensions(context.api)).map((one) => rowOf(context, one));
  const columns = ["Provider", "What waits", "Cause", "Since", "Ends", ""];
  await sendPage(context, {
    section: "Suspensions",
    lead: "Work waits under a suspension. Opt-outs, their reports and their goodbyes go on.",
    body: html`<section class="card">
        ${rows.length > 0 ? table(columns, rows) : empty("Nothing is suspended.")}
      </section>
      <section class="card">${pauseForm(context, refused)}</section>`,
  });
}

function rowOf(context: ConsoleRequest, suspension: Suspension): Content[] {
  const { provider, scope, cause, note, since, until } = suspension;
  const zone = context.api.catalogue.providers.get(provider ?? "")?.market.timeZone ?? "UTC";
  const [what, end] = CAUSES[cause] ?? [words(cause)];
  const at = (moment: number): Html =>
    html`${time(moment, zone)} <span class="quiet">${zone}</span>`;
  const resume = html`${hidden({ provider })}<button>Resume</button>`;
  return [
    provider ?? "Every provider",
    SCOPES[scope],
    html`${what} ${note && html`<p class="quiet small" dir="auto">${note}</p>`}`,
    at(since),
    until === undefined ? (end ?? "Not known") : at(until),
    cause === PAUSE_CAUSE && form(context, "/suspensions/resume", "", resume),
  ];
}

function pauseForm(context: ConsoleRequest, refused?: Refused): Html {
  const providers = [...context.api.catalogue.providers.values()].map(
    ({ id, market }) => [id, `${id} (${market.timeZone})`] as const,
  );
  const until = {
    name: "until",
    label: "Until, in its time zone",
    type: "datetime-local",
    refused,
  };
  return form(
    context,
    "/suspensions/pause",
    "stack",
    html`<h2>Pause a provider</h2>
      <div class="filters">
        ${selectField({ name: "provider", label: "Provider", refused }, [
          ["", "Choose one"],
          ...providers,
        ])}
        ${selectField({ name: "scope", label: "What waits", refused }, [
          ["all", SCOPES.all],
          ["renewals", "Only renewals"],
        ])}
        ${field(until)}
      </div>
      ${field({ name: "note", label: "Note", refused }, html`maxlength="${MAX_PAUSE_NOTE_LENGTH}"`)}
      <p class="quiet small">
        Without an end it lasts until it is resumed. It takes the place of any earlier pause.
      </p>
      <div><button class="primary">Pause</button></div>`,
  );
}
