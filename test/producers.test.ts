// Everything here goes to partition 0, so a record that blocked it would fail all that follow.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import kafkajs from "kafkajs";
import { afterAll, describe, expect, it } from "vitest";
import { topics } from "../packages/contracts/index.ts";
import { kafkaClasspath } from "../packages/local-stack/index.ts";
import { DIZLEE, dizleeProvider, eur, GREECE, newNumber } from "./support/dizlee.ts";
import { lacks } from "./support/outside-programs.ts";
import { startSystem, until } from "./support/system.ts";

/** In the order of Kafka's numbers for them. */
const CODECS = ["none", "gzip", "snappy", "lz4", "zstd"];
const BOMB = Buffer.alloc(17 * 1024 * 1024);

const system = await startSystem({
  carriers: { cosmo: DIZLEE },
  catalogue: ({ cosmo }) => ({
    markets: { gr: GREECE },
    providers: { cosmo: dizleeProvider(cosmo) },
    merchants: { acme: { name: "Acme" } },
    products: {
      shop: {
        name: "Shop",
        merchant: "acme",
        provider: "cosmo",
        optIn: ["merchant"],
        purchases: true,
      },
    },
  }),
  services: ["subscription-manager", "limits-enforcer", "charging-worker"],
});
const { upstream, bus } = system;
const { books } = system.carriers.cosmo;
const brokers = system.settings.AIRTOLL_KAFKA_BROKERS;
const topic = bus.prefix + topics.chargeCommands.name;
const run = promisify(execFile);

const producer = new kafkajs.Kafka({
  brokers: brokers.split(","),
  logLevel: kafkajs.logLevel.NOTHING,
}).producer();
await producer.connect();
afterAll(() => producer.disconnect());

function charge(own = {}) {
  const subscriber = newNumber();
  // librdkafka leaves a batch unpacked unless packing makes it smaller.
  const purchase = {
    subscriber,
    product: "shop",
    amount: eur(100),
    consent: {},
    description: "coins ".repeat(10),
  };
  const command = upstream.command({ charge: { ...purchase, ...own } });
  return { subscriber, value: upstream.encode(topics.chargeCommands, command).value };
}

async function expectCharged(...charges: { subscriber: string }[]) {
  for (const { subscriber } of charges) {
    await upstream.payment(subscriber, { status: "SUCCEEDED" });
    expect(books.chargesOf(subscriber)).toHaveLength(1);
  }
}

const letters = (fits: (value: Buffer) => boolean) =>
  upstream
    .events(topics.deadLetters)
    .flatMap(({ record }) => (record && fits(record.value) ? record : []));

/** Gives a dead letter, once a command that is sent behind it has been charged. */
async function letterPassed(fits: (value: Buffer) => boolean) {
  const next = charge();
  await send(next.value);
  await expectCharged(next);
  return until(() => letters(fits)[0]);
}

function send(value: Buffer | null) {
  return producer.send({ topic, messages: [{ partition: 0, value }] });
}

describe.concurrent.skipIf(lacks("kcat"))("kcat", () => {
  function kcat(codec: string, ...values: Buffer[]) {
    const files = values.map((value) => {
      const file = join(system.folder, randomUUID());
      writeFileSync(file, value);
      return file;
    });
    const settings = ["-X", "linger.ms=100", "-X", `message.max.bytes=${2 * BOMB.length}`];
    return run("kcat", [
      "-P",
      "-b",
      brokers,
      "-t",
      topic,
      "-p",
      "0",
      "-z",
      codec,
      ...settings,
      ...files,
    ]);
  }

  it.each(CODECS)("has its commands charged with compression %s", async (codec) => {
    const charges = [charge(), charge(), charge()];
    await kcat(codec, ...charges.map(({ value }) => value));
    await expectCharged(...charges);
  });

  it.each(CODECS.slice(1))(
    "has a %s batch that unpacks past the limit dead-lettered",
    async (codec) => {
      await kcat(codec, BOMB);
      // The letter holds the whole batch, whose header gives its format and its codec.
      const isBatch = (value: Buffer) => value[16] === 2 && value[22] === CODECS.indexOf(codec);
      expect(await letterPassed(isBatch)).toMatchObject({
        reason: "undecodable",
        detail: expect.stringContaining("unpacks to more than 16 MiB"),
      });
    },
  );
});

describe.concurrent.skipIf(lacks("java", "javac", "mvn"))("Java's producer", () => {
  it("has its commands charged in each codec and in a transaction, unless it aborts", async () => {
    // The filler takes each batch past one block of its codec.
    const filler = { value: Buffer.from(Array.from({ length: 5000 }, () => randomUUID()).join()) };
    const batches = [...CODECS, "abort", "commit"].map((way) => ({
      way,
      charges: [charge(), charge()],
    }));
    const lines = batches.flatMap(({ way, charges: [first, last] }) =>
      [first!, filler, last!].map(({ value }) => `${way} ${value.toString("base64")}`),
    );
    const source = fileURLToPath(new URL("support/Produce.java", import.meta.url));
    const java = run("java", [
      "-XX:TieredStopAtLevel=1",
      "-cp",
      await kafkaClasspath(),
      source,
      brokers,
      topic,
    ]);
    java.child.stdin!.end(lines.join("\n"));
    await java;

    for (const { way, charges } of batches) if (way !== "abort") await expectCharged(...charges);
    const aborted = batches.find(({ way }) => way === "abort")!.charges;
    expect(aborted.flatMap(({ subscriber }) => upstream.payments(subscriber))).toEqual([]);
    await until(() => letters((value) => value.equals(filler.value)).length === batches.length - 1);
  });
});

describe.concurrent("a bad record is dead-lettered, and the next goes through", () => {
  it.each([
    ["JSON", () => Buffer.from('{"kind":"CHARGE"}'), "does not start with a zero byte"],
    ["a tombstone", () => Buffer.alloc(0), "does not start with a zero byte"],
    ["an unknown schema", () => Buffer.from([0, 0x7f, 0xff, 0xff, 0xff, 0]), "no schema"],
    ["a command cut short", () => charge().value.subarray(0, 60), "cannot be read"],
    ["a map that claims a billion entries", hugeMap, "more than 1000 items"],
    [
      "a command past the size limit",
      () => Buffer.concat([charge().value, Buffer.alloc(65_536)]),
      "the limit is 65536",
    ],
  ])("%s", async (_, make, cause) => {
    const value = make();
    await send(value.length > 0 ? value : null);
    const letter = await letterPassed((kept) => kept.equals(value));
    expect(letter).toMatchObject({ topic: "charge.commands", partition: 0, value });
    expect(letter.detail).toContain(cause);
  });
});

/** A command whose count of provider fields is 2^30, in Avro's zig-zag coding. */
function hugeMap() {
  const { value } = charge({ providerFields: { marker: "x" } });
  const count = value.indexOf("marker") - 2;
  const billion = Buffer.from([0x80, 0x80, 0x80, 0x80, 0x08]);
  return Buffer.concat([value.subarray(0, count), billion, value.subarray(count + 1)]);
}
