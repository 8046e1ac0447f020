export * from "./subscriber/address.ts";
export * from "./time/alignment.ts";
export * from "./time/billing-hours.ts";
export { parseDay } from "./time/dates.ts";
export * from "./time/duration.ts";
export * from "./ids.ts";
export * from "./sms/joining.ts";
export * from "./sms/keywords.ts";
export * from "./subscriber/masking.ts";
export * from "./subscriber/mentions.ts";
export * from "./money/money.ts";
export * from "./money/rates.ts";
export * from "./outcomes.ts";
export { accept, quote, refuse, type Parsed } from "./parsed.ts";
export * from "./time/period.ts";
export * from "./subscriber/number-kinds.ts";
export { isAllocated } from "./subscriber/numbering-plans.ts";
export * from "./subscriber/phone-number.ts";
export * from "./time/quiet-hours.ts";
export * from "./reasons.ts";
export {
  addPeriod,
  boundary,
  periodAt,
  typicalLengthMs,
  type PeriodBounds,
  type Schedule,
} from "./time/schedule.ts";
export { decodeGsm7, decodeUcs2, encodeGsm7, encodeUcs2, isGsm7 } from "./sms/sms-encoding.ts";
export * from "./sms/sms.ts";
export * from "./sms/template.ts";
export {
  fromWall,
  isTimeZone,
  localDate,
  localDay,
  localTime,
  parseLocalTime,
  toWall,
} from "./time/time-zone.ts";
export * from "./time/windows.ts";
export { keywordKey, normalizeText } from "./sms/words.ts";
export * from "./send-by.ts";
export * from "./capabilities.ts";
export * from "./encryption.ts";
export * from "./subscriber/networks.ts";
export * from "./wording.ts";
export * from "./sms/worded-template.ts";
export { joinedReferencePatterns, namesOfReference, PAYMENT_MARK } from "./joined-references.ts";
export * from "./sms/origin-bound.ts";
export { toAsciiDigits } from "./digits.ts";
export { memoize } from "./memoize.ts";
