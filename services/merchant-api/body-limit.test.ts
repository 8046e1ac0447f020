import { once } from "node:events";
import { createServer } from "node:http";
import { connect, type AddressInfo } from "node:net";
import { promisify } from "node:util";
import { json, urlencoded } from "express";
import { expect, it, onTestFinished } from "vitest";
import { withinLimit } from "./body-limit.ts";

/** Sends a request, and gives the server's side of it before its body is read. */
async function arrive(type: string, body: string) {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const client = connect((server.address() as AddressInfo).port, "127.0.0.1");
  client.write(
    `POST / HTTP/1.1\r\nHost: x\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  );
  const [request, response] = await once(server, "request");
  return { client, request, response };
}

it.each([
  ["application/json", '{"amount":"70"}', json()],
  ["application/x-www-form-urlencoded", "amount=70", urlencoded()],
])(
  "never takes the %s of a client that has hung up for an empty body",
  async (type, body, parser) => {
    const read = promisify(withinLimit(parser));
    const patient = await arrive(type, body);
    await read(patient.request, patient.response);
    expect(patient.request.body).toEqual({ amount: "70" });

    const { client, request, response } = await arrive(type, body);
    client.destroy();
    await once(response, "close");
    await expect(read(request, response)).rejects.toMatchObject({ status: 400 });
  },
);

it("reads a request that has no body", async () => {
  const { request, response } = await arrive("application/json", "");
  await promisify(withinLimit(json()))(request, response);
  expect(request.body ?? {}).toEqual({});
});
