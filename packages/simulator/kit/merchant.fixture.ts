import { onTestFinished } from "vitest";
import type { Carrier } from "./carrier.ts";
import { serveHttp, textReply } from "./http.ts";
import type { HttpReply, HttpRequest } from "./http.ts";

/** A merchant's endpoint that keeps what it is sent. It closes when the test ends. */
export async function startMerchant(
  answer: (request: HttpRequest) => HttpReply = () => textReply("OK"),
) {
  const received: HttpRequest[] = [];
  const server = await serveHttp({}, async (request, wire) => {
    received.push(request);
    wire.reply(answer(request));
  });
  onTestFinished(server.goDown);
  return { url: server.url, received, bodies: () => received.map(({ body }) => JSON.parse(body)) };
}

/** Closes the carrier when the test ends. */
export async function forThisTest<Started extends Carrier>(starting: Promise<Started>) {
  const carrier = await starting;
  onTestFinished(() => carrier.close());
  return carrier;
}

/** A JSON request: a POST if it has a body. The reply's body is parsed where it can be. */
export async function call(url: string, body?: unknown, headers: Record<string, string> = {}) {
  const response = await fetch(url, {
    method: body === undefined ? "GET" : "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
  const text = await response.text();
  const isJson = response.headers.get("content-type")?.includes("json");
  return {
    status: response.status,
    headers: response.headers,
    body: isJson ? JSON.parse(text) : text,
  };
}
