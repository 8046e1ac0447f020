// Runs anew for each test file that uses the shared stack.
import { afterAll, vi } from "vitest";
import { measureSkewWith } from "../../packages/runtime/scheduling/real-time.ts";
import { closeLeftovers } from "./leftovers.ts";

// An earlier file's services have left their reading of MongoDB's clock, which would undo a faked date.
measureSkewWith(() => 0);

afterAll(() => {
  closeLeftovers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});
