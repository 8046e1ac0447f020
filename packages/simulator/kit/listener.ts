import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import type { CarrierOptions } from "./carrier.ts";

export interface Listener {
  /** An address that a client on this machine can dial. */
  readonly host: string;
  readonly port: number;
  readonly goDown: () => Promise<void>;
  readonly comeUp: () => Promise<void>;
}

/** Starts any TCP or HTTP server so that it can go down and come back on the same port. */
export async function listen(
  server: Server,
  { host = "127.0.0.1", port = 0 }: Pick<CarrierOptions, "host" | "port">,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  const open = async (on: number): Promise<void> => {
    if (!server.listening)
      await once(server.listen({ host, port: on, backlog: 4096 }), "listening");
  };
  await open(port);
  const bound = (server.address() as AddressInfo).port;
  return {
    host: host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host,
    port: bound,
    comeUp: () => open(bound),
    goDown: async () => {
      if (!server.listening) return;
      const closed = once(server.close(), "close");
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}
