export type * from "./carrier.ts";
export type * from "./charge.ts";
export type * from "./common.ts";
export type * from "./dead-letter.ts";
export type * from "./limit.ts";
export type * from "./orders.ts";
export type * from "./sms.ts";
export type * from "./subscription.ts";
