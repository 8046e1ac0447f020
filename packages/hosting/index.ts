export { connectProvider, openLines, type Lines } from "./lines.ts";
export { encodeNotices, keyOf, notificationOf, publishNotices } from "./notices.ts";
export { parkingLot, startParking, type Matcher, type Parked } from "./parking.ts";
export { sharedValues } from "./shared-values.ts";
export * from "./commands.ts";
export * from "./own-texts.ts";
export { retryWaitMs } from "./retries.ts";
export { addedTax } from "./tax.ts";
