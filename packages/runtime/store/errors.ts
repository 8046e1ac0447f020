import { MongoError, MongoInvalidArgumentError } from "mongodb";
import { Conflict } from "./table.ts";

const DUPLICATE_KEY = 11_000;
const WRITE_CONFLICT = 112;
/** Bad value, nested too deeply, a name with a dollar, and three kinds of too large. */
const BAD_DOCUMENT: unknown[] = [2, 15, 52, 10_334, 17_280, 17_419];

export function isConflict(error: unknown): boolean {
  if (error instanceof Conflict) return true;
  return (
    error instanceof MongoError && [DUPLICATE_KEY, WRITE_CONFLICT].includes(Number(error.code))
  );
}

/** Whatever MongoDB does not blame on a document is waited out, so that nothing good is lost. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof MongoError) || error instanceof MongoInvalidArgumentError) return false;
  return !BAD_DOCUMENT.includes(error.code);
}
