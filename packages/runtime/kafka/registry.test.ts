import { once } from "node:events";
import { createServer } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { topics } from "../../contracts/index.ts";
import { Registry } from "./registry.ts";

/** A registry that refuses so many registrations first. */
async function refusing(times: number) {
  const seen = { registrations: 0 };
  const server = createServer((request, response) => {
    const refuses = request.method === "POST" && ++seen.registrations <= times;
    const answer = refuses
      ? { message: "The table is locked" }
      : { id: 1, compatibilityLevel: "FULL_TRANSITIVE" };
    response.writeHead(refuses ? 500 : 200, { "content-type": "application/json" });
    response.end(JSON.stringify(answer));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return { seen, registry: new Registry({ AIRTOLL_REGISTRY_URL: url, AIRTOLL_TOPIC_PREFIX: "" }) };
}

it("registers a schema after meeting several other first registrations", async () => {
  const { registry, seen } = await refusing(4);
  await registry.register(topics.chargeCommands);
  expect(seen.registrations).toBe(5);
});

it("names the subject and the cause of a refusal that lasts", async () => {
  const { registry } = await refusing(Infinity);
  await expect(registry.register(topics.chargeCommands)).rejects.toThrow(
    /refused the schema of charge.commands-value: .*The table is locked/,
  );
});
