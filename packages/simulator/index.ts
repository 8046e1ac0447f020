export type * from "./kit/carrier.ts";
export type * from "./kit/entries.ts";
export type { ActiveFault, Books, Fault, FaultKind, Faults } from "./kit/index.ts";
export type { HttpCarrier, HttpRequest, RetryPolicy } from "./kit/index.ts";
export * from "./registry.ts";

export * from "./dizlee/index.ts";
