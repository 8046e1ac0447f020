import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import avro from "avsc";
import { describe, expect, it } from "vitest";

const SCHEMAS = fileURLToPath(new URL("../../schemas", import.meta.url));
const released = readdirSync(join(SCHEMAS, "released")).flatMap((version) =>
  readdirSync(join(SCHEMAS, "released", version), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".avsc"))
    .map((file) => ({ version, file })),
);

interface Part {
  name?: string;
  type?: unknown;
  default?: unknown;
  fields?: Part[];
  symbols?: string[];
}

const load = (...path: string[]) => readFileSync(join(SCHEMAS, ...path), "utf8");

/** Rewrites the record or enum of that name. */
function changed(schema: string, name: string, change: (part: Required<Part>) => unknown) {
  return JSON.stringify(
    JSON.parse(schema, (_key, part: Part | null) => {
      if (part?.name === name && (part.fields ?? part.symbols)) change(part as Required<Part>);
      return part;
    }),
  );
}

/** Each field with its default, and each symbol. */
function promisesOf(schema: string): string[] {
  const promises: string[] = [];
  JSON.parse(schema, (_key, part: Part | null) => {
    for (const symbol of part?.symbols ?? []) promises.push(`${part?.name}.${symbol}`);
    for (const field of part?.fields ?? []) {
      const otherwise = "default" in field ? ` = ${JSON.stringify(field.default)}` : "";
      promises.push(`${part?.name}.${field.name}${otherwise}`);
    }
    return part;
  });
  return promises;
}

/** Stricter than a registry, which lets an optional field or a symbol vanish under its users. */
function breaks(old: string, next: string): string[] {
  const kept = promisesOf(next);
  const problems = promisesOf(old).flatMap((one) => (kept.includes(one) ? [] : `${one} is gone`));
  const parse = (schema: string) => avro.Type.forSchema(JSON.parse(schema), { wrapUnions: "auto" });
  for (const [reader, writer, problem] of [
    [next, old, "old records cannot be read"],
    [old, next, "old readers cannot read it"],
  ] as const) {
    try {
      parse(reader).createResolver(parse(writer));
    } catch (error) {
      problems.push(`${problem}: ${String(error).slice(0, 200)}`);
    }
  }
  return problems;
}

it.each(released)("$file is fully compatible with version $version", ({ version, file }) => {
  expect(breaks(load("released", version, file), load(file))).toEqual([]);
});

describe("the compatibility check", () => {
  const old = load("released", "1", "charge-command.avsc");
  const after = (name: string, change: (part: Required<Part>) => unknown) =>
    breaks(old, changed(old, name, change)).join("\n");
  const field = ({ fields }: Required<Part>, name: string) => fields.find((f) => f.name === name)!;

  it("allows a new optional field and a new symbol", () => {
    const optional = { name: "note", type: ["null", "string"], default: null };
    expect(after("Money", ({ fields }) => fields.push(optional))).toBe("");
    expect(after("ChargeCommandKind", ({ symbols }) => symbols.push("GIFT"))).toBe("");
  });

  it("refuses a new field without a default, however deep", () => {
    expect(after("Money", ({ fields }) => fields.push({ name: "scale", type: "int" }))).toMatch(
      "old records cannot be read",
    );
  });

  it("refuses a type that is widened, narrowed or given a new branch", () => {
    const as = (type: unknown) =>
      after("Money", (money) => (field(money, "minorUnits").type = type));
    expect(as("double")).toMatch("old readers cannot read it");
    expect(as("int")).toMatch("old records cannot be read");
    expect(as(["long", "string"])).toMatch("old readers cannot read it");
  });

  it("refuses a renamed optional field, another default and a dropped symbol", () => {
    expect(after("ChargeCommand", (part) => (field(part, "refund").name = "payBack"))).toMatch(
      "ChargeCommand.refund = null is gone",
    );
    expect(after("ChargeCommand", (part) => (field(part, "kind").default = "CHARGE"))).toMatch(
      'ChargeCommand.kind = "UNKNOWN" is gone',
    );
    expect(after("ChargeCommandKind", ({ symbols }) => symbols.splice(1, 1))).toMatch(
      "ChargeCommandKind.CHARGE is gone",
    );
  });
});
