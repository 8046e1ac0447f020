import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { type Db, MongoClient, MongoServerError } from "mongodb";
import { withLog } from "./child.ts";
import { mongodProgram } from "./mongod-program.ts";
import type { Site } from "./site.ts";

const setName = "rs0";
const electionTimeoutMs = 120_000;
const parameters = [
  "diagnosticDataCollectionEnabled=false",
  "shutdownTimeoutMillisForSignaledShutdown=100",
  // The default keeps five minutes of old versions. Airtoll's longest snapshot is one audit batch.
  "minSnapshotHistoryWindowInSeconds=30",
  // Every collection and index is an open file, and tests make thousands.
  "wiredTigerFileHandleCloseIdleTime=60",
];

/** Starts a replica set with a member on each port, and returns its URI once it has a primary. */
export async function startMongodb(site: Site, ports: number[]): Promise<string> {
  const program = await mongodProgram(site);
  await Promise.all(
    ports.map(async (port, index) => {
      const name = `mongodb-${index + 1}`;
      const cwd = join(site.dataDir, name);
      const args = [
        `--replSet=${setName}`,
        `--dbpath=${cwd}`,
        "--bind_ip=127.0.0.1",
        `--port=${port}`,
        "--nounixsocket",
        "--quiet",
        "--oplogSize=990",
        `--wiredTigerCacheSizeGB=${ports.length === 1 ? 2 : 0.25}`,
        ...parameters.flatMap((parameter) => ["--setParameter", parameter]),
      ];
      await mkdir(cwd, { recursive: true });
      await site.launch({
        name,
        kind: "mongodb",
        port,
        command: { program, args, cwd, env: site.env, logFile: join(site.logDir, `${name}.log`) },
        isReady: () => asAdmin(`127.0.0.1:${port}`, (db) => db.command({ ping: 1 }).then(Boolean)),
      });
    }),
  );
  const hosts = ports.map((port) => `127.0.0.1:${port}`);
  await awaitPrimary(site, hosts);
  return `mongodb://${hosts.join(",")}/?replicaSet=${setName}`;
}

async function awaitPrimary(site: Site, hosts: string[]): Promise<void> {
  const deadline = performance.now() + electionTimeoutMs;
  let problem = "";
  while (performance.now() < deadline) {
    try {
      for (const [index, host] of hosts.entries()) {
        const hello = await asAdmin(host, async (db) => {
          if (index === 0) await configure(db, hosts);
          return db.command({ hello: 1 });
        });
        if (hello.isWritablePrimary === true) return;
      }
    } catch (error) {
      // A member refuses these commands while it is still loading its stored configuration.
      problem = ` (${String(error)})`;
    }
    await delay(100, undefined, { signal: site.signal });
  }
  throw withLog(`MongoDB elected no primary${problem}`, join(site.logDir, "mongodb-1.log"));
}

/** Creates the set, or corrects it: its stored configuration holds the ports of the last start. */
async function configure(db: Db, hosts: string[]): Promise<void> {
  const members = hosts.map((host, _id) => ({ _id, host }));
  try {
    const { config } = (await db.command({ replSetGetConfig: 1 })) as {
      config: { members: { host: string }[] };
    };
    if (config.members.every(({ host }, index) => host === hosts[index])) return;
    await db.command({ replSetReconfig: { ...config, members }, force: true });
  } catch (error) {
    if (!(error instanceof MongoServerError && error.codeName === "NotYetInitialized")) throw error;
    const settings = { electionTimeoutMillis: 3_000, heartbeatIntervalMillis: 500 };
    await db.command({ replSetInitiate: { _id: setName, members, settings } });
  }
}

async function asAdmin<T>(host: string, use: (db: Db) => Promise<T>): Promise<T> {
  const client = new MongoClient(`mongodb://${host}`, {
    directConnection: true,
    serverSelectionTimeoutMS: 1_000,
    socketTimeoutMS: 30_000,
  });
  try {
    return await use(client.db("admin"));
  } finally {
    await client.close();
  }
}
