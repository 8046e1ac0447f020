// Carries confirmed corrections out, a few items each second. All of its state is in MongoDB, so any
// process can take the next step, and one that dies in the middle of a step loses nothing.
import { payments } from "../../collections/index.ts";
import type { Catalogue } from "../../config/index.ts";
import { topics } from "../../contracts/index.ts";
import { listSuspensions, type Connections, type Store } from "../../runtime/index.ts";
import { byId } from "../batches.ts";
import { stopAfterRestore, stopWaitingItems } from "./control.ts";
import { correctionItems, corrections } from "./documents.ts";
import type { Correction, CorrectionItem } from "./documents.ts";
import { changeItems, refreshOpenItems, type Checked } from "./outcomes.ts";
import { beforeSending, commandFor, type Change } from "./rules.ts";

type Sources = Pick<Connections, "store" | "clock" | "bus">;

const STEP_MS = 1000;
/** Both limits are for each provider, so that one which is paused or sick holds up no other. */
const ITEMS_PER_STEP = 20;
const MAX_OPEN_ITEMS = 100;
const PUBLISH_AGAIN_MS = 10_000;

/** Takes a step of each running correction, or of the one named, and says whether any is running. */
export async function advanceCorrections(
  sources: Sources,
  catalogue: Catalogue,
  only?: string,
): Promise<boolean> {
  const all = sources.store.of(corrections);
  const running = await all.find({ status: "RUNNING", _id: only }).toArray();
  if (running.length === 0) return false;
  const suspensions = await listSuspensions(sources);
  if (suspensions.some(({ cause }) => cause === "database_restored")) {
    await stopAfterRestore(sources);
    return true;
  }
  for (const { _id } of running) {
    const now = Date.now();
    const due = await all.findOneAndUpdate(
      { _id, status: "RUNNING", nextStepAt: { $lte: now } },
      { $set: { nextStepAt: now + STEP_MS } },
    );
    if (due) await step(sources, catalogue, due);
  }
  return true;
}

async function step(sources: Sources, catalogue: Catalogue, correction: Correction): Promise<void> {
  const { store } = sources;
  const open = (await refreshOpenItems(store, correction)).filter(
    ({ outcome }) => outcome === "sent" || outcome === "in_doubt",
  );
  if (correction.stoppedAt === undefined) await claimItems(store, catalogue, correction, open);
  else await stopWaitingItems(store, correction._id);
  await publishCommands(sources, correction, open);
  await endIfFinished(sources, correction._id);
}

/** An item is marked as sent, with its final amount, before its command is published. */
async function claimItems(
  store: Store,
  { providers }: Catalogue,
  { _id: correctionId, intent, providers: involved }: Correction,
  open: CorrectionItem[],
): Promise<void> {
  for (const provider of involved) {
    const room = MAX_OPEN_ITEMS - open.filter((item) => item.provider === provider).length;
    if (room <= 0) continue;
    const options = { sort: { position: 1 }, limit: Math.min(room, ITEMS_PER_STEP) } as const;
    const next = await store
      .of(correctionItems)
      .find({ correctionId, outcome: "waiting", provider }, options)
      .toArray();
    const found = store.of(payments).find({ _id: { $in: next.map(({ target }) => target) } });
    const docs = byId(await found.toArray());
    const changes = next.flatMap((item): [CorrectionItem, Change][] => {
      // A read can miss a payment that is being rewritten, and the next step finds it.
      const doc = docs.get(item.target);
      return doc ? [[item, beforeSending(intent, item, doc, providers.get(provider))]] : [];
    });
    await changeItems(store, changes);
  }
}

async function publishCommands(
  { store, bus, clock }: Sources,
  correction: Correction,
  open: Checked[],
): Promise<void> {
  const items = store.of(correctionItems);
  const handled = new Set(open.filter(({ isHandled }) => isHandled).map(({ _id }) => _id));
  const sent = await items.find({ correctionId: correction._id, outcome: "sent" }).toArray();
  const due = sent.filter(
    ({ _id, publishedAt = 0 }) => !handled.has(_id) && publishedAt < Date.now() - PUBLISH_AGAIN_MS,
  );
  if (due.length === 0) return;
  await bus.publish(
    due.map((item) => {
      const command = commandFor(correction, item, clock.now());
      return bus.encode(topics.chargeCommands, item.paymentId ?? item.target, command);
    }),
  );
  const published = { _id: { $in: due.map(({ _id }) => _id) } };
  await items.updateMany(published, { $set: { publishedAt: Date.now() } });
}

/** It does not wait for refunds in doubt, whose outcomes are brought up to date when it is read. */
async function endIfFinished({ store, clock }: Sources, _id: string): Promise<void> {
  const has = async (outcome: CorrectionItem["outcome"]): Promise<boolean> =>
    (await store.of(correctionItems).findOne({ correctionId: _id, outcome })) !== null;
  // In the order in which an item moves, so that one which another process claims is not missed.
  if ((await has("waiting")) || (await has("sent"))) return;
  const status = (await has("stopped")) ? "STOPPED" : "DONE";
  await store
    .of(corrections)
    .updateOne({ _id, status: "RUNNING" }, { $set: { status, endedAt: clock.now() } });
}
