/** The calls that a provider can be asked to make. */
export type OperationName =
  | "charge"
  | "reserve"
  | "confirm"
  | "revoke"
  | "submitCode"
  | "refund"
  | "lookUpPayment"
  | "lookUpRefund"
  | "sendSms"
  | "startSignup"
  | "confirmSignup"
  | "reportSignup"
  | "reportOptOut";

/** What a provider can do with its settings, known without connecting. */
export interface Capabilities {
  operations: readonly OperationName[];
  /** Who can run the renewals of a plan. The first is the default. */
  renewals: readonly ("airtoll" | "carrier")[];
  /** The opt-in that `startSignup` begins. */
  signup?: {
    method: "PROVIDER_OTP" | "CHECKOUT";
    /** Whether `confirmSignup` takes the first fee, unless there is a trial. */
    takesFirstFee: boolean;
    /** Whether that fee is the request's `price`, or nothing without one. Otherwise it is the plan's. */
    takesAnyAmount?: boolean;
  };
  /** The only currencies that it can charge in, if it is limited to some. */
  currencies?: readonly string[];
  /** Set if it never answers `insufficient_funds`, because it has no code for low credit. */
  hidesLowCredit?: boolean;
  /** Set only if a charge or refund sent again under the same reference takes effect once. */
  deduplication?: {
    windowMs: number;
    /** Whether a resend is answered with the first call's result, so that a decline is proof. */
    replaysResult: boolean;
  };
  /** Whether payment notices can name a payment by the provider's reference alone. */
  notifiesPayments?: boolean;
  /** Whether it answers our cancellation of a contract with a notification that the person has left. */
  echoesCancellations?: boolean;
  /** Set if it may name a person by a token alone, so that their number does not lead to them. */
  hidesNumbers?: boolean;
  partialRefunds?: boolean;
  premiumSms?: boolean;
  /** Whether `refund` also gives back what a premium text took. */
  refundsPremiumSms?: boolean;
  /** Whether sent messages get delivery receipts. */
  receipts?: boolean;
  /** Whether the provider adds tax on top of the amount. */
  addsTax?: boolean;
  /** The amount in its notification of a fee is a part of the price, without any tax on top. */
  namesFeesBeforeTax?: boolean;
  /** The names that a command's `providerFields` may use. */
  providerFields?: readonly string[];
}

export function can(provider: { capabilities: Capabilities }, operation: OperationName): boolean {
  return provider.capabilities.operations.includes(operation);
}
