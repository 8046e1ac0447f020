import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout } from "node:timers/promises";
import { topics } from "../../packages/contracts/index.ts";
import { openSystem } from "../support/open-system.ts";
import { freePort } from "../support/ports.ts";
import { alternate } from "./measure.ts";
import { wrk } from "./wrk.ts";

const SECONDS = 5;
const BARE = `
  const app = require("express")();
  app.get("/carriers/tpay/mo", (_, response) => response.send("OK"));
  app.listen(Number(process.argv[1]), "127.0.0.1", () => console.log("ready"));
`;

/** Both are sent a TPAY text notification, as its simulator signs it. */
export async function ingress() {
  const account = {
    publicKey: "tpay-public-key",
    privateKey: "tpay-private-key",
    operatorCode: "60201",
    catalogName: "catalog",
  };
  const system = await openSystem({
    services: [],
    deaf: true,
    fixedClock: true,
    env: { AIRTOLL_POLL_MS: "1000" },
    carriers: { tpay: { adapter: "tpay" } },
    catalogue: ({ tpay }) => ({
      markets: { eg: { country: "EG", timeZone: "Africa/Cairo", currency: "EGP" } },
      providers: {
        tpay: { adapter: "tpay", market: "eg", settings: { baseUrl: tpay.url, ...account } },
      },
      merchants: { acme: {} },
      products: {
        quiz: { merchant: "acme", provider: "tpay", shortCode: "5030", optIn: ["carrier"] },
      },
    }),
  });
  const port = await freePort();
  let path = "";
  const capture = createServer((request, response) =>
    response.end((path = request.url!) && "OK"),
  ).listen(port, "127.0.0.1");
  system.carriers.tpay.setCallbackUrl(`http://127.0.0.1:${port}/carriers/tpay`);
  await system.carriers.tpay.text({ from: "201001234567", to: "5030", text: "Hello" });
  capture.close().closeAllConnections();

  await system.spawn(["ingress-webhooks"]);
  const bare = spawn(process.execPath, ["-e", BARE, String(port)], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    await once(bare.stdout, "data");
    let acknowledged = 0;
    const ours = async () => {
      const { answered, perSecond } = await wrk(system.publicUrl + path, SECONDS);
      acknowledged += answered;
      const ends = await system.bus.positions([topics.carrierSubscribers], "end");
      const stored = ends.reduce((sum, { offset }) => sum + Number(offset), 0);
      if (stored < acknowledged || answered === 0)
        throw new Error(`${acknowledged} were acknowledged, and Kafka has ${stored}.`);
      return perSecond;
    };
    const reference = async () => (await wrk(`http://127.0.0.1:${port}${path}`, SECONDS)).perSecond;
    return await alternate(ours, reference, () => setTimeout(300));
  } finally {
    bare.kill();
    await system.stop();
  }
}
