import { startDisposableStack } from "./own-stack.ts";

/** One stack for all test files. Workers inherit its variables. */
export default async function setup() {
  return (await startDisposableStack()).stop;
}
