import { describe, expect, it } from "vitest";
import {
  hashPassword,
  HashQueue,
  isPassword,
  passwordProblem,
  TooManyHashes,
} from "./passwords.ts";
import { formatRefundLimits, nameProblem, parseRefundLimits, sharedName } from "./user.ts";

describe("a password", () => {
  it("is hashed by scrypt at the advised cost", async () => {
    expect(await hashPassword("a long password")).toMatchObject({ N: 2 ** 17, r: 8, p: 1 });
  });

  it("is checked at the cost that its hash names, as in RFC 7914's second example", async () => {
    const key = "fdbabe1c9d3472007856e7190d01e9fe7c6ad7cbc8237830e77376634b373162";
    const hash = {
      N: 1024,
      r: 8,
      p: 16,
      salt: btoa("NaCl"),
      key: Buffer.from(key, "hex").toString("base64"),
    };
    expect([await isPassword("password", hash), await isPassword("Password", hash)]).toEqual([
      true,
      false,
    ]);
  });

  it("has a salt of its own, and is the same however its accents are composed", async () => {
    const [one, two] = await Promise.all(
      [1, 2].map(() => hashPassword("caf\u00e9", { N: 16, r: 8, p: 1 })),
    );
    expect(one?.key).not.toBe(two?.key);
    expect(await isPassword("cafe\u0301", one)).toBe(true);
  });

  it.each([
    "eleven char",
    "x1234".repeat(41),
    "two lines of\ntext",
    "abababababab",
    "Desk@Acme.example",
  ])("cannot be %j", (password) =>
    expect(passwordProblem(password, "desk@acme.example")).toBeDefined(),
  );

  it.each(["twelve chars", "ένας μακρύς κωδικός"])("can be %j", (password) =>
    expect(passwordProblem(password, "desk")).toBeUndefined(),
  );
});

it("runs hashes a few at a time and in order, and refuses those that have no room to wait", async () => {
  const queue = new HashQueue(2, 2);
  let [running, most] = [0, 0];
  const started: number[] = [];
  const task = async (id: number) => {
    started.push(id);
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
    if (id === 1) throw new Error("A failure frees its place too.");
  };
  const results = await Promise.allSettled([1, 2, 3, 4, 5].map((id) => queue.run(() => task(id))));
  expect(results[4]).toEqual({ status: "rejected", reason: new TooManyHashes() });
  await Promise.all([6, 7, 8, 9].map((id) => queue.run(() => task(id))));
  expect([started, most]).toEqual([[1, 2, 3, 4, 6, 7, 8, 9], 2]);
});

describe("a user's name", () => {
  it.each(["desk", "desk.4+night@acme.example", "acme/desk"])("can be %s at acme", (name) =>
    expect(nameProblem(name, "acme")).toBeUndefined(),
  );

  it.each([
    "",
    "-desk",
    "d\u0435sk",
    "sso:desk",
    "bolt/desk",
    "acme/bolt/desk",
    "x".repeat(101),
    sharedName("desk"),
  ])("cannot be %j at acme", (name) => expect(nameProblem(name, "acme")).toBeDefined());

  it("cannot take a merchant's prefix to the whole site", () => {
    expect(nameProblem("acme/desk", undefined)).toContain("only for a user of the merchant");
  });

  it("cannot turn the shared password's mark around", () => {
    expect(sharedName("desk\u202e\n")).toBe("desk (shared password)");
  });
});

describe("refund limits", () => {
  it.each([
    ["", ""],
    [" None ", ""],
    ["20 eur, LKR 500.5, 1.250 KWD", "20.00 EUR, 500.50 LKR, 1.250 KWD"],
    ["20 EUR,500 LKR", "20.00 EUR, 500.00 LKR"],
  ])("are read from %j", (text, expected) => {
    const parsed = parseRefundLimits(text);
    expect(parsed.ok ? formatRefundLimits(parsed.value) : parsed.problem).toBe(expected);
  });

  it.each([
    ["20", "names no currency"],
    ["1,50 EUR", "has a comma"],
    ["-5 EUR", "is negative"],
    ["5 EUR, 6 EUR", "names EUR twice"],
  ])("are refused as %j", (text, problem) =>
    expect(parseRefundLimits(text)).toEqual({
      ok: false,
      problem: expect.stringContaining(problem),
    }),
  );
});
