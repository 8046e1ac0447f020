export * from "./fields.ts";
export * from "./inbound.ts";
export * from "./json.ts";
export * from "./operation.ts";
export * from "./secrets.ts";
export * as setting from "./settings.ts";
export * from "./statuses.ts";
export * from "./transport.ts";
export * from "./values.ts";
