import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import type { Catalogue, Provider } from "../../config/index.ts";
import { isCarrierName, startCarrier } from "../../simulator/index.ts";
import type { Carrier, CarrierOptions, SavedBooks } from "../../simulator/index.ts";

/** The address that every adapter's settings have, in one of two forms. */
interface Address {
  baseUrl?: string;
  host?: string;
  port?: number;
}

export interface Simulators {
  carriers: Map<string, Carrier>;
  save(): void;
  close(): Promise<void>;
}

/** Each simulator's option, with the provider's setting that it must agree with. */
const SHARED = {
  ...Object.fromEntries(
    [
      ...["apiKey", "authKey", "merchantCode", "channel", "telco", "partnerId", "secret"],
      ...["paymentMethod", "publicKey", "privateKey", "operatorCode", "consumerKey"],
      ...["consumerSecret", "username", "password", "clientId", "clientSecret", "systemId"],
    ].map((name) => [name, name]),
  ),
  campaign: "campaignName",
  catalog: "catalogName",
};

/**
 * Starts a simulator for each provider whose address is on loopback. With `anyPort`, one whose port
 * is taken gets another, and the provider is pointed there.
 */
export async function startSimulators(
  { providers }: Catalogue,
  { booksFile, anyPort, now }: { booksFile?: string; anyPort?: boolean; now?: () => number },
): Promise<Simulators> {
  const saved =
    booksFile && existsSync(booksFile)
      ? (JSON.parse(readFileSync(booksFile, "utf8")) as Record<string, SavedBooks>)
      : {};
  const carriers = new Map<string, Carrier>();
  for (const provider of providers.values()) {
    const { id, adapter } = provider;
    const address = provider.settings as Address;
    const { hostname, port } = address.baseUrl
      ? new URL(address.baseUrl)
      : { hostname: address.host, port: address.port };
    if (!isCarrierName(adapter) || !["127.0.0.1", "localhost"].includes(hostname ?? "")) continue;
    const options = { ...optionsFor(provider), now, books: saved[id], port: Number(port) };
    const carrier = await startCarrier(adapter, options).catch((error: NodeJS.ErrnoException) => {
      if (anyPort && error.code === "EADDRINUSE")
        return startCarrier(adapter, { ...options, port: 0 });
      throw error;
    });
    if (address.baseUrl) address.baseUrl = carrier.url;
    else address.port = Number(new URL(carrier.url).port);
    carriers.set(id, carrier);
  }

  const save = (): void => {
    if (!booksFile) return;
    const books = Object.fromEntries(
      [...carriers].map(([id, carrier]) => [id, carrier.books.save()]),
    );
    writeFileSync(`${booksFile}.new`, JSON.stringify({ ...saved, ...books }));
    renameSync(`${booksFile}.new`, booksFile);
  };
  const close = async (): Promise<void> => {
    await Promise.all([...carriers.values()].map((carrier) => carrier.close()));
    save();
  };
  return { carriers, save, close };
}

function optionsFor(provider: Provider): CarrierOptions {
  const settings = provider.settings as Record<string, unknown>;
  const [product] = provider.products.values();
  const [plan] = product?.plans.values() ?? [];
  const agreed = Object.entries(SHARED).map(([option, setting]) => [
    option,
    [settings[setting]].flat()[0],
  ]);
  const own = {
    currency: provider.market.currency,
    product: product?.id,
    minorUnits: plan?.price.minorUnits,
    taxPercent: (provider.addedTaxBasisPoints ?? 0) / 100,
    ...(Object.fromEntries(agreed) as object),
  };
  return {
    ...own,
    callbackUrl: provider.callbackUrl,
    openingBalance: 200 * (plan?.price.minorUnits ?? 500),
  };
}
