import { describe, expect, it } from "vitest";
import { afterPart, joined, longTextId, type LongText, type Part } from "./long-texts.ts";

let received = 0;

function part(index: number, text: string, own: Partial<Part["mo"]> = {}): Part {
  const mo = { subscriber: "+306940000001", shortCode: "54321", text, ...own };
  return {
    id: `ntf_${++received}`,
    time: received,
    provider: "cosmo",
    kind: "MO",
    mo: { part: { reference: 7, index, total: 2 }, ...mo },
  };
}

function play(...parts: Part[]) {
  const texts = new Map<string, LongText>();
  const passedOn = parts.flatMap((one) => {
    const { text, ready } = afterPart(texts.get(longTextId(one)), one, 0);
    texts.set(text._id, text);
    return ready;
  });
  return { passedOn, said: passedOn.map(({ mo }) => mo.text), kept: [...texts.values()] };
}

describe("a long text", () => {
  it("is one message from parts 2, 1, 2", () => {
    const { passedOn } = play(part(2, "QUIZ"), part(1, "STOP "), part(2, "QUIZ"));
    expect(passedOn.map(({ mo }) => mo)).toEqual([
      { subscriber: "+306940000001", shortCode: "54321", text: "STOP QUIZ" },
    ]);
  });

  it.each([{ subscriber: "+306940000002" }, { shortCode: "12345" }])(
    "is kept apart from one with the same reference and %o",
    (other) => {
      const parts = [part(1, "a"), part(2, "d", other), part(2, "b"), part(1, "c", other)];
      expect(play(...parts).said).toEqual(["ab", "cd"]);
    },
  );

  it("is a new one when its reference comes round again", () => {
    const { passedOn, said } = play(part(1, "a"), part(2, "b"), part(1, "c"), part(2, "d"));
    expect(said).toEqual(["ab", "cd"]);
    expect(passedOn[0]!.id).not.toBe(passedOn[1]!.id);
  });

  it("is passed on as it is when a new one takes its reference", () => {
    expect(play(part(1, "STOP"), part(1, "c"), part(2, "d")).said).toEqual(["STOP", "cd"]);
  });

  it("has the same id in whatever order its parts are delivered", () => {
    const [first, second] = [part(1, "a"), part(2, "b")];
    expect(play(first, second).passedOn).toEqual(play(second, first).passedOn);
  });

  it("keeps the opt-out of a part whose fellows never come", () => {
    const { said, kept } = play(part(2, "no more", { optOut: true }));
    expect(said).toEqual([]);
    expect(joined(kept[0]!).mo).toMatchObject({ text: "no more", optOut: true });
  });
});
