import { setImmediate } from "node:timers/promises";
import { expect, it, vi } from "vitest";
import { Arrivals } from "./arrivals.ts";

/** Brings a request in each turn, and gives the turn in which each was let go. */
async function turnsOfRelease(connections: object[], turnMs = 0) {
  vi.useFakeTimers({ toFake: ["performance"] });
  const arrivals = new Arrivals();
  const waits = [];
  let turn = 0;
  for (const connection of connections) {
    waits.push(Promise.resolve(arrivals.gather(connection)).then(() => turn));
    await setImmediate();
    vi.advanceTimersByTime(turnMs);
    turn++;
  }
  return Promise.all(waits).finally(() => vi.useRealTimers());
}

const newConnections = (count: number) => Array.from({ length: count }, () => ({}));

it("lets a crowd of new connections go together", async () => {
  expect(await turnsOfRelease(newConnections(20))).toEqual(Array(20).fill(20));
});

it.for([
  { turnMs: 0, most: 128 },
  { turnMs: 50, most: 5 },
])("holds a request for $most turns of $turnMs ms at most", async ({ turnMs, most }) => {
  const turns = await turnsOfRelease(newConnections(400), turnMs);
  expect(Math.max(...turns.map((turn, arrivedIn) => turn - arrivedIn))).toBe(most);
});

it("starts no wait for a connection that it knows", async () => {
  const [arrivals, connection] = [new Arrivals(), {}];
  await arrivals.gather(connection);
  expect(arrivals.gather(connection)).toBeUndefined();
});
