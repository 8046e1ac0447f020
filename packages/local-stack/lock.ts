import { createHash } from "node:crypto";
import { once } from "node:events";
import { rm } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Lock {
  release: () => Promise<void>;
}

/**
 * Takes a machine-wide lock, unless it is held. The lock is a listening socket, because the kernel
 * closes that however its owner dies, whereas a pid in a file may come to mean another process.
 */
export async function tryLock(key: string): Promise<Lock | undefined> {
  const name = `airtoll-${createHash("sha256").update(key).digest("hex").slice(0, 24)}`;
  if (process.platform === "linux") return listen(`\0${name}`);
  if (process.platform === "win32") return listen(`\\\\.\\pipe\\${name}`);

  // Elsewhere the socket is a file, which a killed owner leaves behind.
  const path = join(tmpdir(), name);
  const lock = await listen(path);
  if (lock || (await answers(path))) return lock;
  await rm(path, { force: true });
  return listen(path);
}

async function listen(address: string): Promise<Lock | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), "listening");
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "EADDRINUSE") return undefined;
    throw error;
  }
  return { release: () => new Promise((resolve) => server.close(() => resolve())) };
}

async function answers(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
