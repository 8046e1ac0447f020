import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import type { Child } from "../support/children.ts";
import { CORE } from "../support/open-system.ts";
import { freePort } from "../support/ports.ts";
import type { World } from "./world.ts";

export interface Instance {
  service: string;
  port: number;
  child: Child;
  /** It is being killed, frozen or started. */
  busy: boolean;
}

export type Fleet = Awaited<ReturnType<typeof startFleet>>;

/** Runs each service as processes of its own, with a load balancer in front of the ingress ones. */
export async function startFleet(world: World, copies: number, env: Record<string, string>) {
  const spawn = (service: string, port: number) =>
    world.spawn([service], { ...env, AIRTOLL_INGRESS_PORT: String(port) });
  const instances: Instance[] = await Promise.all(
    CORE.flatMap((service) =>
      Array.from({ length: copies }, async () => {
        const port = await freePort();
        return { service, port, child: await spawn(service, port), busy: false };
      }),
    ),
  );
  const ingress = instances.filter(({ service }) => service === "ingress-webhooks");
  const sockets = new Set<Socket>();
  let turn = 0;
  const balancer = createServer((client) => {
    const server = connect(ingress[turn++ % ingress.length]!.port, "127.0.0.1");
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      sockets.add(from);
      from
        .on("error", () => undefined)
        .on("close", () => sockets.delete(from) && to.destroy())
        .pipe(to);
    }
  });
  await once(
    balancer.listen({
      port: world.settings.AIRTOLL_INGRESS_PORT,
      host: "127.0.0.1",
      backlog: 4096,
    }),
    "listening",
  );

  return {
    instances,
    async restart(instance: Instance) {
      await instance.child.kill("SIGKILL");
      instance.child = await spawn(instance.service, instance.port);
    },
    close() {
      balancer.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
