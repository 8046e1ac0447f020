import { topics, type Topic } from "../../contracts/index.ts";
import type { Progress } from "../kafka/offsets.ts";
import { messageOf, type Logger } from "../process/log.ts";
import { Loop } from "../scheduling/loop.ts";
import { Signal } from "../scheduling/waiting.ts";
import type { Suspension } from "./suspension.ts";
import type { OptOutProof } from "./suspensions.ts";
import { Watermark, type Moment } from "./watermark.ts";

export interface OptOutSources {
  /** Business time. */
  now(): number;
  progress(group: string, topics: Topic[]): Promise<Progress>;
  /** The ids of the outbox entries that have records for a topic. */
  unpublished(topic: Topic): Promise<string[]>;
  /** Stores how long a suspension has lasted so far, for other processes and for after a restart. */
  remember(past: Suspension & { until: number }): Promise<void>;
}

/** The topics whose committed offsets make the proof. */
export const OPT_OUT_TOPICS: readonly Topic[] = [
  topics.subscriptionCommands,
  topics.carrierSubscribers,
  topics.carrierUnread,
];

/** A call may leave 1.5 s after its check began, and must not leave 10 s after an opt-out. */
const PROOF_VALID_MS = 10_000 - 1500;
/** While there is work, the proof is renewed at this age, so that no call has to wait for it. */
const RENEW_AFTER_MS = 1000;
/** How long work waits for proof before dispatch is suspended. A pre-send check lasts a second. */
const PATIENCE_MS = 750;
const WHILE_AWAITED_MS = 20;
const WHILE_SUSPENDED_MS = 250;
const WHILE_IDLE_MS = 60_000;
const STORE_EVERY_MS = 5000;
const MAX_REMEMBERED = 100;
const NEVER: Moment = { realAt: 0, at: 0 };
const BEHIND = "subscription-manager has not handled all that may be an opt-out";
const RELAY_BEHIND = "ingress-webhooks has not passed on all that waits on carrier.unread";

/** Proves from Kafka's offsets that opt-outs have been handled, and suspends dispatch if it cannot. */
export class OptOutWatch implements OptOutProof {
  readonly #sources: OptOutSources;
  readonly #log: Logger;
  readonly #unread = new Watermark();
  readonly #optOuts = new Watermark();
  readonly #read = new Signal();
  readonly #loop: Loop;
  /** The last is in force if it has no end. */
  readonly #history: Suspension[] = [];
  /** What ingress-webhooks has handled, with its outbox entries that may not be published yet. */
  #relaying?: { moment: Moment; ends: string; entries: string[] };
  #relayed = { moment: NEVER, ends: "" };
  #proven = NEVER;
  #obstacle = BEHIND;
  #readings = { started: 0, ended: 0, wanted: 0 };
  /** The real time since which work has been without valid proof. */
  #lackingSince?: number;
  /** The real time at which a suspension was last stored. */
  #storedAt = 0;

  constructor(sources: OptOutSources, log: Logger) {
    this.#sources = sources;
    this.#log = log;
    const restMs = (): number => {
      if (this.#lackingSince === undefined) return WHILE_IDLE_MS;
      return this.#suspension ? WHILE_SUSPENDED_MS : WHILE_AWAITED_MS;
    };
    this.#loop = new Loop("Watching opt-outs", restMs, log, () => this.#step());
  }

  readonly suspensions = (): Suspension[] => {
    this.#suspendIfOverdue();
    return this.#history;
  };

  async allowsCalls(checkedAt: number): Promise<boolean> {
    const allows = (): boolean => checkedAt - this.#proven.realAt <= PROOF_VALID_MS;
    if (!this.#suspension && checkedAt - this.#proven.realAt > RENEW_AFTER_MS)
      this.#askForReading();
    await this.#waitFor(allows);
    return allows();
  }

  async handledUntil(): Promise<number> {
    if (!this.#suspension) {
      const reading = this.#askForReading();
      await this.#waitFor(() => this.#readings.ended >= reading);
    }
    return this.#proven.at;
  }

  stop(): Promise<void> {
    return this.#loop.stop();
  }

  get #suspension(): Suspension | undefined {
    const last = this.#history.at(-1);
    return last?.until === undefined ? last : undefined;
  }

  get #isValid(): boolean {
    return Date.now() - this.#proven.realAt <= PROOF_VALID_MS;
  }

  /** Returns the number of a reading that has not begun yet. */
  #askForReading(): number {
    if (!this.#isValid) this.#lackingSince ??= Date.now();
    this.#readings.wanted = this.#readings.started + 1;
    this.#loop.wake();
    return this.#readings.wanted;
  }

  async #waitFor(isOver: () => boolean): Promise<void> {
    const giveUpAt = Date.now() + PATIENCE_MS;
    while (!isOver() && !this.#suspension && Date.now() < giveUpAt) {
      await this.#read.next(giveUpAt - Date.now());
      this.#suspendIfOverdue();
    }
  }

  #suspendIfOverdue(): void {
    if (this.#suspension || Date.now() - (this.#lackingSince ?? Infinity) < PATIENCE_MS) return;
    const [since, note] = [this.#sources.now(), this.#obstacle];
    this.#history.push({ cause: "opt_outs_waiting", scope: "consent", since, note });
    if (this.#history.length > MAX_REMEMBERED) this.#history.shift();
    this.#log.warn({ because: note }, "Dispatch is suspended until opt-outs have been handled");
  }

  async #step(): Promise<undefined> {
    const readings = this.#readings;
    if (readings.wanted <= readings.started && this.#lackingSince === undefined) return;
    readings.started++;
    try {
      await this.#advance({ realAt: Date.now(), at: this.#sources.now() });
    } catch (error) {
      this.#obstacle = `the offsets cannot be read: ${messageOf(error)}`;
    }
    readings.ended++;
    const suspension = this.#suspension;
    if (suspension) suspension.note = this.#obstacle;
    if (this.#isValid) {
      this.#lackingSince = undefined;
      if (suspension) suspension.until = this.#sources.now();
      if (suspension) this.#log.info("Opt-outs have been handled, and dispatch goes on");
    }
    if (suspension) this.#store(suspension);
    this.#suspendIfOverdue();
    this.#read.notify();
  }

  /** It is not waited for, because MongoDB may be what has failed. */
  #store(suspension: Suspension): void {
    if (suspension.until === undefined && Date.now() - this.#storedAt < STORE_EVERY_MS) return;
    this.#storedAt = Date.now();
    const { until = this.#sources.now() } = suspension;
    this.#sources.remember({ ...suspension, until }).catch((err: unknown) => {
      this.#log.warn({ err }, "The length of a suspension could not be stored");
    });
  }

  /** The order matters: what leaves `carrier.unread` arrives on `carrier.subscribers`. */
  async #advance(moment: Moment): Promise<void> {
    await this.#advanceRelay(moment);
    const progress = await this.#sources.progress("subscription-manager", [
      topics.subscriptionCommands,
      topics.carrierSubscribers,
    ]);
    this.#proven = this.#optOuts.advance(this.#relayed.moment, progress)?.moment ?? this.#proven;
    const relayIsLate = moment.realAt - this.#relayed.moment.realAt > PROOF_VALID_MS;
    this.#obstacle = relayIsLate ? RELAY_BEHIND : BEHIND;
  }

  /** Offsets are committed before the outbox is published, so they alone do not prove enough. */
  async #advanceRelay(moment: Moment): Promise<void> {
    const progress = await this.#sources.progress("ingress-webhooks", [topics.carrierUnread]);
    const sample = this.#unread.advance(moment, progress);
    const ends = sample && [...sample.ends].sort().join();
    if (sample && ends === this.#relayed.ends) this.#relayed = { moment: sample.moment, ends };
    const isNew = sample !== undefined && ends !== this.#relayed.ends;
    if (!isNew && !this.#relaying) return;
    const entries = await this.#sources.unpublished(topics.carrierSubscribers);
    if (sample && ends !== undefined && (entries.length === 0 || !this.#relaying))
      this.#relaying = { moment: sample.moment, ends, entries };
    if (!this.#relaying || this.#relaying.entries.some((id) => entries.includes(id))) return;
    this.#relayed = this.#relaying;
    this.#relaying = undefined;
  }
}
