import { expect, it } from "vitest";
import { Fetched } from "./fetched.ts";

/** Each record is its topic's letter and a number. */
function waiting(few: number, names: string) {
  const fetched = new Fetched<{ topic: string; name: string }>(few);
  for (const name of names.split(" ")) fetched.add({ topic: name[0]!, name });
  const text = (items: { name: string }[]) => items.map(({ name }) => name).join(" ");
  return {
    overtaking: () => text(fetched.takeOvertaking()),
    oldest: () => text(fetched.takeOldest(Infinity)),
  };
}

it("lets the few records of other topics pass a flood, and keeps each topic's order", () => {
  const records = waiting(2, "a1 a2 b1 a3 c1 b2 a4");
  expect(records.overtaking()).toBe("b1 c1 b2");
  expect(records.oldest()).toBe("a1 a2 a3 a4");
});

it.each([
  ["no topic is flooded", 2, "a1 b1 a2 b2"],
  ["all are", 1, "a1 b1 a2 b2"],
  ["it is turned off", 0, "a1 a2 a3 b1"],
])("keeps the order of arrival when %s", (_, few, names) => {
  const records = waiting(few, names);
  expect(records.overtaking()).toBe("");
  expect(records.oldest()).toBe(names);
});
