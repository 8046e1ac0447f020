import type { OptInMethod } from "../contracts/index.ts";
import type {
  Alignment,
  BillingHours,
  CallResult,
  Capabilities,
  Money,
  OperationName,
  Period,
  QuietHours,
  RateSchedule,
  Window,
} from "../domain/index.ts";
import type { ProviderSetup } from "../providers/index.ts";
import type { PinBudgets, Portal } from "./portal.ts";

/** `airtoll.yaml`, checked, with its defaults filled in and its references resolved. */
export interface Catalogue {
  /** What it was built from: the file, the values of the variables that it names, and the data that they give. */
  source: { file: string; text: string; variables: Record<string, string>; data: unknown };
  /** Where carriers reach ingress-webhooks. */
  publicUrl: string;
  /** Addresses or ranges whose X-Forwarded-For is believed. */
  trustedProxies: string[];
  markets: Map<string, Market>;
  providers: Map<string, Provider>;
  merchants: Map<string, Merchant>;
  products: Map<string, Product>;
  /** For each former product that was merged, the id of the product that it is now part of. */
  mergedProducts: Map<string, string>;
  /** Absent if there are no hosted pages. */
  portal?: Portal;
  /** By product id. A product that is not here has no budgets. */
  pinBudgets: Map<string, PinBudgets>;
  /** What is allowed but unlikely to be meant, as `file:line: message`. */
  warnings: string[];
  /** Stand-ins for the products that earlier catalogues had. Services fill it in as they start. */
  removedProducts: Map<string, Product>;
}

export interface Market {
  id: string;
  /** ISO 3166 code, for numbers in national spelling. */
  country: string;
  timeZone: string;
  currency: string;
  language: string;
  /** The VAT that prices include, unless their provider adds tax on top. */
  vat?: RateSchedule;
  /** The most that one payment may be, in minor units. */
  transactionCap?: number;
  caps: Cap[];
  velocity: Record<"charges" | "optIns" | "replies", Velocity[]>;
  quietHours?: QuietHours;
  keywords: Record<"stop" | "all" | "help" | "confirm", string[]>;
  /** The opt-ins that the market allows. A product's list is checked against it. */
  optIn: OptInMethod[];
  allowStepDown: boolean;
  allowPartialCollection: boolean;
  networks: Map<string, Network>;
  networkLookup?: NetworkLookupSettings;
}

export interface Network {
  id: string;
  /** Its id, codes and other names, each as `networkKey` writes it. */
  keys: string[];
  prefixes: string[];
}

export interface NetworkLookupSettings {
  url: string;
  headers: Record<string, string>;
  fields: string[];
  cacheForMs: number;
  timeoutMs: number;
}

export interface Cap {
  /** The name by which refusals refer to the cap. */
  name: string;
  minorUnits: number;
  window: Window;
  /** Whose charges to one subscriber are added up. */
  scope: "product" | "merchant" | "all";
  /** Percentages of the cap at which the subscriber is reminded. */
  remindAtPercent: number[];
}

/** At most `count` for one subscriber in any `windowMs`. */
export interface Velocity {
  name: string;
  count: number;
  windowMs: number;
}

export interface Provider extends ProviderSetup {
  market: Market;
  capabilities: Capabilities;
  /** The one network that it serves. An aggregator has none. */
  network?: string;
  lane: LaneLimits;
  /** The carrier's rate for renewals and its daily quota are in `lane`. */
  billingRules: { hours?: BillingHours; triesPerDay?: number; endAfterUnpaidMs?: number };
  /** How long a command without an expiry may wait for the provider. */
  commandTtlMs: number;
  /** How long a reservation stays open before it is revoked. */
  reservationTtlMs: number;
  /** The most renewals that may have started and not yet have a result. */
  maxRenewalsInFlight: number;
  /** Tax that the provider adds on top, in hundredths of a percent. */
  addedTaxBasisPoints?: number;
  /** What it keeps of each amount without VAT. A network's own rate comes first. */
  revenueShare?: RateSchedule;
  revenueShareByNetwork?: Map<string, RateSchedule>;
  shortCodes: Map<string, ShortCode>;
  /** The catalogue's own meanings for the provider's codes, which override the adapter's. */
  codes: CodeMapping[];
  /** Whether `airtoll dev` simulates it, if the catalogue says. */
  simulate?: boolean;
}

/** Where a provider's code appears: in the reply to a call, or in a callback. */
export type CodeSource = OperationName | "receipt" | "notification";

export interface CodeMapping {
  code: string;
  /** Absent if it holds for the reply to any call but a look-up. */
  operation?: CodeSource;
  meaning: CallResult;
}

export interface LaneLimits {
  /** Calls at once, for each instance of a service. */
  concurrency: number;
  /** Calls a second, shared by all instances and services. */
  ratePerSecond?: number;
  /** Renewals a second, shared likewise. They also count towards `ratePerSecond`. */
  renewalsPerSecond?: number;
  quota?: { callsPerDay: number; timeZone: string };
  timeoutMs: number;
  breaker: { minCalls: number; failurePercent: number; resetMs: number };
  /** The first wait before a call is tried or asked about again. It doubles from there. */
  retryMs: number;
}

export interface ShortCode {
  code: string;
  /** The preset's keywords that do not count on it, because a join keyword holds them. */
  ignoredKeywords?: string[];
  /** What a text to it costs the sender. */
  moPrice?: Money;
  /**
   * The free ratio: `mt` free outgoing parts are allowed for every `mo` billable incoming texts.
   */
  ratio?: { mo: number; mt: number; perSubscriber: boolean };
  /** The paid route for the texts that the free ratio does not cover. */
  paidRoute?: { provider: string; sender: string };
  /** The products that answer on it, in the catalogue's order. */
  products: Product[];
}

export interface Merchant {
  id: string;
  name: string;
  mayDeactivate?: boolean;
  /** What the operator keeps of what providers pay. A product's own rate comes first. */
  commission?: RateSchedule;
}

export const TEXT_NAMES = [
  "welcome",
  "receipt",
  "reminder",
  "spendReminder",
  "priceNotice",
  "goodbye",
  "help",
  "prompt",
  "pin",
  "invitation",
] as const;

export type TextName = (typeof TEXT_NAMES)[number];

/** One language's templates. `wordedIn` gives the language of those that come from another. */
export type Texts = Partial<Record<TextName, string>> & {
  wordedIn?: Partial<Record<TextName, string>>;
};

/**
 * A product as it is on one route. The catalogue lists a product that has routes by its first, so
 * choose one with `chooseRoute` before using its providers, short code, opt-ins or prices.
 */
export interface Product {
  id: string;
  name: string;
  merchant: Merchant;
  market: Market;
  /** The provider that takes the product's payments. */
  provider: Provider;
  /**
   * The provider that carries the product's texts and owns its short code. It is often the same as
   * `provider`.
   */
  smsProvider: Provider;
  /** Carry a text, in this order, if the one before certainly did not send it. */
  smsFallbacks: Provider[];
  /** The network of this route, or of the provider if the product has no routes. */
  network?: string;
  /** The same product on each network. Empty if it has one provider for everyone. */
  routes: Map<string, Product>;
  /** Whether a subscription that is ported to this route waits for a new opt-in. */
  needsOwnConsent: boolean;
  /** The ids of the former products that it replaces. */
  mergedFrom: string[];
  shortCode?: ShortCode;
  /** The senders that it may use. The first is the default; none means that it sends no texts. */
  senders: string[];
  /** Each join keyword with the plan that it chooses and the campaign that advertises it. */
  joinKeywords: { keyword: string; plan?: string; campaign?: string; source?: string }[];
  /** The words that name this product after STOP or HELP. */
  names: string[];
  optIn: OptInMethod[];
  /** How long a prompt, invitation, provider's code or checkout stays open. */
  confirmWithinMs: number;
  pin: { length: number; expiresInMs: number; maxAttempts: number };
  /** Whether it accepts one-off purchases that carry their own consent. */
  purchases: boolean;
  /** Who may get its codes and invitations, beside the mobiles of its market. */
  textable?: { countries?: string[] | "any"; landlines?: boolean };
  /** If not empty, the only combinations that a command may charge. */
  prices: { amount: Money; sender?: string }[];
  commission?: RateSchedule;
  /** The largest payment in minor units: the lower of the product's limit and the market's. */
  transactionCap?: number;
  /** All the caps that apply: the product's, its merchant's and its market's. */
  caps: Cap[];
  /** Templates by language. A text without a template is not sent. */
  texts: Map<string, Texts>;
  /** The product's id in the Premium API, which is unique within its merchant. */
  premiumServiceId?: number;
  /** In the catalogue's order; the first is the default. */
  plans: Map<string, Plan>;
}

export interface Plan {
  id: string;
  price: Money;
  every: Period;
  renewedBy: "airtoll" | "carrier";
  billing: "direct" | "premium_sms";
  /** Whether a plan is open to new subscribers. Existing ones keep a closed plan. */
  open: boolean;
  trial?: Period;
  /** Whether the first period is charged, and whether a command may ask otherwise. */
  firstCharge: "always" | "never" | "by_default";
  /** Whether a short first period costs its share. If false, no command can ask for it. */
  prorate: boolean;
  alignment?: Alignment;
  allowReferenceDate: boolean;
  /** The waits between tries of a failed renewal; the last one repeats until grace ends. */
  retryAfterMs: number[];
  /** Retry delays for particular failure reasons. An empty list means no retry. */
  retryByReason: Map<string, number[]>;
  graceMs: number;
  /** Smaller amounts for shorter periods, tried in order when credit is short. */
  stepDown: { price: Money; period: Period }[];
  /** Smaller amounts towards the same bill, tried in order when credit is short. */
  instalments: Money[];
  /** The reasons after which step-downs and instalments are tried. */
  stepDownOn: string[];
  /** How many missed periods are billed late, one at a time and this far apart. */
  backBill?: { maxPeriods: number; spacingMs: number };
  /** How long before a renewal the reminder is sent. */
  remindBeforeMs?: number;
  /** If set, a higher price reaches existing subscribers this long after they are told. */
  priceRiseNoticeMs?: number;
}
