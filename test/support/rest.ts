// A merchant's side of the REST API: a client that holds each reply to the OpenAPI file, and a
// server that takes callbacks.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import { expect } from "vitest";
import { closeAfterFile } from "./leftovers.ts";
import { issueKey, type KeyLimits } from "../../services/merchant-api/index.ts";
import type { System } from "./system.ts";

// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Json = any;
type Headers = Record<string, string | undefined>;

export async function openRest(system: Pick<System, "apiUrl" | "store" | "clock">) {
  const document: Json = await (await fetch(`${system.apiUrl}/openapi.json`)).json();
  const ajv = new Ajv2020({ strict: false });
  formats.default(ajv);
  // Closed, so that a field that the file does not describe fails too.
  const closed = JSON.parse(JSON.stringify(document.components), (_key, value) =>
    value?.type === "object" ? { additionalProperties: false, ...value } : value,
  );
  ajv.addSchema({ components: closed }, "api");
  const operations = Object.entries<Json>(document.paths).flatMap(([path, methods]) =>
    Object.entries<Json>(methods).map(([method, operation]) => ({
      ...{ path, method: method.toUpperCase(), name: operation.operationId as string },
      responses: operation.responses,
      pattern: new RegExp(`^${path.replace(/\{\w+\}/, "[^/?]+")}($|\\?)`),
    })),
  );
  /** The operations that have answered with a 2xx. */
  const worked = new Set<string>();

  function conform(ref: string, value: unknown) {
    const validate = ajv.getSchema(`api${ref}`)!;
    expect(validate(value) || [validate.errors, value]).toBe(true);
  }

  async function client(merchant: string, ratePerSecond = 10_000, limits: KeyLimits = {}) {
    const { key } = await issueKey(system, { merchant, ratePerSecond, ...limits });
    async function call(method: string, path: string, body?: unknown, own: Headers = {}) {
      const headers = Object.entries({
        authorization: `Bearer ${key}`,
        "content-type": "application/json",
        "idempotency-key": randomUUID(),
        prefer: "wait=30",
        ...own,
      }).filter(([, value]) => value !== undefined);
      const response = await fetch(system.apiUrl + path, {
        method,
        headers,
        body: typeof body === "string" ? body : JSON.stringify(body),
      });
      const { status } = response;
      const json: Json = status === 204 ? undefined : await response.json();
      const operation = operations.find((one) => one.method === method && one.pattern.test(path));
      if (operation && json) {
        const { content } = operation.responses[response.ok ? status : "default"];
        conform(content[response.headers.get("content-type")!.split(";")[0]!].schema.$ref, json);
      }
      if (operation && response.ok) worked.add(operation.name);
      return { status, headers: response.headers, body: json };
    }
    async function succeed(...request: Parameters<typeof call>): Promise<Json> {
      const { status, body } = await call(...request);
      expect(status < 300 || body).toBe(true);
      return body;
    }
    return {
      key,
      call,
      get: (path: string) => succeed("GET", path),
      post: (path: string, body?: unknown, own?: Headers) => succeed("POST", path, body, own),
    };
  }
  return { document, operations, worked, conform, client };
}

/** Replace `answer` to make it misbehave. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const isForm = request.headers["content-type"]?.includes("urlencoded");
    const json = isForm ? Object.fromEntries(new URLSearchParams(body)) : JSON.parse(body);
    receiver.got.push({ body, json, headers: request.headers as Json });
    receiver.answer(response);
  });
  server.on("connection", () => receiver.connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`,
    got: [] as { body: string; json: Json; headers: Record<string, string> }[],
    connections: 0,
    answer: (response: ServerResponse): unknown => response.end(),
  };
  closeAfterFile(() => server.close().closeAllConnections());
  return receiver;
}
