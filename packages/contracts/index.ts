export { Codec, fieldOfKind, schemaIdOf, type Decoded } from "./codec.ts";
export type * from "./generated/index.ts";
export { allTopics, isPublic, schemaOf, topicFor, topics } from "./topics.ts";
export type { Envelope, MessageOf, Topic } from "./topics.ts";
