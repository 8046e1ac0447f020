export { premiumFormat } from "./callbacks.ts";
export { premiumIds, premiumSeries } from "./numbers.ts";
export { premiumRouter } from "./router.ts";
export * from "./set-up.ts";
