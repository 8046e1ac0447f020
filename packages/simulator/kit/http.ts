import { createServer } from "node:http";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { CarrierOptions } from "./carrier.ts";
import { listen } from "./listener.ts";
import type { Listener } from "./listener.ts";
import type { Wire } from "./network.ts";
import { describeError } from "./problems.ts";

const MAX_BODY_BYTES = 262_144;
// Longer than any client's idle limit, so that a request never races the closing of its socket.
const KEEP_ALIVE_MS = 620_000;

export interface HttpRequest {
  method: string;
  /** As sent, still percent-encoded, without the query. */
  path: string;
  /** As sent, without the `?`. */
  query: string;
  /** Names are in lower case. */
  headers: IncomingHttpHeaders;
  body: string;
}

export interface HttpReply {
  status: number;
  headers?: Record<string, string>;
  body: string;
}

export function jsonReply(body: unknown, status = 200): HttpReply {
  return { status, headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
}

export function textReply(body: string, status = 200, type = "text/plain"): HttpReply {
  return { status, headers: { "content-type": `${type}; charset=utf-8` }, body };
}

/** Whether the request's Content-Type is this one, parameters aside. */
export function hasType({ headers }: HttpRequest, type: string): boolean {
  return headers["content-type"]?.split(";")[0]?.trim().toLowerCase() === type;
}

export async function serveHttp(
  options: Pick<CarrierOptions, "host" | "port">,
  handle: (request: HttpRequest, wire: Wire<HttpReply>) => Promise<void>,
): Promise<Listener & { url: string }> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (incoming, response) => {
    const wire = wireOf(response);
    readRequest(incoming, (request) => {
      if (!request) return wire.reply(textReply(`The body is over ${MAX_BODY_BYTES} bytes`, 413));
      handle(request, wire).catch((error: unknown) => {
        wire.reply(textReply(`The simulator failed: ${describeError(error)}`, 500));
      });
    });
  });
  const listener = await listen(server, options);
  const host = listener.host.includes(":") ? `[${listener.host}]` : listener.host;
  return { ...listener, url: `http://${host}:${listener.port}` };
}

function readRequest(incoming: IncomingMessage, done: (request?: HttpRequest) => void): void {
  const chunks: Buffer[] = [];
  let bytes = 0;
  incoming.on("data", (chunk: Buffer) => {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
  });
  incoming.on("end", () => {
    if (bytes > MAX_BODY_BYTES) return done();
    const { method = "GET", url = "/", headers } = incoming;
    const mark = url.includes("?") ? url.indexOf("?") : url.length;
    const body = Buffer.concat(chunks).toString();
    done({ method, path: url.slice(0, mark), query: url.slice(mark + 1), headers, body });
  });
}

function wireOf(response: ServerResponse): Wire<HttpReply> {
  const reply = ({ status, headers, body }: HttpReply): void => {
    if (response.headersSent) return;
    const length = status === 204 ? undefined : { "content-length": Buffer.byteLength(body) };
    response.writeHead(status, { ...headers, ...length }).end(body);
  };
  return {
    reply,
    drop: () => void response.destroy(),
    garble: () => reply(textReply("<html><body>upstream sent \u0000\ufffd", 200, "text/html")),
  };
}
