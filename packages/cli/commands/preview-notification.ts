import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { stringify } from "yaml";
import { inspect, type Arrival } from "../../../services/ingress-webhooks/index.ts";
import type { Provider } from "../../config/index.ts";
import { print, UsageError, warn } from "../running.ts";
import {
  EXAMPLE_CATALOGUE,
  findCatalogue,
  providerNamed,
  type ConfigOption,
} from "../surroundings.ts";

interface Options extends ConfigOption {
  provider: string;
  from?: string;
  at?: string;
  json?: boolean;
}

export async function main(file: string, options: Options): Promise<void> {
  const catalogue = findCatalogue(options, EXAMPLE_CATALOGUE);
  const provider = providerNamed(catalogue, options.provider);
  const receivedAt = options.at === undefined ? Date.now() : Date.parse(options.at);
  if (Number.isNaN(receivedAt))
    throw new UsageError("--at must be a time such as 2027-01-31T09:00:00Z.");
  const request = parseRequest(await (file === "-" ? buffer(process.stdin) : readFile(file)));
  const url = urlFor(provider, request.url);
  const found = inspect(catalogue, { ...request, url, address: options.from, receivedAt });

  const result =
    found.verdict === "refused"
      ? { verdict: "refused", problem: found.problem, status: found.reply.status }
      : found.ok
        ? {
            verdict: "accepted",
            notices: found.notices,
            reply: found.reply ?? found.inbound.replies.accepted,
          }
        : { verdict: "kept as a dead letter", problem: found.problem };
  print(options.json ? JSON.stringify(result) : stringify(result).trimEnd());
  if (result.verdict !== "accepted") process.exitCode = 1;
}

/** A request that was captured elsewhere is read as if it had come to this provider's route. */
function urlFor(provider: Provider, url: string): string {
  if (url.includes(`/carriers/${provider.id}/`)) return url;
  const [path = "", ...query] = url.split("?");
  const route = path.split("/").findLast((part) => part !== "") ?? "";
  warn(
    `The path is not this provider's, so it is read as its route "${route}", and no URL secret is checked.`,
  );
  return [`${new URL(provider.callbackUrl).pathname}/${route}`, ...query].join("?");
}

function parseRequest(file: Buffer): Omit<Arrival, "receivedAt"> {
  const text = file.toString("latin1");
  const [lead = ""] = /^(\xef\xbb\xbf)?\s*/.exec(text) ?? [];
  const gap = /\r?\n\r?\n|\r?\n?$/.exec(text.slice(lead.length));
  const headEnd = lead.length + (gap?.index ?? 0);
  const [start = "", ...lines] = text.slice(lead.length, headEnd).split(/\r?\n/);
  const [, method, url] = /^([A-Z]+) +(\S.*?)(?: +HTTP\/[\d.]+)? *$/.exec(start) ?? [];
  if (method === undefined || url === undefined) {
    throw new UsageError(
      "The file must be UTF-8, and start with a line such as POST /carriers/dizlee/mo HTTP/1.1",
    );
  }
  const headers = Object.fromEntries(
    lines.map((line) => [
      line.split(":", 1)[0]?.trim().toLowerCase() ?? "",
      line.slice(line.indexOf(":") + 1).trim(),
    ]),
  );
  const rest = file.subarray(headEnd + (gap?.[0].length ?? 0));
  // Editors add a last line break, which would spoil a signature.
  const bare = rest.toString("latin1").replace(/[\r\n]+$/, "").length;
  const stated = Number(headers["content-length"]);
  return {
    method,
    url,
    headers,
    body: rest.subarray(0, stated >= bare && stated <= rest.length ? stated : bare),
  };
}
