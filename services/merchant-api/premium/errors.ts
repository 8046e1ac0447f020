import type { Failure } from "../../../packages/contracts/index.ts";
import type { Reason } from "../../../packages/domain/index.ts";

/** Each error code's HTTP status and name. */
const ERRORS = {
  0: [401, "Unauthorized"],
  1: [403, "Forbidden"],
  2: [500, "Internal error"],
  3: [503, "Service unavailable"],
  4: [400, "Validation error"],
  6: [400, "Client error"],
  7: [404, "Not found"],
  11: [400, "Message rejected"],
  12: [400, "Invalid routing"],
  100: [400, "Invalid service id"],
  101: [400, "Invalid subscriber id"],
  102: [400, "Combination not allowed"],
  103: [400, "Invalid amount"],
  104: [400, "Invalid provider parameters"],
  105: [400, "Invalid payment id"],
  106: [400, "Not opted in"],
  107: [400, "Opted out"],
  108: [400, "Not enough balance"],
  109: [400, "Reversal rejected"],
  110: [400, "Authorization rejected"],
  111: [400, "Blacklisted"],
  112: [400, "Limit reached"],
  113: [400, "Age restriction"],
  114: [400, "Already opted in"],
  1000: [400, "Invalid PIN id"],
  1001: [400, "Invalid sender"],
  1002: [400, "Invalid mobile number"],
  1003: [400, "Invalid text"],
  1004: [400, "Wrong PIN"],
  1005: [400, "PIN already verified"],
  1006: [400, "PIN expired"],
  1007: [400, "Too many attempts"],
} as const;

export type Code = keyof typeof ERRORS;

/** A DLR's sub-status. */
type Substatus = "e" | "f" | "g" | "i" | "k" | "m" | "o" | "p" | "r" | "u" | "w";

const MEANINGS: Partial<Record<Reason, [Code, Substatus]>> = {
  invalid_command: [4, "r"],
  unknown_product: [100, "r"],
  invalid_subscriber: [101, "u"],
  unknown_subscriber: [101, "u"],
  invalid_amount: [103, "i"],
  transaction_cap_exceeded: [103, "i"],
  wrong_currency: [102, "i"],
  price_not_allowed: [102, "m"],
  not_supported: [102, "r"],
  invalid_request: [104, "r"],
  invalid_sender: [1001, "r"],
  invalid_text: [1003, "r"],
  undeliverable: [12, "u"],
  validity_expired: [12, "e"],
  no_consent: [106, "p"],
  not_subscribed: [106, "p"],
  opted_out: [107, "p"],
  subscription_removed: [107, "p"],
  not_eligible: [110, "p"],
  insufficient_funds: [108, "k"],
  blocked: [111, "o"],
  barred: [111, "o"],
  cap_exceeded: [112, "g"],
  velocity_exceeded: [112, "g"],
  ratio_exceeded: [112, "g"],
  carrier_limit: [112, "g"],
  age_restricted: [113, "w"],
  already_subscribed: [114, "r"],
  opt_in_not_accepted: [1, "r"],
  opt_in_not_found: [1000, "r"],
  wrong_code: [1004, "r"],
  code_expired: [1006, "e"],
  opt_in_expired: [1006, "e"],
  opt_in_replaced: [1006, "e"],
  too_many_attempts: [1007, "r"],
  expired: [3, "e"],
  unreachable: [3, "f"],
  throttled: [3, "f"],
  unauthorized: [3, "f"],
  breaker_open: [3, "f"],
  held_back: [3, "f"],
};

/** Thrown by an endpoint to end its request. It tells the merchant that no money has moved. */
export class PremiumError extends Error {
  readonly code: Code;
  readonly status: number;

  constructor(code: Code, message: string, status: number = ERRORS[code][0]) {
    super(message);
    this.code = code;
    this.status = status;
  }

  /** The vendor's page spells the last field in both ways. */
  get body(): object {
    const { code, message, status } = this;
    return { code, reason: ERRORS[code][1], message, response: status, respose: status };
  }
}

/** `own` has the reasons that one endpoint reports in another way. */
export function errorOf(
  { reason, detail = reason }: Failure = { reason: "declined" },
  own: Partial<Record<Reason, Code>> = {},
): PremiumError {
  return new PremiumError(own[reason as Reason] ?? MEANINGS[reason as Reason]?.[0] ?? 110, detail);
}

export function substatusOf(failure: Failure | undefined): Substatus {
  return MEANINGS[failure?.reason as Reason]?.[1] ?? "f";
}
