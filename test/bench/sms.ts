import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { topics } from "../../packages/contracts/index.ts";
import type { Carrier } from "../../packages/simulator/index.ts";
import { startCarrier } from "../../packages/simulator/index.ts";
import { freePort } from "../support/ports.ts";
import { until } from "../support/upstream.ts";
import { alternate, quantile, ROUNDS_WITH_WARM_UP, row } from "./measure.ts";
import { openRig, perSecond, type Rig } from "./rig.ts";
import { wrk } from "./wrk.ts";

const TEXT = "Which planet has the most moons";
const RECIPIENTS_PER_OPERATION = 10;

/** Neither asks for receipts. Each has an SMSC of its own, of the same kind, in this process. */
export async function sms(count: number) {
  await using rig = await openRig({ base: count, smpp: true });
  await using kannel = await startKannel(join(rig.system.folder, "kannel"));

  async function reference() {
    const before = kannel.smsc.books.messages.length;
    const startedAt = performance.now();
    const { answered } = await wrk(kannel.url, 4);
    await submitted(kannel.smsc, before + answered);
    return perSecond(answered, startedAt);
  }

  return await alternate(() => texts(rig, count), reference, rig.rest);
}

/** One broadcast, against the median of three rounds of single texts on the same installation. */
export async function broadcast(count: number) {
  const recipients = RECIPIENTS_PER_OPERATION * count;
  await using rig = await openRig({ base: recipients, smpp: true });
  const { upstream, carriers } = rig.system;
  const rates = [];
  for (let round = 0; round < ROUNDS_WITH_WARM_UP; round++) {
    rates.push(await texts(rig, count));
    console.error(`  single texts: ${rates.at(-1)!.toFixed(1)}`);
    await rig.rest();
  }
  const command = upstream.command({ create: { product: "quiz", text: TEXT, marketing: false } });
  const before = carriers.smsc.books.messages.length;
  const startedAt = performance.now();
  await rig.publish(1, () => upstream.encode(topics.broadcastCommands, command));
  const sent = () => carriers.smsc.books.messages.length - before;
  const progress = setInterval(() => console.error(`  ${sent()} sent`), 10_000);
  await submitted(carriers.smsc, before + recipients).finally(() => clearInterval(progress));
  const rate = perSecond(recipients, startedAt);
  return { ...row(rate, quantile(rates.slice(1), 0.5)), megabytes: rig.peakMegabytes() };
}

async function texts(rig: Rig, count: number) {
  const { upstream, carriers } = rig.system;
  const send = () => ({ send: { subscriber: rig.nextNumber(), product: "quiz", text: TEXT } });
  const records = Array.from({ length: count }, () =>
    upstream.encode(topics.smsCommands, upstream.command(send())),
  );
  const before = carriers.smsc.books.messages.length;
  const startedAt = performance.now();
  await rig.publish(count, () => records.pop()!);
  await submitted(carriers.smsc, before + count);
  return perSecond(count, startedAt);
}

function submitted({ books }: Carrier, count: number) {
  return until(() => books.messages.length >= count, "the texts to be submitted", 600_000);
}

async function startKannel(folder: string) {
  const smsc = await startCarrier("smpp");
  const [adminPort, boxPort, sendPort] = [await freePort(), await freePort(), await freePort()];
  mkdirSync(folder);
  const config = join(folder, "kannel.conf");
  writeFileSync(
    config,
    `group = core
admin-port = ${adminPort}
admin-interface = 127.0.0.1
admin-password = bench
smsbox-port = ${boxPort}
box-allow-ip = 127.0.0.1
box-deny-ip = "*.*.*.*"
store-type = file
store-location = "${join(folder, "store")}"

group = smsc
smsc = smpp
host = 127.0.0.1
port = ${new URL(smsc.url).port}
transceiver-mode = true
smsc-username = airtoll
smsc-password = smpp-pwd
system-type = ""
max-pending-submits = 100

group = smsbox
bearerbox-host = 127.0.0.1
sendsms-interface = 127.0.0.1
sendsms-port = ${sendPort}

group = sendsms-user
username = bench
password = bench
`,
  );
  const start = (program: string) =>
    spawn(program, ["-v", "4", config], {
      stdio: "ignore",
      env: { PATH: `${process.env.PATH}:/usr/sbin` },
    });
  const boxes = [start("bearerbox")];
  const stop = () => boxes.forEach((box) => box.kill("SIGKILL"));
  process.on("exit", stop);
  await until(() => smsc.books.callCount("bind") > 0, "Kannel to bind");
  boxes.push(start("smsbox"));
  const query = new URLSearchParams({
    username: "bench",
    password: "bench",
    from: "54321",
    to: "+306940000001",
    text: TEXT,
  });
  const url = `http://127.0.0.1:${sendPort}/cgi-bin/sendsms?${query}`;
  await until(async () => (await fetch(url).catch(() => undefined))?.ok, "Kannel to take a text");
  return {
    smsc,
    url,
    async [Symbol.asyncDispose]() {
      stop();
      await smsc.close();
    },
  };
}
