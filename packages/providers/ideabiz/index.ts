import type { Adapter } from "../adapter.ts";
import { inbound } from "./notifications.ts";
import { connect } from "./operations.ts";
import { PROVIDER_FIELDS } from "./requests.ts";
import { settings, takesFirstFee, type Settings } from "./settings.ts";

export const ideabiz: Adapter<Settings> = {
  name: "ideabiz",
  settings,
  capabilities(account) {
    const { renewals, directSubscribe, deduplicationWindowMs: windowMs } = account;
    const reportSignup = directSubscribe ? (["reportSignup"] as const) : [];
    return {
      operations: [
        "charge",
        "sendSms",
        "startSignup",
        "confirmSignup",
        ...reportSignup,
        "reportOptOut",
      ],
      renewals: [renewals],
      signup: { method: "PROVIDER_OTP", takesFirstFee: takesFirstFee(account) },
      deduplication: windowMs === undefined ? undefined : { windowMs, replaysResult: true },
      receipts: true,
      addsTax: true,
      hidesNumbers: true,
      currencies: ["LKR"],
      providerFields: PROVIDER_FIELDS,
    };
  },
  connect,
  inbound,
};
