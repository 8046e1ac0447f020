import { createServer } from "node:net";
import type { Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { CONTROL_PATH, control, listen, Network, plainNumber } from "../kit/index.ts";
import { serveHttp, textReply } from "../kit/index.ts";
import type { Carrier } from "../kit/index.ts";
import { selfSigned } from "./certificate.ts";
import { settingsOf } from "./options.ts";
import type { SmppOptions, SmppSettings } from "./options.ts";
import { COMMAND, replyTo } from "./pdu.ts";
import type { SmppFailure, SmppText } from "./phones.ts";
import { Smsc } from "./smsc.ts";

export { SMPP_STATUS } from "./pdu.ts";
export type { SmppFailure, SmppOptions, SmppSettings, SmppText };

export interface SmppCarrier extends Carrier {
  /** `smpp://host:port`, or `ssmpp://host:port` under TLS. */
  readonly url: string;
  readonly host: string;
  readonly port: number;
  /** Under TLS, the PEM certificate for the client to trust. */
  readonly certificate: string | undefined;
  /** The options in force, credentials included. */
  readonly settings: SmppSettings;
  /** How many connections are bound now. */
  readonly bound: number;
  /** The most submits that one connection had unanswered. Add `latency` to see a window fill. */
  readonly largestWindow: number;
  /** Sends each part once the one before it is acknowledged. */
  text(message: SmppText): Promise<void>;
  /** From now on, parts sent to this number are accepted and then fail. `false` ends that. */
  failDelivery(number: string, failure?: SmppFailure | false): void;
  /** Sends enquire_link on every bound connection. True if there is one, and all answered. */
  enquire(): Promise<boolean>;
  /** The same with unbind, and then closes them. */
  unbind(): Promise<boolean>;
  /** Cuts every connection without a word. New ones are taken at once. */
  dropConnections(): void;
  /** The present connections stay open but are never read again, not even for enquire_link. */
  freezeConnections(): void;
}

export async function startSmpp(options: SmppOptions = {}): Promise<SmppCarrier> {
  const settings = settingsOf(options);
  const retry = { attempts: 10_000, timeoutMs: 15_000, ...options.retry };
  const network = new Network({ ...options, retry });
  const smsc = new Smsc(network, settings);
  const accept = (socket: Socket): void => smsc.accept(socket, retry.timeoutMs);
  const identity = settings.tls ? selfSigned() : undefined;
  const server = identity ? createTlsServer(identity, accept) : createServer(accept);
  const { host, port, goDown, comeUp } = await listen(server, options);
  const controls = await serveHttp(
    { ...options, port: options.controlPort },
    async (request, wire) => {
      const isControl = request.path.startsWith(CONTROL_PATH);
      wire.reply(isControl ? await control(carrier, request) : textReply("Not Found", 404));
    },
  ).catch(async (error: unknown) => {
    await goDown();
    throw error;
  });

  const carrier: SmppCarrier = {
    name: "smpp",
    url: `${identity ? "ssmpp" : "smpp"}://${host.includes(":") ? `[${host}]` : host}:${port}`,
    controlUrl: controls.url + CONTROL_PATH,
    ...{ host, port, goDown, comeUp, settings, certificate: identity?.cert },
    ...network.parts(),
    ...actionsOf(smsc),
    get bound() {
      return smsc.bound.length;
    },
    get largestWindow() {
      return smsc.largestWindow;
    },
    close: async () => {
      const closing = Promise.all([network.close(), goDown(), controls.goDown()]);
      smsc.outbox.close();
      await closing;
    },
  };
  return carrier;
}

type Action = "text" | "failDelivery" | "enquire" | "unbind" | `${"drop" | "freeze"}Connections`;

function actionsOf(smsc: Smsc): Pick<SmppCarrier, Action> {
  const askAll = async (command: number): Promise<boolean> => {
    const replies = await Promise.all(
      smsc.bound.map(async (link) => {
        const reply = await link.ask(command);
        if (command === COMMAND.unbind) link.end();
        return reply?.command === replyTo(command) && reply.status === 0;
      }),
    );
    return replies.length > 0 && replies.every(Boolean);
  };
  return {
    text: (message) => smsc.phones.send(message),
    failDelivery: (number, failure = {}) => {
      if (failure) smsc.phones.failures.set(plainNumber(number), failure);
      else smsc.phones.failures.delete(plainNumber(number));
    },
    enquire: () => askAll(COMMAND.enquireLink),
    unbind: () => askAll(COMMAND.unbind),
    dropConnections: () => smsc.links.forEach(({ socket }) => socket.destroy()),
    // Still drained, so that the peer's close is noticed.
    freezeConnections: () => smsc.links.forEach(({ socket }) => socket.removeAllListeners("data")),
  };
}
