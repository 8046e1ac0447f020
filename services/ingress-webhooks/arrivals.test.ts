import { setImmediate } from "node:timers/promises";
import { expect, it, vi } from "vitest";
import { Arrivals } from "./arrivals.ts";

/** Brings a request in each turn, and gives the turn in which each was let go. */
async function turnsOfRelease(connections: object[]) {
  vi.useFakeTimers({ toFake: ["performance"] });
  const arrivals = new Arrivals();
  const waits = [];
  let turn = 0;
  for (const connection of connections) {
    waits.push(Promise.resolve(arrivals.gather(connection)).then(() => turn));
    await setImmediate();
    turn++;
  }
  return Promise.all(waits).finally(() => vi.useRealTimers());
}

const newConnections = (count: number) => Array.from({ length: count }, () => ({}));

it("lets a crowd of new connections go together", async () => {
  expect(await turnsOfRelease(newConnections(20))).toEqual(Array(20).fill(20));
});

it("does not hold a request for as long as connections keep coming", async () => {
  const turns = await turnsOfRelease(newConnections(400));
  expect(Math.max(...turns.map((turn, arrivedIn) => turn - arrivedIn))).toBeLessThanOrEqual(128);
});

it("does not hold requests on a connection that it knows", async () => {
  const [arrivals, connection] = [new Arrivals(), {}];
  await arrivals.gather(connection);
  expect(arrivals.gather(connection)).toBeUndefined();
});
