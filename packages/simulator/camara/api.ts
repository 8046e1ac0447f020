import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import { describeIssues, hasType, jsonReply, parseJson, textAt } from "../kit/index.ts";
import type { CallHead, HttpCall, HttpReply, HttpRequest, Network } from "../kit/index.ts";
import { OAuth } from "./oauth.ts";
import type { CamaraSettings } from "./options.ts";
import { failure, refuse } from "./replies.ts";
import type { Sink } from "./requests.ts";

const CORRELATOR = /^[a-zA-Z0-9\-_:;./<>{}]{0,256}$/;

export interface Endpoint<Body> {
  scope: string;
  schema: z.ZodType<Body>;
  /** From the unchecked body. */
  head(json: unknown): CallHead;
  run(body: Body): HttpReply;
}

/** A payment or a refund as the API shows it. */
export type View = Record<string, unknown> & { amountTransaction: unknown };

export interface CloudEvent {
  /** What follows `org.camaraproject.` in its type. */
  type: string;
  number: string;
  data: Record<string, unknown>;
}

/** What the payment and refund APIs share: admission, repeats, deferred work and events. */
export class Api {
  readonly network: Network;
  readonly settings: CamaraSettings;
  readonly oauth: OAuth;

  constructor(network: Network, settings: CamaraSettings) {
    this.network = network;
    this.settings = settings;
    this.oauth = new OAuth(network.books, settings);
  }

  admit<Body>(request: HttpRequest, endpoint: Endpoint<Body>): HttpCall {
    const json = parseJson(request.body);
    const head = endpoint.head(json);
    const correlator = request.headers["x-correlator"]?.toString();
    const invalid = (problem: string, code = "INVALID_ARGUMENT"): HttpCall => {
      return { ...head, problem, reply: failure(code, problem) };
    };
    const denied = this.oauth.check(request, endpoint.scope);
    if (denied) return { ...head, ...denied };
    if (!CORRELATOR.test(correlator ?? "")) return invalid("x-correlator: not its pattern");
    if (request.method === "POST" && !hasType(request, "application/json")) {
      return invalid("Content-Type is not JSON");
    }
    const parsed = endpoint.schema.safeParse(json);
    if (!parsed.success) return invalid(describeIssues(parsed.error), codeOf(parsed.error, json));
    const sink = textAt(json, "sink");
    if (sink !== undefined && !this.network.courier.mayCall(sink)) {
      return invalid("sink: out of the simulator's reach", "INVALID_SINK");
    }
    const echo = (reply: HttpReply): HttpReply =>
      correlator ? { ...reply, headers: { ...reply.headers, "x-correlator": correlator } } : reply;
    return {
      ...head,
      run: () => echo(endpoint.run(parsed.data)),
      refuse: (refusal) => echo(refuse(head.operation, refusal)),
    };
  }

  /** Records a fault that only shows once the call runs. */
  violation(operation: string, code: string, problem: string): HttpReply {
    this.network.violate(operation, problem);
    return failure(code, problem);
  }

  /** The reply to a `clientCorrelator` that has been used, given what that first call made. */
  repeat(amountTransaction: unknown, first: View): HttpReply {
    const exact = isDeepStrictEqual(amountTransaction, first.amountTransaction);
    return exact && this.settings.duplicateReply === "original"
      ? jsonReply(first, 201)
      : failure("INVALID_ARGUMENT", "clientCorrelator already exist on server.");
  }

  /** Does an asynchronous operator's work after the reply, and then sends its event. */
  later(to: Sink, work: () => CloudEvent): void {
    this.network.receipt(() => this.#send(to, work()));
  }

  announce(to: Sink, event: CloudEvent): void {
    if (to.sink !== undefined) this.network.receipt(() => this.#send(to, event));
  }

  async #send({ sink: url, sinkCredential }: Sink, event: CloudEvent): Promise<void> {
    if (url === undefined) return;
    const { books, courier, now } = this.network;
    const body = JSON.stringify({
      id: `event-${books.nextId()}`,
      source: "urn:airtoll:simulator:camara",
      type: `org.camaraproject.${event.type}`,
      specversion: "1.0",
      datacontenttype: "application/json",
      time: new Date(now()).toISOString(),
      // This status is that of the procedure: a cancellation that went through has succeeded.
      data: { status: event.type.endsWith("denied") ? "failed" : "succeeded", ...event.data },
    });
    const bearer = sinkCredential && { authorization: `Bearer ${sinkCredential.accessToken}` };
    await courier.send({
      operation: "event",
      number: event.number,
      url,
      request: { headers: { "content-type": "application/cloudevents+json", ...bearer }, body },
      acknowledged: ({ status }) => status === 204,
    });
  }
}

function codeOf({ issues: [issue] }: z.ZodError, json: unknown): string {
  const field = issue?.path.at(-1);
  if (field === "credentialType") return "INVALID_CREDENTIAL";
  if (field === "accessTokenType") return "INVALID_TOKEN";
  const given = textAt(json, "phoneNumber") ?? textAt(json, "amountTransaction", "phoneNumber");
  return field === "phoneNumber" && given === undefined ? "MISSING_IDENTIFIER" : "INVALID_ARGUMENT";
}
