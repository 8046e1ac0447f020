import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { relative } from "node:path";
import type { Catalogue } from "../../config/index.ts";

/** The usual port if it is free, and else any that is. */
export async function portNear(usual: number): Promise<string> {
  const server = createServer();
  await once(server.listen(usual, "127.0.0.1"), "listening").catch(() =>
    once(server.listen(0, "127.0.0.1"), "listening"),
  );
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return String(port);
}

/** Has carriers call this machine, whatever the catalogue says for production. */
export function serveAt(catalogue: Catalogue, url: string): void {
  for (const provider of catalogue.providers.values()) {
    provider.callbackUrl = provider.callbackUrl.replace(catalogue.publicUrl, url);
  }
  catalogue.publicUrl = url;
}

/** How to run this CLI again from the same folder. */
export function ownCommand(): string {
  const path = relative(process.cwd(), process.argv[1] ?? "");
  return path.startsWith("..") ? (process.argv[1] ?? "airtoll") : `./${path}`;
}
