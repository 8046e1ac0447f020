// Carries out the corrections that were confirmed, in the console or on the command line.
import { advanceCorrections } from "../../packages/operations/index.ts";
import { Loop } from "../../packages/runtime/index.ts";
import type { Api } from "./api.ts";

const IDLE_MS = 1000;
const BUSY_MS = 250;

export function runCorrections({ runtime, catalogue }: Api): void {
  let isBusy = false;
  const restMs = (): number => (isBusy ? BUSY_MS : IDLE_MS);
  const loop = new Loop("Corrections", restMs, runtime.log, async () => {
    isBusy = await advanceCorrections(runtime, catalogue);
    return false;
  });
  runtime.onStop("intake", () => loop.stop());
}
