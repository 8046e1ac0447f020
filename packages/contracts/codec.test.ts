import avro from "avsc";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { allTopics, Codec, fieldOfKind, schemaIdOf, schemaOf, topics } from "./index.ts";

const { types } = avro;
const ID = 7;

function codecOf(topic) {
  const codec = new Codec(topic);
  codec.learn(ID, schemaOf(topic));
  return codec;
}

/** Values as services hold them: what Avro calls null is an absent field. */
function valuesOf(type): fc.Arbitrary<unknown> {
  if (type instanceof types.RecordType) {
    const fields = type.fields.map((field) => [field.name, valuesOf(field.type)]);
    return fc
      .record(Object.fromEntries(fields))
      .map((all) => Object.fromEntries(Object.entries(all).filter(([, value]) => value !== null)));
  }
  if (type instanceof types.UnwrappedUnionType) return fc.oneof(...type.types.map(valuesOf));
  if (type instanceof types.EnumType) return fc.constantFrom(...type.symbols);
  if (type instanceof types.ArrayType) return fc.array(valuesOf(type.itemsType), { maxLength: 2 });
  if (type instanceof types.MapType) {
    const key = fc.stringMatching(/^[a-z]{1,5}$/);
    return fc.dictionary(key, valuesOf(type.valuesType), { maxKeys: 2, noNullPrototype: true });
  }
  return {
    null: fc.constant(null),
    boolean: fc.boolean(),
    int: fc.integer(),
    long: fc.integer({ min: -(2 ** 51), max: 2 ** 51 }),
    string: fc.string({ unit: "binary", maxLength: 5 }),
    bytes: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  }[type.typeName];
}

function messagesOf(envelope, kind) {
  const others = envelope.field("kind").type.symbols.map(fieldOfKind);
  const body = valuesOf(envelope.field(fieldOfKind(kind)).type.types[1]);
  const shared = envelope.fields.filter(({ name }) => !others.includes(name));
  const head = fc.record(Object.fromEntries(shared.map((f) => [f.name, valuesOf(f.type)])));
  return fc.tuple(head, body).map(([fields, value]) => ({
    ...Object.fromEntries(Object.entries(fields).filter(([, field]) => field !== null)),
    kind,
    [fieldOfKind(kind)]: value,
  }));
}

function enumsIn(schema) {
  if (typeof schema !== "object" || schema === null) return [];
  return schema.type === "enum" ? [schema] : Object.values(schema).flatMap(enumsIn);
}

const bySchema = new Map(allTopics.map((topic) => [topic.schemaFile, topic]));

describe.each([...bySchema])("%s", (_file, topic) => {
  it("carries every kind there and back", () => {
    const codec = codecOf(topic);
    const envelope = codec.type as avro.types.RecordType;
    const [, ...kinds] = (envelope.field("kind").type as avro.types.EnumType).symbols;
    expect(kinds).not.toEqual([]);
    for (const kind of kinds) {
      const property = fc.property(messagesOf(envelope, kind), (message) => {
        expect(codec.decode(codec.encode(message, ID))).toEqual({ ok: true, message });
      });
      fc.assert(property, { seed: 1, numRuns: 20 });
    }
  });

  it("lets every enum grow", () => {
    const enums = enumsIn(JSON.parse(schemaOf(topic)));
    expect(enums).not.toEqual([]);
    for (const { name, symbols, default: fallback } of enums) {
      expect([name, symbols[0], fallback]).toEqual([name, "UNKNOWN", "UNKNOWN"]);
    }
  });
});

describe("a charge command", () => {
  const topic = topics.chargeCommands;
  const codec = codecOf(topic);
  const charge = {
    subscriber: "+447700900123",
    product: "quiz",
    amount: { minorUnits: 499, currency: "GBP" },
  };
  const command = { id: "1", time: 5, merchant: "acme", kind: "CHARGE", charge };
  const withCharge = (fields) => ({ ...command, charge: { ...charge, ...fields } });
  const refusal = (detail, reason = "undecodable") => ({
    ok: false,
    reason,
    detail: expect.stringContaining(detail),
  });
  const field = (record, name) => record.fields.find((candidate) => candidate.name === name);
  const chargeOf = (schema) => field(schema, "charge").type[1];

  let lastId = 100;
  /** The message as a producer with another version of the schema writes it. */
  function writtenWith(change, message) {
    const schema = JSON.parse(schemaOf(topic));
    change(schema);
    const header = Buffer.from([0, 0, 0, 0, (lastId += 1)]);
    codec.learn(lastId, JSON.stringify(schema));
    return Buffer.concat([header, avro.Type.forSchema(schema).toBuffer(message)]);
  }

  it("is framed as Confluent's clients expect", () => {
    const value = codec.encode(command, 0x01020304);
    expect(value.subarray(0, 5).toString("hex")).toBe("0001020304");
    expect(schemaIdOf(value)).toBe(0x01020304);
    expect(
      avro.Type.forSchema(JSON.parse(schemaOf(topic))).fromBuffer(value.subarray(5)),
    ).toMatchObject(command);
  });

  it("is read from older, current and newer schemas in one process", () => {
    const older = writtenWith((schema) => chargeOf(schema).fields.pop(), command);
    const added = { name: "colour", type: "string", default: "red" };
    const newer = writtenWith((schema) => chargeOf(schema).fields.unshift(added), command);
    for (const value of [newer, older, codec.encode(command, ID), newer]) {
      expect(codec.decode(value)).toEqual({ ok: true, message: command });
    }
  });

  it("is refused if its kind is newer than this version", () => {
    const addKind = (schema) => field(schema, "kind").type.symbols.push("GIFT");
    const value = writtenWith(addKind, { ...command, kind: "GIFT" });
    expect(codec.decode(value)).toEqual(refusal("newer", "unknown_kind"));
  });

  it("is refused if its schema misspells the amount", () => {
    const misspell = (schema) => (field(chargeOf(schema), "amount").name = "amuont");
    const value = writtenWith(misspell, withCharge({ amuont: charge.amount }));
    expect(codec.decode(value)).toEqual(refusal("is not a"));
  });

  it.each([
    ["the field charge is null", { ...command, charge: undefined }],
    ["the field refund is set", { ...command, refund: {} }],
  ])("is refused if %s", (detail, message) => {
    expect(codec.decode(codec.encode(message, ID))).toEqual(refusal(detail));
  });

  it("is refused if it is not Avro, has an unknown schema or is too large", () => {
    const sized = (length) => withCharge({ description: "é".repeat(length) });
    expect(codec.decode(Buffer.from('{"id":"1"}'))).toEqual(refusal("zero byte"));
    expect(codec.decode(codec.encode(command, 9))).toEqual(refusal("no schema 9"));
    expect(codec.decode(codec.encode(sized(40_000), ID))).toEqual(refusal("limit", "too_large"));
    expect(codec.decode(codec.encode(sized(20_000), ID))).toEqual({
      ok: true,
      message: sized(20_000),
    });
  });

  it("is refused if an array claims a billion items", () => {
    const nulls = { name: "nulls", type: { type: "array", items: "null" }, default: [] };
    const value = writtenWith((schema) => schema.fields.push(nulls), command);
    const claim = avro.Type.forSchema("long").toBuffer(1e9);
    const bomb = Buffer.concat([value.subarray(0, -1), claim, Buffer.from([0])]);
    expect(codec.decode(value).ok).toBe(true);
    expect(codec.decode(bomb)).toEqual(refusal("more than 1000 items"));
  });

  it("is refused if its amount is too large to read exactly", () => {
    const marker = avro.Type.forSchema("long").toBuffer(499).toString("hex");
    const hex = codec.encode(command, ID).toString("hex");
    const twoToThe60PlusOne = "828080808080808020";
    const value = Buffer.from(hex.replace(marker, twoToThe60PlusOne), "hex");
    expect(codec.decode(value)).toEqual(refusal("precision"));
  });

  it("is refused if it is nested without end", () => {
    const next = { name: "next", type: ["null", "ChargeCommand"], default: null };
    const chain = Array.from({ length: 30 }).reduce((inner) => ({ ...command, next: inner }), null);
    expect(codec.decode(writtenWith((s) => s.fields.push(next), chain))).toEqual(refusal("nested"));
  });

  it("is refused if it is cut short anywhere, or runs on", () => {
    const value = codec.encode(command, ID);
    const cuts = Array.from(value.keys(), (length) => value.subarray(0, length));
    const damaged = [...cuts, Buffer.concat([value, Buffer.from([0])])];
    expect(damaged.filter((bytes) => codec.decode(bytes).ok)).toEqual([]);
  });

  it("comes out valid or refused, whichever byte is changed", () => {
    const value = codec.encode(withCharge({ providerFields: { a: "b" } }), ID);
    const property = fc.property(fc.nat(value.length - 1), fc.nat(255), (at, byte) => {
      const decoded = codec.decode(Buffer.from(value).fill(byte, at, at + 1));
      if (decoded.ok) expect(codec.decode(codec.encode(decoded.message, ID))).toEqual(decoded);
      else expect(decoded.detail).toMatch(/^The /);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it("does not share its bytes with the next one", () => {
    const first = codec.encode(command, ID);
    codec.encode({ ...command, id: "2" }, ID);
    expect(codec.decode(first)).toEqual({ ok: true, message: command });
  });
});
