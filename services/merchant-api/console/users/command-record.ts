import { randomId } from "../../../../packages/domain/index.ts";
import type { Sources } from "../../api.ts";
import { operatorActions, type OperatorAction } from "../actions.ts";

/** It has spaces, so it is no user's name. */
const OPERATOR = "airtoll users (command line)";

/** Lists in Actions what `airtoll users` has done. */
export async function recordUserCommand(
  { store, clock }: Pick<Sources, "store" | "clock">,
  deed: Pick<OperatorAction, "kind" | "target" | "note">,
): Promise<void> {
  const entry = { _id: randomId("act"), at: clock.now(), operator: OPERATOR, ...deed };
  await store.of(operatorActions).insertOne({ ...entry, outcome: { status: "DONE" } });
}
