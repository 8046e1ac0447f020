export * from "./answers.ts";
export { Codec, fieldOfKind, schemaIdOf, type Decoded } from "./codec.ts";
export * from "./drafts.ts";
export type * from "./generated/index.ts";
export { allTopics, isPublic, schemaOf, topicFor, topics } from "./topics.ts";
export type { Envelope, MessageOf, Topic } from "./topics.ts";
