import { getPriority, setPriority } from "node:os";

const USUAL = getPriority();
const FIRST = -15;

/** Puts this process ahead of the others on the machine, if it has the right to. */
export function goFirst() {
  try {
    setPriority(FIRST);
  } catch {
    console.error("Without root, a busy machine can make the carriers log calls late.");
  }
  return { restore: () => setPriority(USUAL) };
}

/** For starting a process, which would inherit the priority. */
export function atUsualPriority<Started>(start: () => Started): Started {
  const own = getPriority();
  setPriority(USUAL);
  try {
    return start();
  } finally {
    setPriority(own);
  }
}
