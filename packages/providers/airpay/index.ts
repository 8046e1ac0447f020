import type { Adapter } from "../adapter.ts";
import { inbound } from "./notifications.ts";
import { connect } from "./operations.ts";
import { settings, type Settings } from "./settings.ts";

export const airpay: Adapter<Settings> = {
  name: "airpay",
  settings,
  capabilities: () => ({
    operations: ["startSignup", "confirmSignup", "reportOptOut"],
    renewals: ["carrier"],
    signup: { method: "PROVIDER_OTP", takesFirstFee: true },
    hidesNumbers: true,
  }),
  connect,
  inbound,
};
