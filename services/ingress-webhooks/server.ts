import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import proxyAddress from "proxy-addr";
import type { Catalogue } from "../../packages/config/index.ts";
import { encodeNotices, Monitor, type Callback } from "../../packages/provider-host/index.ts";
import type { InboundReply } from "../../packages/providers/index.ts";
import type { OutRecord, Runtime } from "../../packages/runtime/index.ts";
import { Arrivals } from "./arrivals.ts";
import { inspect, rawNotice, type Inspection } from "./inspect.ts";
import { recordsFor } from "./records.ts";

export const MAX_BODY_BYTES = 256 * 1024;
/** Under the time after which carriers usually give up, so that they hear the error. */
const KAFKA_DEADLINE_MS = 5000;
const LOG_EVERY_MS = 10_000;
const NO_BODY = Buffer.alloc(0);

type Authentic = Extract<Inspection, { verdict: "authentic" }>;

/** Answers a carrier with success only once Kafka has what it said. */
export function createServer(runtime: Runtime, catalogue: Catalogue): RequestListener {
  const { bus, clock, log, metrics } = runtime;
  const counter = metrics.counter("callbacks_total", "Carrier callbacks", ["provider", "result"]);
  const loggedAt = new Map<string, number>();
  const arrivals = new Arrivals();
  const monitor = new Monitor(runtime);
  const isTrusted = proxyAddress.compile(catalogue.trustedProxies);

  function note(provider: string, result: string, problem?: string): void {
    counter.inc({ provider, result });
    const key = `${provider}/${result}`;
    if (problem === undefined || Date.now() - (loggedAt.get(key) ?? 0) < LOG_EVERY_MS) return;
    loggedAt.set(key, Date.now());
    log.warn({ provider, problem }, `A callback was ${result}`);
  }

  function recordsOf(inspection: Authentic): OutRecord[] {
    const { provider, inbound, request } = inspection;
    const asRaw = (): OutRecord[] =>
      encodeNotices(runtime, provider.id, [rawNotice(inbound, request)]);
    try {
      return inspection.ok ? encodeNotices(runtime, provider.id, inspection.notices) : asRaw();
    } catch {
      return asRaw(); // A value that Avro cannot hold. The dead letter will name it.
    }
  }

  async function accept(inspection: Authentic): Promise<InboundReply> {
    const { provider, inbound } = inspection;
    let deadline: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        deadline = setTimeout(
          () => reject(new Error("Kafka did not answer in time.")),
          KAFKA_DEADLINE_MS,
        );
        const publish = (): Promise<void> => bus.publish(recordsOf(inspection));
        (clock.movable ? clock.sync().then(publish) : publish()).then(resolve, reject);
      });
    } catch (error) {
      note(provider.id, "not stored", String(error));
      // A new connection may reach another instance.
      const { unavailable } = inbound.replies;
      return { ...unavailable, headers: { ...unavailable.headers, connection: "close" } };
    } finally {
      clearTimeout(deadline);
    }
    note(provider.id, inspection.ok ? "accepted" : "unreadable");
    return replyTo(inspection);
  }

  async function replyTo(reading: Authentic): Promise<InboundReply> {
    const { provider, inbound, request } = reading;
    const usual = (reading.ok && reading.reply) || inbound.replies.accepted;
    // Anyone can open a browser route, so no records are lent to one.
    if (!inbound.answer || inbound.routes[request.route]?.browser) return usual;
    try {
      const records = recordsFor(runtime, provider);
      return (await inbound.answer(request, provider, { reading, records })) ?? usual;
    } catch (error) {
      note(provider.id, "not answered", String(error));
      return inbound.replies.unavailable;
    }
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = "", url = "", headers } = request;
    const body = await bodyOf(request);
    if (!body) {
      response
        .writeHead(413, { connection: "close" })
        .end(`The limit is ${MAX_BODY_BYTES} bytes.\n`);
      return;
    }
    const inspection = inspect(catalogue, {
      method,
      url,
      headers: flat(headers),
      body,
      get address() {
        // A socket that has closed has no address, which no list allows.
        return request.socket.remoteAddress ? proxyAddress(request, isTrusted) : "";
      },
      receivedAt: Date.now(),
    });
    if (inspection.verdict === "refused")
      note(inspection.provider?.id ?? "", "refused", inspection.problem);
    await arrivals.gather(request.socket);
    const reply = inspection.verdict === "refused" ? inspection.reply : await accept(inspection);
    response.writeHead(reply.status, reply.headers).end(reply.body);
    if (inspection.provider) {
      const http = { method, url, headers, body, reply };
      monitor.received(inspection.provider, { ...findingOf(inspection), http });
    }
  }

  // There is one handler and no routing, so a framework would only add its cost to each callback.
  return (request, response) => {
    serve(request, response).catch((err: unknown) => {
      log.error({ err }, "A callback could not be handled");
      if (!response.headersSent) response.writeHead(500).end();
    });
  };
}

function findingOf(inspection: Inspection): Callback {
  if (inspection.verdict === "refused")
    return { result: "refused", problem: inspection.problem, notices: [] };
  return inspection.ok
    ? { result: "accepted", notices: inspection.notices }
    : { result: "unreadable", problem: inspection.problem, notices: [] };
}

/** Gives nothing as soon as the body proves too large, or is cut off. */
function bodyOf(request: IncomingMessage): Promise<Buffer | undefined> | Buffer | undefined {
  const { "content-length": length, "transfer-encoding": chunked } = request.headers;
  if (Number(length) > MAX_BODY_BYTES) return undefined;
  if (!chunked && !Number(length)) return NO_BODY;
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request
      .on("data", (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > MAX_BODY_BYTES) resolve(undefined);
        else chunks.push(chunk);
      })
      .on("end", () => resolve(Buffer.concat(chunks)))
      .on("error", () => resolve(undefined));
  });
}

/** Node joins repeated headers itself, all but this one. */
function flat(headers: IncomingMessage["headers"]): Record<string, string> {
  delete headers["set-cookie"];
  return headers as Record<string, string>;
}
