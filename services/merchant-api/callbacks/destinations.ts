import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { SetupError, type Runtime } from "../../../packages/runtime/index.ts";

export const LOOPBACK = "127.0.0.0/8,::1/128";
export const NOT_PUBLIC = "is not a public address, and the operator has not allowed its network";

/** Loopback is allowed by default only in development and tests. */
export function destinationsOf({
  settings,
  clock,
}: Pick<Runtime, "settings" | "clock">): Destinations {
  return new Destinations(settings.AIRTOLL_CALLBACK_NETWORKS ?? (clock.movable ? LOOPBACK : ""));
}

/** Where callbacks may go: public addresses, and the networks that the operator has allowed. */
export class Destinations {
  readonly #allowed: ReturnType<typeof ipaddr.parseCIDR>[];
  /** Look-ups share a few threads, so a name that hangs must not take one for each call. */
  readonly #resolving = new Map<string, Promise<LookupAddress[]>>();

  constructor(networks: string) {
    const ranges = networks.split(",").map((range) => range.trim());
    this.#allowed = ranges.filter(Boolean).map((range) => {
      if (ipaddr.isValidCIDR(range)) return ipaddr.parseCIDR(range);
      throw new SetupError(
        `AIRTOLL_CALLBACK_NETWORKS has "${range}". Write ranges like 10.1.0.0/16.`,
      );
    });
  }

  allows(address: string): boolean {
    const ip = ipaddr.process(address);
    // Outside 2000::/3 are several ways to spell an IPv4 address, not all known to the library.
    const global = ip.kind() === "ipv4" || ip.match(ipaddr.parseCIDR("2000::/3"));
    if (global && ip.range() === "unicast") return true;
    return this.#allowed.some((range) => range[0].kind() === ip.kind() && ip.match(range));
  }

  /** What is wrong with a URL, as far as can be told without resolving its name. */
  problemWith(text: string): string | undefined {
    if (!URL.canParse(text)) return "is not a URL";
    const { protocol, hostname, username, password } = new URL(text);
    const host = hostname === "localhost" ? "127.0.0.1" : hostname.replace(/^\[|\]$/g, "");
    const ip = ipaddr.isValid(host) ? ipaddr.process(host) : undefined;
    if (protocol !== "https:" && !(protocol === "http:" && ip?.range() === "loopback")) {
      return "must be https, or http on loopback";
    }
    if (username || password) return "must not hold a user name or a password";
    return ip && !this.allows(host) ? NOT_PUBLIC : undefined;
  }

  /** Judges the very addresses that a connection is made to, so a name cannot change in between. */
  readonly lookup: LookupFunction = (hostname, { all }, done) => {
    this.#resolve(hostname).then(
      (found) => {
        const allowed = found.filter(({ address }) => this.allows(address));
        const [first] = allowed;
        if (!first) done(new Error(`The host ${NOT_PUBLIC}.`), []);
        else done(null, all ? allowed : first.address, first.family);
      },
      (error: Error) => done(error, []),
    );
  };

  #resolve(hostname: string): Promise<LookupAddress[]> {
    const resolving =
      this.#resolving.get(hostname) ??
      lookup(hostname, { all: true }).finally(() => this.#resolving.delete(hostname));
    this.#resolving.set(hostname, resolving);
    return resolving;
  }
}
