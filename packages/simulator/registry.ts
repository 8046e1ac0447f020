import { startCamara } from "./camara/index.ts";
import { startDizlee } from "./dizlee/index.ts";
import { startEasySms } from "./easysms/index.ts";
import { startIdeabiz } from "./ideabiz/index.ts";
import { startAirpay } from "./airpay/index.ts";
import { startTriyakom } from "./triyakom/index.ts";
import { startTpay } from "./tpay/index.ts";
import { startMessagecloud } from "./messagecloud/index.ts";
import { startSmpp } from "./smpp/index.ts";

const starters = {
  camara: startCamara,
  dizlee: startDizlee,
  easysms: startEasySms,
  ideabiz: startIdeabiz,
  airpay: startAirpay,
  triyakom: startTriyakom,
  tpay: startTpay,
  messagecloud: startMessagecloud,
  smpp: startSmpp,
};

type Starters = typeof starters;
export type CarrierName = keyof Starters;
export type OptionsOf<Name extends CarrierName> = Parameters<Starters[Name]>[0];
export type CarrierOf<Name extends CarrierName> = Awaited<ReturnType<Starters[Name]>>;

// Spelt as a mapped type, so that the compiler ties each name to its own options and carrier.
const registry: {
  [Name in CarrierName]: (options?: OptionsOf<Name>) => Promise<CarrierOf<Name>>;
} = starters;

export function isCarrierName(name: string): name is CarrierName {
  return Object.hasOwn(starters, name);
}

export const carrierNames: readonly CarrierName[] = Object.keys(starters).filter(isCarrierName);

/** Starts the simulator for the adapter of this name. */
export async function startCarrier<Name extends CarrierName>(
  name: Name,
  options?: OptionsOf<Name>,
): Promise<CarrierOf<Name>> {
  if (!carrierNames.includes(name)) {
    throw new Error(`There is no simulator for ${name}. Choose from ${carrierNames.join(", ")}`);
  }
  return await registry[name](options);
}
