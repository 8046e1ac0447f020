import { afterAll } from "vitest";
import { openSystem } from "./open-system.ts";

export { CORE, type System, type SystemOptions } from "./open-system.ts";
export { until } from "./upstream.ts";

/** Call it at the top of a test file. The system stops after the file's last test. */
export const startSystem: typeof openSystem = async (options) => {
  const system = await openSystem(options);
  afterAll(() => system.stop());
  return system;
};
