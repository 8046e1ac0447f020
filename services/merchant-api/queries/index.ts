export * from "./allowance.ts";
export * from "./entities.ts";
export * from "./lists.ts";
export * from "./paging.ts";
export * from "./people.ts";
export * from "./reports.ts";
export * from "./timeline.ts";
export * from "./wallets.ts";
