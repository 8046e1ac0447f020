import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Loads a loopback URL for some seconds, and gives how many requests were answered with 2xx. */
export async function wrk(url: string, seconds: number) {
  const { stdout } = await promisify(execFile)("wrk", [
    "-t1",
    "-c128",
    `-d${seconds}s`,
    "--timeout",
    "10s",
    url,
  ]);
  const [, requests, elapsed] = /(\d+) requests in ([\d.]+)s/.exec(stdout)!;
  const answered =
    Number(requests) - Number(/Non-2xx or 3xx responses: (\d+)/.exec(stdout)?.[1] ?? 0);
  return { answered, perSecond: answered / Number(elapsed) };
}
