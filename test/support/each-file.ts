// Runs anew for each test file that uses the shared stack.
import { afterAll, vi } from "vitest";
import { closeLeftovers } from "./leftovers.ts";

afterAll(() => {
  closeLeftovers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});
