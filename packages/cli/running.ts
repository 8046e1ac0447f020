// How a command starts, prints and ends. It loads nothing heavy, so that `--help` is quick.

/** A mistake in what was typed. Its message is all that the user needs. */
export class UsageError extends Error {
  override name = "UsageError";
}

const EXPLAINED = ["UsageError", "SetupError", "CatalogueError", "StackError", "InputError"];

/** An action whose module is loaded only when it runs. `main` takes the arguments, then the options. */
export function lazily<Given extends unknown[]>(
  load: () => Promise<{ main: (...given: Given) => Promise<void> | void }>,
): (...given: Given) => Promise<void> {
  return async (...given) => {
    await (await load()).main(...given);
    // Libraries leave timers and sockets behind.
    process.stdout.write("", () => process.exit());
  };
}

export function print(line = ""): void {
  process.stdout.write(`${line}\n`);
}

export function warn(line: string): void {
  process.stderr.write(`${line}\n`);
}

export function fail(error: unknown): never {
  const explained =
    error instanceof Error && (EXPLAINED.includes(error.name) || "syscall" in error);
  warn(error instanceof Error ? ((explained ? error.message : error.stack) ?? "") : String(error));
  process.exit(1);
}

/** Aborts at SIGINT, SIGTERM or SIGHUP. Ctrl-C can arrive twice, so a second one changes nothing. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop.abort());
  return stop.signal;
}

export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener("abort", () => resolve());
  });
}

export function wholeNumber(flag: string, text: string, min: number, max: number): number {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new UsageError(`${flag} must be a whole number from ${min} to ${max}.`);
}
