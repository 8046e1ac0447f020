import { startDizlee, type DizleeCarrier } from "../../simulator/index.ts";
import { describeContract, type Subject } from "../contract.fixture.ts";
import { dizlee } from "./index.ts";

const number = "+9647701234567";
const operatorRuns = { carrier: { renewals: "operator" }, settings: { renewals: "carrier" } };

const subject: Subject<DizleeCarrier> = {
  adapter: dizlee,
  start: startDizlee,
  settings: ({ url, settings: { apiKey, authKey, merchantCode } }) => ({
    baseUrl: url,
    apiKey,
    authKey,
    merchantCode,
    merchantId: "acme",
    deduplicationWindowMs: 60_000,
  }),
  wrongCredentials: { apiKey: "another-api-key", authKey: "another-auth-key" },
  market: { country: "IQ", currency: "IQD", timeZone: "Asia/Baghdad", language: "en" },
  number,
  minorUnits: 250_001,
  product: { sid: 71, pid: 72 },
  signed: true,
  variants: { submitCode: { product: { purchaseOtp: true } } },
  notifications: {
    "a text": {
      cause: ({ carrier }) => carrier.text({ from: number, to: "54321", text: "STOP" }),
      notice: { kind: "MO", mo: { subscriber: number, shortCode: "54321", text: "STOP" } },
      anonymous: true,
    },
    "a request to subscribe": {
      cause: ({ carrier }) => carrier.subscribe({ number }),
      notice: { subscription: { change: "SUBSCRIBED", subscriber: number, product: "quiz" } },
    },
    "a request to unsubscribe": {
      cause: ({ carrier }) => carrier.unsubscribe({ number }),
      notice: { subscription: { change: "UNSUBSCRIBED", atPeriodEnd: true } },
    },
    "the operator's renewal": {
      cause: ({ carrier }) => carrier.renew({ number, minorUnits: 250_001 }),
      notice: { subscription: { change: "RESUMED", fee: { status: "SUCCEEDED", first: false } } },
      variant: operatorRuns,
    },
  },
};

await describeContract(subject);
