import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { registryJar } from "./downloads.ts";
import type { Site } from "./site.ts";

/** Starts Apicurio Registry, and returns the base of its Confluent API. */
export async function startRegistry(site: Site, port: number): Promise<string> {
  const jar = await registryJar(site);
  const cwd = join(site.dataDir, "registry");
  const url = `http://127.0.0.1:${port}/apis/ccompat/v6`;
  await mkdir(cwd, { recursive: true });
  await site.launch({
    name: "registry",
    kind: "registry",
    port,
    command: {
      program: "java",
      args: [
        "-Xmx384m",
        "-XX:TieredStopAtLevel=1",
        "-XX:+UseSerialGC",
        "-Dquarkus.http.host=127.0.0.1",
        `-Dquarkus.http.port=${port}`,
        "-jar",
        jar,
      ],
      cwd,
      // With a write delay, a kill would lose schema ids that records in Kafka already carry.
      env: { ...site.env, REGISTRY_DATASOURCE_URL: "jdbc:h2:file:./registry;WRITE_DELAY=0" },
      logFile: join(site.logDir, "registry.log"),
    },
    async isReady() {
      const response = await fetch(`${url}/subjects`, { signal: AbortSignal.timeout(10_000) });
      await response.arrayBuffer();
      return response.ok;
    },
  });
  return url;
}
