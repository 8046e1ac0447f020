export * from "./consent.ts";
export * from "./consent-view.ts";
export * from "./identity.ts";
export * from "./inbound.ts";
export * from "./payment-states.ts";
export * from "./payments.ts";
