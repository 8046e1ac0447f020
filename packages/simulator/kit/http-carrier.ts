import type { Carrier, CarrierOptions } from "./carrier.ts";
import { CONTROL_PATH, control } from "./control.ts";
import { serveHttp, textReply } from "./http.ts";
import type { HttpReply, HttpRequest } from "./http.ts";
import { Network } from "./network.ts";
import type { Call, Rejection } from "./network.ts";
import { describeError } from "./problems.ts";

export type HttpCall = Call<HttpReply> | Rejection<HttpReply>;

/** One vendor's wire format. */
export interface Protocol<Actions> {
  /** Checks a request and says what it asks for. Undefined if there is no such route. */
  read(request: HttpRequest): HttpCall | undefined;
  /** Members added to the carrier: `text`, and whatever else the protocol can start. */
  actions: Actions;
}

export interface HttpCarrier extends Carrier {
  /** The last request for an operation, as it arrived. */
  lastRequest(operation: string): HttpRequest | undefined;
}

/** Runs a protocol on a port, with books, faults, callbacks and the control API. */
export async function startHttpCarrier<Actions extends Pick<Carrier, "text">>(
  name: string,
  options: CarrierOptions,
  speak: (network: Network) => Protocol<Actions>,
): Promise<HttpCarrier & Actions> {
  const network = new Network(options);
  const protocol = speak(network);
  const lastRequests = new Map<string, HttpRequest>();
  const { url, goDown, comeUp } = await serveHttp(options, async (request, wire) => {
    if (request.path.startsWith(CONTROL_PATH)) return wire.reply(await control(carrier, request));
    const call = protocol.read(request) ?? noSuchRoute(request);
    lastRequests.set(call.operation, request);
    await network.answer(call, wire).catch((error: unknown) => {
      network.violate(call.operation, `the simulator failed: ${describeError(error)}`);
      throw error;
    });
  });
  const carrier: HttpCarrier & Actions = {
    name,
    url,
    controlUrl: url + CONTROL_PATH,
    ...network.parts(),
    goDown,
    comeUp,
    lastRequest: (operation) => lastRequests.get(operation),
    close: async () => void (await Promise.all([goDown(), network.close()])),
    ...protocol.actions,
  };
  return carrier;
}

function noSuchRoute({ method, path }: HttpRequest): HttpCall {
  const problem = `there is no ${method} ${path.slice(0, 200)}`;
  return { operation: "unknown", problem, reply: textReply("Not Found", 404) };
}
