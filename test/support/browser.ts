import { chromium, type Browser } from "playwright-core";
import { findProgram } from "../../packages/local-stack/index.ts";

/** The headless shell is Chromium without its own windows, which it would draw anew for each context. */
export function launchChromium(): Promise<Browser> {
  const executablePath = findProgram("chromium-headless-shell") ?? findProgram("chromium");
  return chromium.launch({ executablePath });
}
