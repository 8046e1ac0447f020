import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import iconv from "iconv-lite";
import { afterAll, describe, expect, it } from "vitest";
import { commandsIn, opener } from "./command-input.ts";

const folder = mkdtempSync(join(tmpdir(), "airtoll-input-"));
afterAll(() => rmSync(folder, { recursive: true }));

const NOW = 1_800_000_000_000;
const about = { subscriber: "+306940000001", product: "quiz" };
const charge = { ...about, amount: { minorUnits: 150, currency: "EUR" }, description: "Café" };
const first = { id: "a", merchant: "acme", charge };
const second = { id: "b", merchant: "acme", moveToGrace: about };
const lines = (...commands: object[]) => commands.map((one) => JSON.stringify(one)).join("\n");

async function read(content: string | Buffer) {
  const file = join(folder, "commands");
  writeFileSync(file, content);
  const found = [];
  for await (const [line, one] of commandsIn((await opener(file))(), () => NOW))
    found.push(typeof one === "string" ? `${line}: ${one}` : [one.topic.name, one.command]);
  return found;
}

describe("a file of commands", () => {
  const both = lines(first, second);
  const pretty = (value: object) => JSON.stringify(value, undefined, 2);

  it.each([
    ["JSON Lines", both],
    ["CRLF and empty lines", `\r\n${both.replace("\n", "\r\n \r\n")}\r\n\r\n`],
    ["a byte-order mark", `\uFEFF${both}`],
    ["UTF-16 with its mark", iconv.encode(both, "utf16-le", { addBOM: true })],
    ["UTF-16 without one", iconv.encode(both, "utf16-be")],
    ["an array", pretty([first, second])],
    ["objects over several lines", `${pretty(first)}\n${pretty(second)}`],
    ["a last brace that is indented", `${pretty(first).replace(/}$/, " }")}\n${lines(second)}`],
  ])("is read the same as %s", async (_, content) => {
    expect(await read(content)).toEqual([
      ["charge.commands", { ...first, time: NOW, kind: "CHARGE" }],
      ["subscription.commands", { ...second, time: NOW, kind: "MOVE_TO_GRACE" }],
    ]);
  });

  it("tells the two topics' confirm apart", async () => {
    const found = await read(
      lines(
        { merchant: "acme", confirm: { paymentId: "pay_1", code: "1" } },
        { merchant: "acme", confirm: { ...about, code: "1" } },
      ),
    );
    expect(found.map(([topic]) => topic)).toEqual(["charge.commands", "subscription.commands"]);
  });

  it("has its times read, and a provider's fields left as text", async () => {
    const providerFields = { paidAt: "2027-01-31T09:00:00Z" };
    const consent = { givenAt: "2027-01-31T09:00+0200" };
    const [[, command]] = await read(
      lines({ ...first, charge: { ...charge, consent, providerFields } }),
    );
    expect(command.charge).toMatchObject({
      consent: { givenAt: Date.UTC(2027, 0, 31, 7) },
      providerFields,
    });
  });

  it.each([
    [{ merchant: "acme", refund: { paymentId: "p", amout: 1 } }, "refund.amout is not a field"],
    [{ merchant: "acme", chrage: charge }, "it has merchant, chrage, but no object named"],
    [{ charge }, "merchant is missing"],
    [{ ...first, id: 7 }, "id must be text"],
    [{ ...first, kind: "REFUND" }, "kind must be CHARGE"],
    [{ ...first, reserve: charge }, "only one of charge and reserve"],
    [{ ...first, send: { ...about, text: "Hi" } }, "is not a field"],
    [{ ...first, expiresAt: "2027-02-31T09:00Z" }, "expiresAt must be a time"],
    [{ ...first, expiresAt: "2027-01-31T09:00" }, "expiresAt must be a time with its zone"],
    [
      { ...first, charge: { ...charge, amount: { minorUnits: 1.5, currency: "EUR" } } },
      "charge.amount.minorUnits must be a whole number",
    ],
    [{ ...first, charge: { ...charge, description: "x".repeat(70_000) } }, "the limit is 65536"],
  ])("names the line of mistake %#", async (command, problem) => {
    const [, found, after] = await read(lines(first, command, second));
    expect(found).toMatch(/^2: /);
    expect(found).toContain(problem);
    expect(after[0]).toBe("subscription.commands");
  });

  it.each([
    [iconv.encode(lines(first), "windows-1252"), "save the file as UTF-8"],
    ["{“id”: “a”}", "Use straight quotes"],
    [lines(first).slice(0, -1), "it is not JSON"],
  ])("says why text %# cannot be read, and goes on", async (content, problem) => {
    const [found, after] = await read(
      Buffer.concat([Buffer.from(content), Buffer.from(`\n${lines(second)}`)]),
    );
    expect(found).toContain(problem);
    expect(after[0]).toBe("subscription.commands");
  });
});
