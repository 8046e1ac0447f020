import { rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { cached, checkDigest, type Download, type FetchOptions } from "./cache.ts";
import { fileEndingIn, filesEndingIn } from "./files.ts";

// Everything comes through Maven, so that a site's mirrors and proxies apply.

const maven = ["--batch-mode", "--quiet", "--strict-checksums"];
const plugin = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1";
const kafkaVersion = "4.4.0";
const registryVersion = "2.3.1.Final";
const digests = {
  kafka: "448228e97cafa24eeeb061c5f81cfbb0b800b1bc42abfbb84c0236868ef28de7",
  registry: "be3a1b4358cf0e4a1b11a8a4dca04ea9c25f575fb70a9fc93d3f2df0f8fbbfd8",
  jsmpp: "c1ff1dc8da23ff1380b7b51a38ec211a1b54bb3db9cfc5bf4f0ef86d09075ce9",
};

/** Each artifact is `group:name:version`. */
function pomOf(name: string, artifacts: string[]): string {
  const named = (artifact: string): string => {
    const [group, id, version] = artifact.split(":");
    return `<groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version>`;
  };
  const dependencies = artifacts.map((artifact) => `<dependency>${named(artifact)}</dependency>`);
  return `<project>
  <modelVersion>4.0.0</modelVersion>${named(`airtoll:${name}:1`)}
  <dependencies>${dependencies.join("")}</dependencies>
</project>
`;
}

export const kafkaDownload: Download = {
  name: `kafka-${kafkaVersion}`,
  megabytes: 43,
  tool: "maven",
  async fetch(folder, run) {
    const kafka = `org.apache.kafka:kafka_2.13:${kafkaVersion}`;
    const pom = pomOf("local-kafka", [kafka, "org.slf4j:slf4j-simple:1.7.36"]);
    await writeFile(join(folder, "pom.xml"), pom);
    await run("mvn", ...maven, `${plugin}:copy-dependencies`, "-DoutputDirectory=libs");
    // Kafka's own jars are pinned. Maven, whose version can change the set, checks the others.
    const jars = await filesEndingIn(`-${kafkaVersion}.jar`, join(folder, "libs"));
    await checkDigest(jars, digests.kafka);
  },
};

export const registryDownload: Download = {
  name: `apicurio-registry-${registryVersion}`,
  megabytes: 101,
  tool: "maven",
  async fetch(folder, run) {
    const artifact = `io.apicurio:apicurio-registry-app:${registryVersion}:tar.gz:all`;
    await run("mvn", ...maven, `${plugin}:copy`, `-Dartifact=${artifact}`, "-DoutputDirectory=.");
    const archive = await fileEndingIn(".tar.gz", folder);
    await checkDigest([archive], digests.registry);
    await run("tar", "-xzf", basename(archive));
    await rm(archive);
  },
};

/** A `java -cp` value with Kafka's broker and clients. Needs Maven once, and no running stack. */
export async function kafkaClasspath(options: FetchOptions = {}): Promise<string> {
  return join(await cached(kafkaDownload, options), "libs", "*");
}

const jsmppDownload: Download = {
  name: "jsmpp-3.0.1",
  megabytes: 1,
  tool: "maven",
  async fetch(folder, run) {
    const jsmpp = ["org.jsmpp:jsmpp:3.0.1", "org.jsmpp:jsmpp-examples:3.0.1"];
    const logging = ["org.slf4j:slf4j-api:1.7.36", "org.slf4j:slf4j-simple:1.7.36"];
    await writeFile(join(folder, "pom.xml"), pomOf("local-smsc", [...jsmpp, ...logging]));
    const onlyThese = ["-DexcludeTransitive=true", "-DoutputDirectory=."];
    await run("mvn", ...maven, `${plugin}:copy-dependencies`, ...onlyThese);
    await checkDigest(await filesEndingIn(".jar", folder), digests.jsmpp);
  },
};

/** A `java -cp` value with jSMPP's example SMSC, which the SMPP adapter is tested against. */
export async function jsmppClasspath(options: FetchOptions = {}): Promise<string> {
  return join(await cached(jsmppDownload, options), "*");
}

export async function registryJar(options: FetchOptions): Promise<string> {
  return fileEndingIn("-runner.jar", await cached(registryDownload, options));
}
