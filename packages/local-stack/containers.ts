import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import type { GenericContainer, StartedNetwork, StartedTestContainer } from "testcontainers";
import type { Stack, StackOptions } from "./stack.ts";

// Testcontainers is slow to load, so each function here imports it only when it runs.

const images = {
  kafka: "confluentinc/cp-kafka:8.0.0",
  registry: "confluentinc/cp-schema-registry:8.0.0",
  mongodb: "mongo:7.0",
};
const ports = { kafka: 9093, registry: 8081 };
const label = "airtoll.stack";

export async function dockerProblem(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const sockets = [
    "/var/run/docker.sock",
    join(homedir(), ".docker/run/docker.sock"),
    join(homedir(), ".docker/desktop/docker.sock"),
    ...(env.XDG_RUNTIME_DIR ? [join(env.XDG_RUNTIME_DIR, "docker.sock")] : []),
  ];
  if (!env.DOCKER_HOST && process.platform !== "win32" && !sockets.some(existsSync)) {
    return "there is no Docker socket, and DOCKER_HOST is not set";
  }
  const { getContainerRuntimeClient } = await import("testcontainers");
  return getContainerRuntimeClient().then(
    () => undefined,
    () => "its engine does not answer, or this user may not use it",
  );
}

export async function startContainers(options: StackOptions): Promise<Stack> {
  const { Network } = await import("testcontainers");
  const id = await stackId(options.dataDir);
  await removeLeftovers(id);
  options.onProgress?.("Starting Kafka, the registry and MongoDB in containers");
  options.onProgress?.("The first start pulls their images, which can take some minutes");

  const network = await new Network().start();
  const containers = await describeContainers(network);
  const started: StartedTestContainer[] = [];
  const start = async (name: keyof typeof images, dataPath?: string) => {
    const container = containers[name].withLabels({ [label]: id });
    if (dataPath && !options.disposable) {
      // A source that is no path names a volume, which outlasts the container.
      container.withBindMounts([{ source: `airtoll-${id}-${name}`, target: dataPath }]);
    }
    const running = await container.start();
    started.unshift(running);
    options.onProgress?.(`${name} is up`);
    return running;
  };
  const stop = async () => {
    for (const container of started) await container.stop({ timeout: 2_000 });
    await network.stop();
  };

  const kafkaStart = start("kafka", "/var/lib/kafka/data");
  const registryStart = kafkaStart.then(() => start("registry"));
  const starts = [kafkaStart, registryStart, start("mongodb", "/data/db")] as const;
  try {
    const [kafka, registry, mongodb] = await Promise.all(starts);
    const env = {
      AIRTOLL_KAFKA_BROKERS: address(kafka, ports.kafka),
      AIRTOLL_REGISTRY_URL: `http://${address(registry, ports.registry)}`,
      // The member's own name resolves only inside Docker, so the driver must not look for it.
      AIRTOLL_MONGODB_URI: `mongodb://${address(mongodb, 27017)}/?directConnection=true`,
    };
    return { kind: "containers", env, servers: [], stop };
  } catch (error) {
    await Promise.allSettled(starts);
    await Promise.allSettled([stop()]);
    throw error;
  }
}

/** Host names are fixed because the kept data refers to them. */
async function describeContainers(
  network: StartedNetwork,
): Promise<Record<keyof typeof images, GenericContainer>> {
  const { GenericContainer, Wait } = await import("testcontainers");
  const { KafkaContainer } = await import("@testcontainers/kafka");
  const { MongoDBContainer } = await import("@testcontainers/mongodb");
  return {
    kafka: new KafkaContainer(images.kafka)
      .withNetwork(network)
      .withNetworkAliases("kafka")
      .withHostname("kafka")
      .withEnvironment({
        KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false",
        KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1",
        KAFKA_LOG_INDEX_SIZE_MAX_BYTES: "262144",
      }),
    registry: new GenericContainer(images.registry)
      .withNetwork(network)
      .withHostname("registry")
      .withEnvironment({
        SCHEMA_REGISTRY_HOST_NAME: "registry",
        SCHEMA_REGISTRY_LISTENERS: `http://0.0.0.0:${ports.registry}`,
        SCHEMA_REGISTRY_KAFKASTORE_BOOTSTRAP_SERVERS: "PLAINTEXT://kafka:9092",
        SCHEMA_REGISTRY_KAFKASTORE_TOPIC_REPLICATION_FACTOR: "1",
      })
      .withExposedPorts(ports.registry)
      .withWaitStrategy(Wait.forHttp("/subjects", ports.registry))
      .withStartupTimeout(180_000),
    mongodb: new MongoDBContainer(images.mongodb).withHostname("mongodb"),
  };
}

function address(container: StartedTestContainer, port: number): string {
  return `${container.getHost()}:${container.getMappedPort(port)}`;
}

/** Names the volumes. It lives in the data folder, so that deleting the folder starts afresh. */
async function stackId(dataDir: string): Promise<string> {
  const file = join(dataDir, "containers.id");
  if (!existsSync(file)) await writeFile(file, randomUUID().slice(0, 8));
  return (await readFile(file, "utf8")).trim();
}

/** After `kill -9`, containers hold their volumes for some seconds until the reaper comes. */
async function removeLeftovers(id: string): Promise<void> {
  const { getContainerRuntimeClient } = await import("testcontainers");
  const { dockerode } = (await getContainerRuntimeClient()).container;
  const leftovers = await dockerode.listContainers({ filters: { label: [`${label}=${id}`] } });
  await Promise.allSettled(
    leftovers.map(({ Id }) => dockerode.getContainer(Id).remove({ force: true })),
  );
}
