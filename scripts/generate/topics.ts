// docs/reference/topics.md and the AsyncAPI description, from the topics and their schemas.
import { readFileSync } from "node:fs";
import { allTopics, COMMAND_TOPICS, isPublic, schemaOf } from "../../packages/contracts/index.ts";
import type { Topic } from "../../packages/contracts/index.ts";
import { code, table } from "./catalogue.ts";
import type { AvroType, Field, NamedType } from "./idl.ts";
import { GENERATED, section } from "./reference.ts";

const PUBLIC = allTopics.filter(isPublic);

export function topicReference(): Map<string, string> {
  return new Map([
    ["docs/reference/topics.md", page()],
    ["schemas/asyncapi.json", JSON.stringify(asyncApi(), undefined, 2)],
  ]);
}

function envelopeOf(topic: Topic): NamedType {
  return JSON.parse(schemaOf(topic)) as NamedType;
}

function page(): string {
  const named = new Map(
    PUBLIC.flatMap((topic) => namedIn(envelopeOf(topic))).map((t) => [t.name, t]),
  );
  const open = PUBLIC.map((topic) => [
    code(topic.name),
    typeOf(envelopeOf(topic)),
    topic.description,
  ]);
  const inner = allTopics.filter((one) => !isPublic(one)).map((t) => [code(t.name), t.description]);
  return `# Topics

${GENERATED}

Every name has a prefix, \`airtoll.\` by default. Values are Avro in the Confluent wire format, under the
subject \`<topic>-value\` with \`FULL_TRANSITIVE\` compatibility. A command may have up to
${COMMAND_TOPICS[0]?.maxBytes} bytes. [Producing commands and reading events](../client.md) has the rules.

${section("Public topics", ["Topic", "Value", "Carries"], open)}

${section("Internal topics\n\nOnly the services may read or write these.", ["Topic", "Carries"], inner)}

## Types

A \`?\` marks a field that may be null. A time is milliseconds since 1970 in UTC. A reader takes an enum
symbol that it does not know as \`UNKNOWN\`.

${[...named.values()].map(describe).join("\n\n")}
`;
}

/** A type, and then those that it spells out. */
function namedIn(type: AvroType): NamedType[] {
  if (typeof type === "string") return [];
  if (Array.isArray(type)) return type.flatMap(namedIn);
  if (type.type === "record") return [type, ...type.fields.flatMap((field) => namedIn(field.type))];
  if (type.type === "array") return namedIn(type.items);
  if (type.type === "map") return namedIn(type.values);
  return type.type === "enum" ? [type] : [];
}

function describe(type: NamedType): string {
  const lead = `${type.name}\n\n${prose(type.doc)}`;
  if (type.type === "enum") return `### ${lead}\n\n${type.symbols.map(code).join(", ")}`;
  const row = ({ name, type: its, doc }: Field): string[] => [code(name), typeOf(its), prose(doc)];
  return table(lead, ["Field", "Type", "Meaning"], type.fields.map(row));
}

function typeOf(type: AvroType): string {
  if (typeof type === "string")
    return /^[A-Z]/.test(type) ? `[${type}](#${type.toLowerCase()})` : type;
  if (Array.isArray(type))
    return `${type
      .filter((one) => one !== "null")
      .map(typeOf)
      .join()}?`;
  if (type.type === "long") return "time";
  if (type.type === "map") return `map of ${typeOf(type.values)}`;
  return type.type === "array" ? `list of ${typeOf(type.items)}` : typeOf(type.name);
}

function prose(doc = ""): string {
  return doc.replace(/\s+/g, " ").replace(/[|*<]/g, "\\$&");
}

/** It describes Airtoll, so commands are what is received. */
function asyncApi(): object {
  const { version, description } = JSON.parse(readFileSync("package.json", "utf8")) as Record<
    string,
    string
  >;
  const each = (make: (topic: Topic) => object): object =>
    Object.fromEntries(PUBLIC.map((topic) => [topic.name, make(topic)]));
  const channel = (name: string): object => ({ $ref: `#/channels/${name}` });
  return {
    asyncapi: "3.0.0",
    info: { title: "Airtoll", version, description },
    defaultContentType: "application/octet-stream",
    channels: each((topic) => ({
      address: `{prefix}${topic.name}`,
      description: topic.description,
      parameters: { prefix: { description: "AIRTOLL_TOPIC_PREFIX", default: "airtoll." } },
      messages: { [envelopeOf(topic).name]: messageOn(topic) },
    })),
    operations: each((topic) =>
      COMMAND_TOPICS.includes(topic)
        ? {
            action: "receive",
            channel: channel(topic.name),
            description: "The reply has the command's merchant, and its id as commandId.",
            reply: { channel: channel(topic.name.replace(".commands", ".events")) },
          }
        : { action: "send", channel: channel(topic.name) },
    ),
  };
}

function messageOn(topic: Topic): object {
  const { name, doc } = envelopeOf(topic);
  return {
    name,
    summary: doc,
    correlationId: { location: "$message.payload#/correlationId" },
    payload: {
      schemaFormat: "application/vnd.apache.avro+json;version=1.9.0",
      schema: { $ref: `./${topic.schemaFile}` },
    },
    bindings: {
      kafka: {
        key: { type: "string", description: "The subscriber, where there is one" },
        schemaIdLocation: "payload",
        schemaIdPayloadEncoding: "confluent",
        schemaLookupStrategy: "TopicNameStrategy",
        bindingVersion: "0.5.0",
      },
    },
  };
}
