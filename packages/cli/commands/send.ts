import type { Readable } from "node:stream";
import { Bell, Bus, reach, readBusSettings, type OutRecord } from "../../runtime/index.ts";
import { commandsIn, opener } from "../command-input.ts";
import { commandLog, connected } from "../connected.ts";
import { describe, EVENT_TOPICS, type PublicEvent } from "../event-lines.ts";
import { print, UsageError, warn, wholeNumber } from "../running.ts";
import { environment } from "../surroundings.ts";

interface Options {
  wait?: string | true;
  json?: boolean;
}

const MAX_PROBLEMS_SHOWN = 20;
const BATCH = 1000;

export async function main(source: string, options: Options): Promise<void> {
  const { wait } = options;
  const waitMs = wait && 1000 * wholeNumber("--wait", wait === true ? "30" : wait, 1, 86_400);
  const input = await opener(source);
  await checkAll(input());
  const env = environment();
  const sendWith = (bus: Bus, now: () => number): Promise<void> =>
    reach("Kafka", () => send(bus, commandsIn(input(), now), { ...options, waitMs }));
  // With the database at hand, commands carry business time, which differs in development.
  if (env.AIRTOLL_MONGODB_URI)
    return connected(({ bus, clock }) => sendWith(bus, () => clock.now()));
  const bus = new Bus(readBusSettings(env), commandLog(env));
  await reach("Kafka or the schema registry", () => bus.connect());
  await sendWith(bus, Date.now).finally(() => bus.close());
}

/** Nothing is sent unless all of it can be, so a mended file can be sent whole. */
async function checkAll(input: Readable): Promise<void> {
  const problems: string[] = [];
  let [count, faulty] = [0, 0];
  for await (const [line, one] of commandsIn(input, Date.now)) {
    count++;
    if (typeof one === "string" && ++faulty <= MAX_PROBLEMS_SHOWN)
      problems.push(`Line ${line}: ${one}`);
  }
  if (count === 0) throw new UsageError("There is no command in it.");
  if (faulty > problems.length) problems.push(`…and ${faulty - problems.length} more.`);
  if (faulty > 0) throw new UsageError([...problems, "Nothing was sent."].join("\n"));
}

async function send(
  bus: Bus,
  commands: ReturnType<typeof commandsIn>,
  { json, waitMs }: Options & { waitMs: number | undefined | "" },
): Promise<void> {
  const unanswered = new Set<string>();
  const answered = new Bell();
  const subjectOf = (topic: { name: string }, merchant: string, id?: string): string =>
    JSON.stringify([topic.name.split(".")[0], merchant, id]);
  const reader = waitMs
    ? await bus.follow(EVENT_TOPICS, "end", (records) => {
        for (const record of records.filter((one) => one.ok)) {
          const event = record.message as PublicEvent;
          if (!unanswered.delete(subjectOf(record.topic, event.merchant, event.commandId)))
            continue;
          print(json ? JSON.stringify({ topic: record.topic.name, ...event }) : describe(event));
          if (event.kind === "REJECTION") process.exitCode = 1;
        }
        answered.ring();
      })
    : undefined;

  const records: OutRecord[] = [];
  let [count, withoutId] = [0, 0];
  for await (const [, one] of commands) {
    if (typeof one === "string") throw new UsageError("The file changed while it was being sent.");
    const { topic, key, command, hadId } = one;
    records.push(bus.encode(topic, key, command));
    count++;
    if (!hadId) withoutId++;
    if (reader) unanswered.add(subjectOf(topic, command.merchant, command.id));
    else if (json)
      print(JSON.stringify({ topic: topic.name, merchant: command.merchant, id: command.id }));
    if (records.length >= BATCH) await bus.publish(records.splice(0));
  }
  await bus.publish(records);
  warn(`Sent ${count} ${count === 1 ? "command" : "commands"}.`);
  if (withoutId > 0 && count > 1)
    warn(`${withoutId} had no id, so sending them again would repeat them.`);

  const deadline = Date.now() + (waitMs || 0);
  while (unanswered.size > 0 && Date.now() < deadline) await answered.next(200);
  if (unanswered.size === 0) return;
  warn(
    `${unanswered.size} had no outcome in time. They are on Kafka and still count: see airtoll tail.`,
  );
  process.exitCode = 1;
}
