// The one suite that every adapter passes. docs/providers/adding.md shows how to use it.
import { describe, expect, it } from "vitest";
import type { Carrier } from "../simulator/index.ts";
import { openBench } from "./contract/bench.fixture.ts";
import { describeCalls } from "./contract/calls.fixture.ts";
import { describeNotification } from "./contract/notifications.fixture.ts";
import { setupOf, type Subject } from "./contract/subject.fixture.ts";
import { adapters } from "./registry.ts";

export * from "./contract/bench.fixture.ts";
export * from "./contract/steps.fixture.ts";
export * from "./contract/subject.fixture.ts";

/** Await it at the top of a test file: the tests depend on what the adapter says it can do. */
export async function describeContract<Simulator extends Carrier>(
  subject: Subject<Simulator>,
): Promise<void> {
  const { adapter } = subject;
  const carrier = await subject.start({});
  await carrier.close();
  const { settings } = setupOf(subject, { settings: subject.settings(carrier) });
  const capabilities = adapter.capabilities(settings);

  describe(`${adapter.name} keeps the contract`, () => {
    it("is registered, and has each operation that it declares", async () => {
      const { connection, carrier, setup } = await openBench(subject);
      expect(adapters.get(adapter.name)).toBe(adapter);
      expect(Object.keys(connection)).toEqual(expect.arrayContaining([...capabilities.operations]));
      expect(carrier.books.calls).toEqual([]);
      expect(adapter.inbound?.authenticates(setup) ?? subject.signed).toBe(subject.signed);
    });

    it("refuses a setting that it does not know", () => {
      const misspelt = { ...subject.settings(carrier), noSuchSetting: true };
      expect(adapter.settings.provider.safeParse(misspelt).success).toBe(false);
    });

    describe.each(capabilities.operations)("%s", (name) => {
      describeCalls(subject, name, capabilities);
    });

    describe.each(Object.entries(subject.notifications))("notification: %s", (_, notification) => {
      describeNotification(subject, notification);
    });
  });
}
