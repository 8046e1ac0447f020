import { z } from "zod";
import type { ProviderSetup } from "../adapter.ts";
import { setting } from "../kit/index.ts";

const { text, secret, integer } = setting;

const provider = z.strictObject({
  baseUrl: setting.baseUrl(),
  apiKey: secret("The API key of each service that has none of its own."),
});

const product = z.strictObject({
  serviceId: integer("The service's id at EasySMS.", 0, 2 ** 31 - 1),
  apiKey: secret("The service's own API key.").optional(),
  sender: text("Who PINs and charges appear to be from. Defaults to the short code.").optional(),
  pinText: text("The text that carries EasySMS's PIN, sent as it is written.").default(
    "Your code is {pin}",
  ),
  pinLength: integer("How many digits that PIN has.", 4, 12).default(6),
});

export const settings = { provider, product, plan: setting.none };

export type Settings = { [Level in keyof typeof settings]: z.output<(typeof settings)[Level]> };
export type Setup = ProviderSetup<Settings>;
