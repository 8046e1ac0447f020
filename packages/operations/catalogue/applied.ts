// Stores the applied catalogue, and reads it back.
import { APPLIED, appliedCatalogue, type AppliedCatalogue } from "../../collections/index.ts";
import { parseCatalogue, type Catalogue } from "../../config/index.ts";
import { decrypt, encrypt, keyedHash } from "../../domain/index.ts";
import type { Connections } from "../../runtime/index.ts";

const MAX_KNOWN_TEXTS = 1000;
/** The id of a document that has only `knownTexts`. */
const EARLIER_FILES = "earlier files";

type Database = Pick<Connections, "store" | "secret" | "clock">;

/** It changes with the text and with any variable's value, and reveals neither. */
export function versionOf(secret: string, { source: { text, variables } }: Catalogue): string {
  return keyedHash(secret, "catalogue", JSON.stringify([text, variables])).slice(0, 12);
}

export function textDigestOf(secret: string, { source }: Catalogue): string {
  return keyedHash(secret, "catalogue text", source.text).slice(0, 12);
}

export async function readApplied({
  store,
}: Pick<Database, "store">): Promise<AppliedCatalogue | undefined> {
  return (await store.of(appliedCatalogue).findOne({ _id: APPLIED })) ?? undefined;
}

/** Notes a file that a process runs before any catalogue is applied, so that it is known as an old one later. */
export async function noteFileInUse({ store, secret }: Database, file: Catalogue): Promise<void> {
  const digest = textDigestOf(secret, file);
  const others = {
    $filter: { input: { $ifNull: ["$knownTexts", []] }, cond: { $ne: ["$$this", digest] } },
  };
  const knownTexts = { $slice: [{ $concatArrays: [others, [digest]] }, -MAX_KNOWN_TEXTS] };
  await store
    .of(appliedCatalogue)
    .updateOne({ _id: EARLIER_FILES }, [{ $set: { knownTexts } }], { upsert: true });
}

/** Whether this text has been applied or run before. If not, somebody has edited the file since. */
export async function isKnownText({ store, secret }: Database, file: Catalogue): Promise<boolean> {
  const filter = { _id: { $in: [APPLIED, EARLIER_FILES] }, knownTexts: textDigestOf(secret, file) };
  return (await store.of(appliedCatalogue).countDocuments(filter)) > 0;
}

/** `file` is where this machine keeps the catalogue, beside which its outside adapters are found. */
export function openApplied(secret: string, applied: AppliedCatalogue, file: string): Catalogue {
  const { text, variables } = JSON.parse(decrypt(secret, applied.encrypted)) as Pick<
    Catalogue["source"],
    "text" | "variables"
  >;
  return parseCatalogue(text, { file, env: variables });
}

export function appliedForm(
  { secret, clock }: Database,
  catalogue: Catalogue,
  before: AppliedCatalogue | undefined,
): AppliedCatalogue {
  const { text, variables } = catalogue.source;
  return {
    _id: APPLIED,
    catalogueVersion: versionOf(secret, catalogue),
    encrypted: encrypt(secret, JSON.stringify({ text, variables })),
    appliedAt: clock.now(),
    knownTexts: [
      ...new Set([...(before?.knownTexts ?? []), textDigestOf(secret, catalogue)]),
    ].slice(-MAX_KNOWN_TEXTS),
  };
}

/** Says false, and changes nothing, if somebody else has replaced `before` in the meantime. */
export async function replaceApplied(
  { store }: Pick<Database, "store">,
  before: AppliedCatalogue | undefined,
  after: AppliedCatalogue | undefined,
): Promise<boolean> {
  const docs = store.of(appliedCatalogue);
  const unchanged = { _id: APPLIED, catalogueVersion: before?.catalogueVersion };
  if (before && after) return (await docs.replaceOne(unchanged, after)).matchedCount === 1;
  if (before) return (await docs.deleteOne(unchanged)).deletedCount === 1;
  if (!after) return true;
  return (
    (await docs.updateOne({ _id: APPLIED }, { $setOnInsert: after }, { upsert: true }))
      .upsertedCount === 1
  );
}
