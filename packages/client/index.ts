// What `import … from "airtoll"` gives. All of it is public: add to it, but never take away.
export type * from "../contracts/generated/public.ts";
export { isReason, REASONS, type Reason } from "../domain/index.ts";
export { SetupError } from "../runtime/kafka/index.ts";
export { connect, type Client } from "./client.ts";
export { CommandError, InDoubtError } from "./errors.ts";
export type * from "./types.ts";
