// Block lists. A block ends what it covers and refuses every new opt-in until it is lifted.
import type { Block } from "../../../../packages/contracts/index.ts";
import { refusal, type Refusal } from "../../../../packages/domain/index.ts";
import { covers, joinBlocks, type Proof } from "../../../../packages/rules/index.ts";
import { openOptIns, scopeOf, type RuleContext, type ScopeRef } from "../context.ts";
import { recordContactChange } from "../events.ts";
import { cancelOptIn, liveSubscriptionsIn, recordOptOut } from "./opt-out.ts";
import { terminate } from "./terminate.ts";

/** Who asks for a block, or to lift one. */
export type Author = "operator" | "merchant";

export function authorOf(merchant: string, { byOperator }: Block): Author {
  return merchant === "*" || byOperator ? "operator" : "merchant";
}

export function block(ctx: RuleContext, scopeRef: ScopeRef, author: Author, proof: Proof): void {
  const scope = scopeOf(scopeRef);
  const { person, now } = ctx;
  const mark = author === "operator" && scope !== "*" ? ({ byOperator: true } as const) : {};
  person.blocks = joinBlocks([...person.blocks, { scope, at: now, ...mark }]);
  // An opt-out is recorded too, so that lifting the block gives no queued work its consent back.
  recordOptOut(ctx, scope, now);
  const ended = liveSubscriptionsIn(ctx, scope);
  for (const subscription of ended) terminate(ctx, subscription, refusal("blocked"), { proof });
  for (const optIn of openOptIns(ctx)) {
    if (covers(scope, { ...optIn.offer, merchant: optIn.merchant }))
      cancelOptIn(ctx, optIn, "blocked");
  }
  recordContactChange(
    ctx,
    "BLOCKED",
    { ...scopeRef, ...mark },
    proof,
    ended.map(({ merchant }) => merchant),
  );
}

export function unblock(
  ctx: RuleContext,
  scopeRef: ScopeRef,
  author: Author,
  proof: Proof,
): Refusal | undefined {
  const { person } = ctx;
  const scope = scopeOf(scopeRef);
  if (author === "merchant" && person.blocks.some((one) => one.scope === scope && one.byOperator))
    return refusal(
      "not_permitted",
      "The operator made this block, and only the operator can lift it.",
    );
  person.blocks = person.blocks.filter((one) => one.scope !== scope);
  recordContactChange(ctx, "UNBLOCKED", scopeRef, proof, []);
  return undefined;
}
