import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it } from "vitest";
import { HOUR_MS, MINUTE_MS, randomId } from "../packages/domain/index.ts";
import { callbacks, issueKey } from "../services/merchant-api/index.ts";
import { DIZLEE, dizleeProvider, GREECE } from "./support/dizlee.ts";
import { openRest, startReceiver } from "./support/rest.ts";
import { startSystem, until } from "./support/system.ts";

const system = await startSystem({
  carriers: { net: DIZLEE },
  services: ["merchant-api"],
  env: { AIRTOLL_CONSOLE_PASSWORD: "a password for the tests" },
  catalogue: ({ net }) => ({
    markets: { gr: GREECE },
    providers: { net: dizleeProvider(net) },
    merchants: { hangs: {}, gone: {}, busy: {} },
    products: {
      club: {
        name: "Club",
        merchant: "busy",
        provider: "net",
        purchases: true,
        optIn: ["merchant"],
      },
    },
  }),
});
const { store, clock } = system;
const rest = await openRest(system);

async function endpointOf(merchant: string) {
  const [client, receiver] = await Promise.all([rest.client(merchant), startReceiver()]);
  const { id: endpointId } = await client.post("/v1/callback-endpoints", { url: receiver.url });
  const queue = (count: number) =>
    store.of(callbacks).insertMany(
      Array.from({ length: count }, () => ({
        ...{ _id: randomId("cbk"), endpointId, merchant, type: "charge.payment", tries: 0 },
        ...{ contentType: "application/json", body: "{}", status: "PENDING" as const },
        ...{ createdAt: clock.now(), dueAt: clock.now() },
        discardAt: new Date(Date.now() + HOUR_MS),
      })),
    );
  const count = (filter: object) => store.of(callbacks).countDocuments({ endpointId, ...filter });
  return { client, receiver, queue, count, path: `/v1/callback-endpoints/${endpointId}` };
}

async function metric(name: string, merchant: string) {
  const text = await (await fetch(`${system.host!.healthUrl}/metrics`)).text();
  return Number(
    new RegExp(`^airtoll_${name}\\{merchant="${merchant}"\\} (.+)`, "m").exec(text)?.[1],
  );
}

/** Another endpoint's delivery shows that the lanes have had their turn. */
async function afterLanesHaveRun() {
  const other = await endpointOf("hangs");
  for (const total of [1, 2]) {
    await other.queue(1);
    await until(async () => (await other.count({ status: "DELIVERED" })) === total);
  }
  await other.client.call("DELETE", other.path);
}

describe("a callback endpoint", () => {
  it("that hangs on one call in twenty gets the others meanwhile", async () => {
    const { client, receiver, queue, count, path } = await endpointOf("hangs");
    const hanging = { now: 0, most: 0 };
    receiver.answer = (response) => {
      if (receiver.got.length % 20 !== 0 || receiver.got.length > 600) return response.end();
      hanging.most = Math.max(hanging.most, ++hanging.now);
      return response.on("close", () => hanging.now--);
    };
    await queue(600);
    await until(async () => (await count({ status: "DELIVERED" })) >= 570);
    expect(hanging.most).toBeGreaterThan(10);
    await client.call("DELETE", path);
  });

  it("that answers 410 is disabled, and gets what has waited once its URL is set", async () => {
    const { client, receiver, queue, count, path } = await endpointOf("gone");
    receiver.answer = (response) => response.writeHead(410).end();
    await queue(1);
    await until(async () => (await count({ tries: 1 })) === 1);
    await queue(2);
    await clock.advance(HOUR_MS);
    await afterLanesHaveRun();
    expect(receiver.got).toHaveLength(1);
    expect(await client.get(path)).toHaveProperty("disabledAt");
    expect(await metric("merchant_endpoints_disabled", "gone")).toBe(1);

    receiver.answer = (response) => response.end();
    const changed = await client.call("PATCH", path, { url: receiver.url });
    expect(changed.body).not.toHaveProperty("disabledAt");
    await until(async () => (await count({ status: "DELIVERED" })) === 3);

    // Disabling it on purpose raises no alert.
    const disabled = await client.call("PATCH", path, { disabled: true });
    expect(disabled.body).toHaveProperty("disabledAt");
    expect(await metric("merchant_endpoints_disabled", "gone")).toBe(0);
  });

  it("that sends Retry-After is left alone for that long, and its backlog shows", async () => {
    const { receiver, queue, count } = await endpointOf("busy");
    receiver.answer = (response) => response.writeHead(429, { "retry-after": "3600" }).end();
    await queue(1);
    await until(async () => (await count({ tries: 1 })) === 1);
    receiver.answer = (response) => response.end();
    await queue(4);
    await clock.advance(50 * MINUTE_MS);
    await afterLanesHaveRun();
    expect(receiver.got).toHaveLength(1);
    expect(await metric("merchant_callback_backlog", "busy")).toBe(5);
    expect(await metric("merchant_callback_delay_seconds", "busy")).toBeGreaterThanOrEqual(3000);

    await clock.advance(10 * MINUTE_MS);
    await until(async () => (await count({ status: "DELIVERED" })) === 5);
    expect(await metric("merchant_callback_backlog", "busy")).toBe(0);
  });
});

describe.each([
  ["/v1/payments", "application/json"],
  ["/charges/charge", "application/x-www-form-urlencoded"],
  ["/console/sign-in", "application/x-www-form-urlencoded"],
])("a body for %s that never ends", (path, type) => {
  it.each([
    ["is announced as 1 GB", `Content-Length: ${2 ** 30}`, "{"],
    [
      "passes the limit in chunks",
      "Transfer-Encoding: chunked",
      `9000\r\n${" ".repeat(0x9000)}\r\n`,
    ],
  ])("gets 413 and a closed connection if it %s", async (_how, length, start) => {
    const { key } = await issueKey(system, { merchant: "busy", ratePerSecond: 100 });
    const { host, hostname, port, origin } = new URL(system.apiUrl);
    const socket = connect(Number(port), hostname);
    const head = [
      ...[`POST ${path} HTTP/1.1`, `Host: ${host}`, `Origin: ${origin}`, `Content-Type: ${type}`],
      ...[`Authorization: Bearer ${key}`, "Idempotency-Key: large", length],
    ];
    let reply = "";
    socket.on("data", (chunk) => (reply += String(chunk)));
    socket.write(`${head.join("\r\n")}\r\n\r\n${start}`);
    await once(socket, "close");
    expect(reply).toMatch(/^HTTP\/1.1 413 [^]*^Connection: close/m);
  });
});
