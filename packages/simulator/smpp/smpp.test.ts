import { once } from "node:events";
import smpp from "smpp";
import { expect, onTestFinished, test } from "vitest";
import { call, forThisTest } from "../kit/merchant.fixture.ts";
import { SMPP_STATUS, startSmpp } from "./index.ts";
import type { SmppCarrier, SmppOptions } from "./index.ts";
import { cString, encodePdu, PduStream } from "./pdu.ts";

const number = "447700900123";
const patience = { timeout: 20_000 };

/** A client from the `smpp` library, to hold the codec against one that we did not write. */
async function bind(carrier: SmppCarrier, login = {}, answer = () => 0) {
  const { host, port, certificate: ca } = carrier;
  const session = smpp.connect({ host, port, ca, tls: ca !== undefined, rejectUnauthorized: true });
  onTestFinished(() => session.destroy());
  const heard = [];
  session.on("error", () => undefined);
  session.on("enquire_link", (pdu) => session.send(pdu.response()));
  session.on("unbind", (pdu) => session.send(pdu.response()));
  session.on("deliver_sm", (pdu) => {
    heard.push(pdu.short_message);
    const command_status = answer();
    if (command_status >= 0) session.send(pdu.response({ command_status }));
  });
  const ask = (command: string, fields = {}) =>
    new Promise((done) => session[command](fields, done));
  await once(session, ca ? "secureConnect" : "connect");
  const account = { system_id: "airtoll", password: "smpp-pwd", interface_version: 0x34 };
  const bound = await ask("bind_transceiver", { ...account, ...login });
  const submit = (short_message: unknown, fields = {}) =>
    ask("submit_sm", {
      source_addr: "80000",
      destination_addr: number,
      data_coding: 0,
      short_message,
      ...fields,
    });
  return { session, heard, ask, submit, status: bound.command_status };
}

async function start(options?: SmppOptions) {
  const carrier = await forThisTest(startSmpp(options));
  return { carrier, ...(await bind(carrier)) };
}

const part = (index: number, bytes: Buffer) => Buffer.from([5, 0, 3, 9, 2, index, ...bytes]);
const ucs2 = (text: string) => Buffer.from(text, "utf16le").swap16();

test.each([false, true])("binds, submits, keeps alive and unbinds (TLS: %s)", async (tls) => {
  const { carrier, submit, ask } = await start({ tls });
  const text = "@£ {€} Ñü_Δ";
  const { message_id } = await submit(smpp.encodings.ASCII.encode(text));
  expect(carrier.books.inbox(number)).toMatchObject([{ id: message_id, from: "80000", text }]);
  expect((await ask("enquire_link")).command).toBe("enquire_link_resp");
  expect(await carrier.enquire()).toBe(true);
  expect((await ask("unbind")).command).toBe("unbind_resp");
  expect(carrier.bound).toBe(0);
  expect((await call(`${carrier.controlUrl}/books`)).body).toMatchObject({
    messages: 1,
    violations: [],
  });
});

test.each([
  [{ password: "other" }, "ESME_RINVPASWD"],
  [{ system_id: "other" }, "ESME_RINVSYSID"],
  [{ interface_version: 0x50 }, "ESME_RBINDFAIL"],
])("refuses a bind with %j", async (login, name) => {
  const carrier = await forThisTest(startSmpp());
  const { status, submit } = await bind(carrier, login);
  expect(status).toBe(smpp[name]);
  expect((await submit("hi")).command_status).toBe(smpp.ESME_RINVBNDSTS);
  expect(carrier.violations).toHaveLength(2);
});

test.each([
  ["161 septets", Buffer.alloc(161, "a"), {}],
  ["154 septets after a header", part(1, Buffer.alloc(154, "a")), { esm_class: 0x40 }],
  ["half an escape pair", Buffer.from([0x61, 0x1b]), {}],
  ["UTF-8 as GSM", Buffer.from("é"), {}],
  ["half a surrogate pair", ucs2("\ud83d"), { data_coding: 8 }],
  ["part 3 of 2", part(3, Buffer.from("a")), { esm_class: 0x40 }],
  ["a national number", Buffer.from("a"), { destination_addr: "07700900123" }],
])("refuses %s", async (_, bytes, fields) => {
  const { carrier, submit } = await start();
  expect((await submit(bytes, fields)).command_status).not.toBe(0);
  expect(carrier.violations).toHaveLength(1);
});

test("joins parts in any order, and a failed part keeps the text from the phone", async () => {
  const { carrier, submit, heard } = await start({ ids: "hex-then-decimal" });
  const fields = { esm_class: 0x40, data_coding: 8, registered_delivery: 1 };
  const send = async () => [
    await submit(part(2, ucs2("😀")), fields),
    await submit(part(1, ucs2("Γειά ")), fields),
  ];
  expect((await send()).map((reply) => reply.message_id)).toEqual(["000186A1", "000186A2"]);
  carrier.failDelivery(number, { parts: [2] });
  await send();
  await carrier.callbacks.idle();
  expect(carrier.books.inbox(number)).toMatchObject([{ id: "000186A2", text: "Γειά 😀" }]);
  expect(
    heard.map(({ message }) => /^id:(\d+) .* stat:(\w+)/.exec(message).slice(1).join(" ")),
  ).toEqual(["100001 DELIVRD", "100002 DELIVRD", "100003 UNDELIV", "100004 DELIVRD"]);
});

test("an unpaid premium text is undelivered, and receipts can precede replies", async () => {
  const premium = { 80000: { minorUnits: 150, currency: "GBP" } };
  const { carrier, submit, heard } = await start({ premium, openingBalance: 200 });
  carrier.faults.add({ kind: "callback-before-reply" });
  await submit("one", { registered_delivery: 1 });
  await submit("two", { registered_delivery: 1 });
  expect(heard.map(({ message }) => message.includes("DELIVRD"))).toEqual([true, false]);
  expect(carrier.books.summary()).toMatchObject({ messages: 1, charged: { GBP: 150 } });
});

test("sends an MO's parts in the order asked, with no escape pair split", async () => {
  const { carrier, heard } = await start();
  await carrier.text({
    from: number,
    to: "80000",
    text: `${"a".repeat(152)}€${"b".repeat(9)}`,
    order: [2, 1, 2],
  });
  expect(heard.map(({ message }) => message)).toEqual([
    "€bbbbbbbbb",
    "a".repeat(152),
    "€bbbbbbbbb",
  ]);
});

test("an MO waits for a bind, and comes again until it is answered with status 0", async () => {
  const carrier = await forThisTest(startSmpp());
  const sending = carrier.text({ from: number, to: "80000", text: "STOP" });
  const silent = await bind(carrier, {}, () => -1);
  await expect.poll(() => silent.heard, patience).toHaveLength(1);
  carrier.dropConnections();
  const statuses = [SMPP_STATUS.ESME_RSYSERR, 0];
  const { heard } = await bind(carrier, {}, () => statuses.shift());
  await sending;
  expect(heard).toEqual([{ message: "STOP" }, { message: "STOP" }]);
  expect(await carrier.unbind()).toBe(true);
});

test("throttles, stalls a full window, and drops a connection after taking effect", async () => {
  const { carrier, submit, session } = await start();
  carrier.faults.add({ kind: "throttle", times: 1 });
  expect((await submit("no")).command_status).toBe(smpp.ESME_RTHROTTLED);
  carrier.faults.add({ kind: "stall" });
  const stalled = ["a", "b", "c"].map((text) => submit(text));
  await expect.poll(() => carrier.largestWindow, patience).toBe(3);
  carrier.faults.clear();
  await Promise.all(stalled);
  carrier.faults.add({ kind: "drop-reply" });
  void submit("lost");
  await once(session, "close");
  expect(carrier.books.messages.map(({ text }) => text)).toEqual(["a", "b", "c", "lost"]);
  expect(carrier.largestWindow).toBe(3);
});

test("PDUs are found wherever the stream is cut", () => {
  const bytes = Buffer.concat([encodePdu(4, 0, 1, cString("one")), encodePdu(0x15, 0, 2)]);
  for (let cut = 0; cut <= bytes.length; cut++) {
    const stream = new PduStream();
    const pdus = [...stream.push(bytes.subarray(0, cut)), ...stream.push(bytes.subarray(cut))];
    expect(pdus.map(({ body }) => body.toString())).toEqual(["one\0", ""]);
  }
  expect(() => new PduStream().push(Buffer.from("GET / HTTP/1.1"))).toThrow("command_length");
});
