import { Bus, reach, readBusSettings } from "../../runtime/index.ts";
import { commandLog } from "../connected.ts";
import { describe, EVENT_TOPICS, type PublicEvent } from "../event-lines.ts";
import { aborted, print, stopSignal, UsageError, warn } from "../running.ts";
import { environment } from "../surroundings.ts";

interface Options {
  fromBeginning?: boolean;
  follow: boolean;
  json?: boolean;
}

export async function main(names: string[], options: Options): Promise<void> {
  const topics = names.length === 0 ? EVENT_TOPICS : names.map(topicNamed);
  const env = environment();
  const bus = new Bus(readBusSettings(env), commandLog(env));
  const done = new AbortController();
  const [starts, ends] = await reach("Kafka", () =>
    Promise.all([bus.positions(topics, "beginning"), bus.positions(topics, "end")]),
  );
  const placeOf = (topic: string, partition: number): string => `${topic}/${partition}`;
  const first = new Map(
    starts.map(({ topic, partition, offset }) => [placeOf(topic, partition), offset]),
  );
  const unread = new Map(
    ends.map(({ topic, partition, offset }) => [placeOf(topic, partition), offset]),
  );
  for (const [place, end] of unread) if (first.get(place) === end) unread.delete(place);
  if (!options.follow && unread.size === 0) return;

  const from = options.fromBeginning || !options.follow ? "beginning" : "end";
  await bus.follow(topics, from, (records) => {
    const timeOf = (record: (typeof records)[number]): number =>
      record.ok ? record.message.time : 0;
    for (const record of records.toSorted((a, b) => timeOf(a) - timeOf(b))) {
      const { topic, partition, offset } = record;
      if (!record.ok) warn(`${topic.name} ${partition}/${offset}: ${record.detail}`);
      else if (options.json) print(JSON.stringify({ topic: topic.name, ...record.message }));
      else print(describe(record.message as PublicEvent));
      const place = placeOf(bus.prefix + topic.name, partition);
      if (Number(offset) + 1 >= Number(unread.get(place))) unread.delete(place);
    }
    if (!options.follow && unread.size === 0) done.abort();
  });
  if (options.follow) warn("Waiting for events. Ctrl-C ends it.");
  await Promise.race([aborted(stopSignal()), aborted(done.signal)]);
}

function topicNamed(name: string): (typeof EVENT_TOPICS)[number] {
  const topic = EVENT_TOPICS.find((one) => [name, `${name}.events`].includes(one.name));
  if (topic) return topic;
  const names = EVENT_TOPICS.map((one) => one.name.replace(".events", ""));
  throw new UsageError(`There is no event topic ${name}. Choose from ${names.join(", ")}.`);
}
