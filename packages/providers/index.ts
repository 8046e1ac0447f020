export type * from "./adapter.ts";
export { can, type Capabilities } from "./capabilities.ts";
export { isSecureUrl } from "./kit/settings.ts";
export * as setting from "./kit/settings.ts";
export type * from "./operations.ts";
export { adapterOf, adapters } from "./registry.ts";
