import type { Adapter } from "../adapter.ts";
import { inbound } from "./notifications.ts";
import { connect } from "./operations.ts";
import { PROVIDER_FIELDS } from "./requests.ts";
import { settings, type Settings } from "./settings.ts";

export const easysms: Adapter<Settings> = {
  name: "easysms",
  settings,
  capabilities: () => ({
    operations: ["charge", "refund", "sendSms", "startSignup", "confirmSignup", "reportOptOut"],
    renewals: ["airtoll"],
    signup: { method: "PROVIDER_OTP", takesFirstFee: false },
    premiumSms: true,
    refundsPremiumSms: true,
    receipts: true,
    providerFields: PROVIDER_FIELDS,
    hidesNumbers: true,
  }),
  connect,
  inbound,
};
