import { startSimulators } from "../dev/simulators.ts";
import { aborted, print, stopSignal, UsageError } from "../running.ts";
import { EXAMPLE_CATALOGUE, findCatalogue, type ConfigOption } from "../surroundings.ts";

export async function main(options: ConfigOption): Promise<void> {
  const stop = stopSignal();
  const simulators = await startSimulators(findCatalogue(options, EXAMPLE_CATALOGUE), {});
  if (simulators.carriers.size === 0)
    throw new UsageError("No provider in the catalogue has an address on 127.0.0.1.");
  for (const [id, { url, controlUrl }] of simulators.carriers)
    print(`${id.padEnd(14)} ${url}  controls: ${controlUrl}`);
  await aborted(stop);
  await simulators.close();
}
