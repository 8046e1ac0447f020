import type { Site } from "../../packages/hosting/index.ts";
import { messages, optIns, subscribers } from "../../packages/records/index.ts";
import type { Runtime, Timer } from "../../packages/runtime/index.ts";
import { Desk } from "./desk.ts";
import { lapse } from "./opt-ins.ts";
import { busyLane, CHORES } from "./person.ts";
import { doChores, renewDue } from "./timers.ts";

/** A lane waits until this share of its room is free, so that batches stay large. */
const WORTH_A_BATCH = 0.25;

/** Starts the timers. Only so many renewals are in flight for a provider: the rest wait in MongoDB. */
export function startTimers(runtime: Runtime, site: Site): Timer {
  const { providers } = site.catalogue;

  runtime.timer({
    name: "Lapsing opt-ins",
    collection: optIns,
    due: (now) => ({ lapsesAt: { $lte: now } }),
    fire: async (work, docs) => {
      const desk = new Desk(work, site);
      await desk.load(
        [],
        docs.map(({ _id }) => _id),
      );
      for (const optIn of docs)
        lapse(desk.turn({ id: `${optIn._id}/lapse` }, optIn.subscriberId), optIn);
      await desk.write();
    },
  });

  return runtime.timer({
    name: "Renewing",
    collection: subscribers,
    lanes: [CHORES, ...providers.keys()],
    hint: "timers",
    due: (now, lanes) => ({
      timers: { $elemMatch: { lane: { $in: lanes }, dueAt: { $lte: now } } },
    }),
    room: async (lane) => {
      const most = providers.get(lane)?.maxRenewalsInFlight;
      if (most === undefined) return Infinity;
      const busy = {
        timers: { $elemMatch: { lane: busyLane(lane), dueAt: { $gt: runtime.clock.now() } } },
      };
      const room =
        most - (await runtime.store.of(subscribers).countDocuments(busy, { hint: "timers" }));
      return room >= most * WORTH_A_BATCH ? room : 0;
    },
    fire: async (work, people, lane) => {
      const desk = new Desk(work, site);
      const notices = people.flatMap(({ subscriptions }) =>
        subscriptions.flatMap(({ rise }) => rise?.messageId ?? []),
      );
      await Promise.all([desk.load(people.map(({ _id }) => _id)), work.load(messages, notices)]);
      for (const { _id, version } of people) {
        const turn = desk.turn({ id: `timer/${version}` }, _id);
        if (lane === CHORES) doChores(turn);
        else renewDue(turn, lane, (id) => work.get(messages, id)?.status);
      }
      await desk.write();
    },
  });
}
