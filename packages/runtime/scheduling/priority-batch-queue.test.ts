import { expect, it, onTestFinished, vi } from "vitest";
import { PriorityBatchQueue } from "./priority-batch-queue.ts";

/** Each item is its flow's letter, a number and perhaps a key. */
function waiting(few: number, items: string) {
  const queue = new PriorityBatchQueue<string>({
    flowOf: (item) => item[0],
    keyOf: (item) => item[2],
    few,
  });
  for (const item of items.split(" ")) queue.add(item);
  const batches: string[] = [];
  const serve = (most: number | Promise<number>) =>
    queue.serve(Promise.resolve(most), async (batch) => void batches.push(batch.join(" ")));
  return { queue, batches, serve };
}

it("lets the other flows pass a flood, and keeps each one's order", async () => {
  const { batches, serve } = waiting(2, "a1 a2 b1 a3 c1 b2 a4");
  await serve(3);
  await serve(3);
  expect(batches).toEqual(["b1 c1 b2", "a1 a2 a3", "a4"]);
});

it("keeps an item, and the rest of its flow, behind an earlier one with its key", async () => {
  const { batches, serve } = waiting(3, "a1x b1y a2z b2x b3w c1w d1v a3v a4");
  await serve(10);
  expect(batches).toEqual(["b1y d1v", "a1x a2z b2x b3w c1w a3v a4"]);
});

it("lets them pass while the flood waits for room", async () => {
  const { queue, batches, serve } = waiting(1, "a1 a2");
  let makeRoom!: (most: number) => void;
  const served = serve(new Promise((resolve) => (makeRoom = resolve)));
  queue.add("b1");
  await vi.waitUntil(() => batches.length > 0, 30_000);
  makeRoom(5);
  await served;
  expect(batches).toEqual(["b1", "a1 a2"]);
});

it("serves the flood though others keep coming", async () => {
  const queue = new PriorityBatchQueue<string>({ flowOf: (item) => item[0], few: 1 });
  for (const item of ["a1", "a2", "b1"]) queue.add(item);
  await queue.serve(Promise.resolve(2), async () => queue.add("c"));
  expect([queue.oldest, queue.size]).toEqual(["c", 2]);
});

it("shortens a flood's batches for a second after a trickle has passed", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const { batches, serve } = waiting(2, `${"a ".repeat(40)}b`);
  await serve(20);
  await serve(20);
  vi.advanceTimersByTime(1000);
  await serve(20);
  expect(batches.map((batch) => batch.split(" ").length)).toEqual([1, 2, 2, 20]);
});

it.each([
  ["no flow is flooded", 2, "a1 b1 a2 b2"],
  ["all are", 1, "a1 b1 a2 b2"],
  ["it is turned off", 0, "a1 a2 a3 b1"],
])("keeps the order of arrival when %s", async (_, few, items) => {
  const { batches, serve } = waiting(few, items);
  await serve(10);
  expect(batches).toEqual([items]);
});
