import type { Adapter } from "../adapter.ts";
import { inbound } from "./notifications.ts";
import { connect } from "./operations.ts";
import { PROVIDER_FIELDS } from "./requests.ts";
import { settings, type Settings } from "./settings.ts";

export const tpay: Adapter<Settings> = {
  name: "tpay",
  settings,
  capabilities: () => ({
    operations: ["charge", "submitCode", "sendSms", "startSignup", "confirmSignup", "reportOptOut"],
    renewals: ["carrier"],
    signup: { method: "PROVIDER_OTP", takesFirstFee: true },
    notifiesPayments: true,
    namesFeesBeforeTax: true,
    echoesCancellations: true,
    providerFields: PROVIDER_FIELDS,
    hidesNumbers: true,
  }),
  connect,
  inbound,
};
