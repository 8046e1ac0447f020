import { randomBytes } from "node:crypto";
import { keyedHash } from "../../domain/index.ts";
import { SetupError } from "../settings.ts";
import { collection, type Store, type Stored } from "./collection.ts";

/** The version of the stored documents' format. */
export const FORMAT_VERSION = 1;
export const SITE_ID = "site";

/** The one document about the installation itself. */
export interface Site extends Stored {
  formatVersion: number;
  /** Only if the operator gave none. */
  secret?: string;
  secretCheck: string;
  /** Only in development and tests, where the clock can be moved. */
  clockOffsetMs?: number;
}

export const sites = collection<Site>("site");

export interface SiteOptions {
  secret: string | undefined;
  movableClock: boolean;
}

/** Writes the site's document if there is none. */
export async function createSite(store: Store, options: SiteOptions): Promise<void> {
  const secret = options.secret ?? randomBytes(32).toString("base64url");
  const site = {
    formatVersion: FORMAT_VERSION,
    secret: options.secret === undefined ? secret : undefined,
    secretCheck: checkOf(secret),
    clockOffsetMs: options.movableClock ? 0 : undefined,
  };
  await store.of(sites).updateOne({ _id: SITE_ID }, { $setOnInsert: site }, { upsert: true });
}

/** Refuses a database that this version, or this secret, would misread. */
export async function openSite(
  store: Store,
  givenSecret: string | undefined,
): Promise<{ secret: string; clockOffsetMs: number | undefined }> {
  const site = await store.of(sites).findOne({ _id: SITE_ID });
  const database = `The database ${store.db.databaseName}`;
  if (!site) throw new SetupError(`${database} is not set up. Run: airtoll migrate`);
  if (site.formatVersion !== FORMAT_VERSION) {
    const formats = `has format ${site.formatVersion}, and this Airtoll reads ${FORMAT_VERSION}`;
    throw new SetupError(`${database} ${formats}. Run the version of Airtoll that wrote it.`);
  }
  const secret = givenSecret ?? site.secret;
  if (secret === undefined || checkOf(secret) !== site.secretCheck) {
    throw new SetupError(
      `${database} was set up with another AIRTOLL_SECRET. Set that one: ` +
        "under a new secret no subscriber or opt-out would be recognised.",
    );
  }
  return { secret, clockOffsetMs: site.clockOffsetMs };
}

function checkOf(secret: string): string {
  return keyedHash(secret, "site secret");
}
