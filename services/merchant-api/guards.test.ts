import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Agent, request } from "undici";
import { describe, onTestFinished, expect, it } from "vitest";
import { allTopics, isPublic, schemaOf } from "../../packages/contracts/index.ts";
import { Destinations, LOOPBACK, NOT_PUBLIC } from "./callbacks/destinations.ts";
import { TIME_FIELD } from "./json.ts";
import { readCursor } from "./queries/index.ts";
import { RateLimit } from "./rate-limit.ts";
import { waitSecondsOf } from "./rest/headers.ts";

// These judge text alone: nothing is resolved or connected to.
describe("a callback URL", () => {
  const strict = new Destinations("");

  it.each([
    ...["127.0.0.1", "localhost", "2130706433", "0x7f.1", "0.0.0.0", "10.0.0.7", "172.16.0.7"],
    ...["192.168.0.7", "100.64.0.7", "169.254.0.7", "[::1]", "[::]", "[fd00::7]", "[fe80::7]"],
    ...["[::ffff:10.0.0.7]", "[::10.0.0.7]", "[64:ff9b::10.0.0.7]", "[2002:a00:7::]"],
  ])("may not name %s", (host) => {
    expect(strict.problemWith(`https://${host}/hook`)).toBe(NOT_PUBLIC);
  });

  it("needs TLS away from loopback, even in an allowed network", () => {
    const open = new Destinations(`${LOOPBACK}, 10.1.0.0/16`);
    expect(open.problemWith("http://localhost:3000/hook")).toBeUndefined();
    expect(open.problemWith("https://10.1.0.7/hook")).toBeUndefined();
    expect(open.problemWith("https://shop.example/hook")).toBeUndefined();
    expect(open.problemWith("https://10.2.0.7/hook")).toBe(NOT_PUBLIC);
    for (const url of ["http://10.1.0.7/", "http://shop.example/", "ftp://localhost/"]) {
      expect(open.problemWith(url)).toMatch(/must be https/);
    }
    expect(open.problemWith("https://me:word@shop.example/")).toMatch(/password/);
  });

  it("may lead to any public address", () => {
    expect(["11.0.0.7", "2a00::7"].filter((address) => !strict.allows(address))).toEqual([]);
  });

  it("is never judged by a misspelt list", () => {
    expect(() => new Destinations("10.1.0.0")).toThrow(/AIRTOLL_CALLBACK_NETWORKS/);
  });
});

it("connects to a name only if its address is allowed", async () => {
  let connections = 0;
  const server = createServer((_request, response) => response.end());
  await once(server.on("connection", () => connections++).listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const call = (networks: string) =>
    request(`http://localhost:${(server.address() as AddressInfo).port}/`, {
      dispatcher: new Agent({ connect: { lookup: new Destinations(networks).lookup } }),
    });
  await expect(call("")).rejects.toThrow(NOT_PUBLIC);
  expect(connections).toBe(0);
  expect((await call("127.0.0.1/32")).statusCode).toBe(200);
});

it("refills a rate limit with time, up to a second's worth", () => {
  const limit = new RateLimit();
  const taken = (now: number) => [1, 2, 3].filter(() => limit.admits("key", 2, now)).length;
  expect([0, 100, 500, 60_000].map(taken)).toEqual([2, 0, 1, 2]);
});

it("reads a wait among other preferences, and bounds it", () => {
  const headers = [
    "wait=5",
    'respond-async, WAIT="7"',
    "wait=999",
    "wait=-1",
    "await=5",
    undefined,
  ];
  expect(headers.map((header) => waitSecondsOf(header))).toEqual([5, 7, 30, 0, 0, 0]);
});

it("takes no query from a cursor", () => {
  expect(readCursor(Buffer.from('[{"$ne":0}]').toString("base64url"))).toBeUndefined();
});

it("knows each time in the public schemas by its name, and no other number", () => {
  const misnamed: string[] = [];
  for (const topic of allTopics.filter(isPublic)) {
    JSON.parse(schemaOf(topic), (key, value) => {
      for (const { name, type } of key === "fields" ? value : []) {
        const isTime = [type].flat().some((one) => one.logicalType === "timestamp-millis");
        if (isTime !== TIME_FIELD.test(name)) misnamed.push(name);
      }
      return value;
    });
  }
  expect(misnamed).toEqual([]);
});
