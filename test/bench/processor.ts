// The processor time of the whole benchmark: this process, the servers and the services. It reads /proc.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";

interface Owner {
  processes: { name: string; pid: number }[];
}

/** Milliseconds of processor time, by process. */
export type Spent = Record<string, number>;

const open = new Set<Owner>();

/** Names an installation's processes, and keeps them out of any other installation's time. */
export function track(owner: Owner): () => void {
  open.add(owner);
  return () => void open.delete(owner);
}

function statOf(pid: number) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)!.split(" ");
  return { parent: Number(fields[1]), ms: (Number(fields[11]) + Number(fields[12])) * 10 };
}

export function processorSeconds(pid: number) {
  return statOf(pid).ms / 1000;
}

/** This process and all that descend from it. */
function family(): number[] {
  const parents = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      try {
        return { pid: Number(name), parent: statOf(Number(name)).parent };
      } catch {
        return []; // It has ended since the folder was read.
      }
    });
  const pids = [process.pid];
  for (const known of pids)
    for (const { pid, parent } of parents) if (parent === known) pids.push(pid);
  return pids;
}

function spentSoFar(owner: Owner): Spent {
  const others = [...open].flatMap((one) => (one === owner ? [] : one.processes));
  const spent: Spent = {};
  for (const pid of family().filter((pid) => !others.some((other) => other.pid === pid))) {
    const [program = ""] = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0");
    const name =
      owner.processes.find((one) => one.pid === pid)?.name ??
      (pid === process.pid ? "load and carrier" : basename(program));
    spent[name] = (spent[name] ?? 0) + statOf(pid).ms;
  }
  return spent;
}

export async function spentOn(owner: Owner, work: () => Promise<unknown>): Promise<Spent> {
  const before = spentSoFar(owner);
  await work();
  return Object.fromEntries(
    Object.entries(spentSoFar(owner)).map(([name, ms]) => [name, ms - (before[name] ?? 0)]),
  );
}

/** Confines every thread of the benchmark to one core, until the result is called. */
export function confineToOneCore() {
  const allowed = /Cpus_allowed_list:\s+(\S+)/.exec(readFileSync("/proc/self/status", "utf8"))![1]!;
  const confine = (cores: string) => {
    for (const pid of family())
      execFileSync("taskset", ["--all-tasks", "--cpu-list", "--pid", cores, String(pid)]);
  };
  confine(String(parseInt(allowed)));
  return () => confine(allowed);
}
