import type { Adapter } from "../adapter.ts";
import { inbound } from "./notifications.ts";
import { connect } from "./operations.ts";
import { settings, warningsIn, type Settings } from "./settings.ts";

export const messagecloud: Adapter<Settings> = {
  name: "messagecloud",
  settings,
  capabilities: () => ({
    operations: ["sendSms", "startSignup", "confirmSignup", "reportOptOut"],
    renewals: ["carrier"],
    signup: { method: "CHECKOUT", takesFirstFee: true },
    hidesNumbers: true,
  }),
  connect,
  inbound,
  warningsIn,
};
