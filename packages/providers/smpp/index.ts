import type { Adapter } from "../adapter.ts";
import { connect } from "./operations.ts";
import { settings, type Settings } from "./settings.ts";

export const smpp: Adapter<Settings> = {
  name: "smpp",
  settings,
  capabilities: ({ receipts, tariffs }) => ({
    operations: ["sendSms"],
    renewals: ["airtoll"],
    receipts,
    premiumSms: tariffs.length > 0,
  }),
  connect,
};
