// What the REST API and the console both do before a broadcast is sent.
import type { Product } from "../../packages/config/index.ts";
import type { CreateBroadcast } from "../../packages/contracts/index.ts";
import { isRefusal } from "../../packages/domain/index.ts";
import { broadcastRefusal, productOf } from "../../packages/rules/index.ts";
import type { Sources } from "./api.ts";
import { estimateBroadcast, type Estimate } from "./queries/index.ts";
import { rejected } from "./rest/problems.ts";
import { bodyShape } from "./rest/shapes.ts";

export const broadcastShape = bodyShape<CreateBroadcast>("CreateBroadcast");

/** Counts a broadcast's recipients and parts. */
export function previewBroadcast(
  sources: Sources,
  merchant: string,
  request: CreateBroadcast,
): Promise<Estimate> {
  return estimateBroadcast(sources, checkBroadcast(sources, merchant, request), request);
}

/** Gives a broadcast's product, or throws what sms-sender would refuse it with. */
export function checkBroadcast(
  sources: Sources,
  merchant: string,
  request: CreateBroadcast,
): Product {
  const product = productOf(sources.catalogue, merchant, request.product);
  if (isRefusal(product)) throw rejected(product);
  const refused = broadcastRefusal(product, request, sources.clock.now());
  if (refused) throw rejected(refused);
  return product;
}
