import { randomBytes } from "node:crypto";
import { basicCredentials, bearerToken, hasType, jsonReply } from "../kit/index.ts";
import type { Books, HttpCall, HttpReply, HttpRequest } from "../kit/index.ts";
import type { IdeabizSettings } from "./options.ts";
import { gatewayFault, refuse } from "./replies.ts";

interface Pair {
  access: string;
  refresh: string;
  expiresAt: number;
}

/** One pair of tokens is live at a time, and a refresh kills the pair before it. */
export class Tokens {
  readonly #settings: IdeabizSettings;
  readonly #state: Map<string, Pair>;
  readonly #issued: Map<string, true>;

  constructor(books: Books, settings: IdeabizSettings) {
    this.#settings = settings;
    this.#state = books.table("tokens");
    this.#issued = books.table("issuedTokens");
  }

  expire(): void {
    const live = this.#state.get("live");
    if (live) live.expiresAt = 0;
  }

  revoke(): void {
    this.#state.delete("live");
  }

  /** Why the gateway turns a request away. A token that was once good is no violation. */
  check(request: HttpRequest): { reply: HttpReply; problem?: string | undefined } | undefined {
    const token = bearerToken(request);
    if (token === undefined) {
      return { reply: gatewayFault("900902", "Missing Credentials"), problem: "no bearer token" };
    }
    const live = this.#state.get("live");
    if (live?.access !== token) {
      const problem = this.#issued.has(token) ? undefined : "a token that was never issued";
      return { reply: gatewayFault("900904", "Access Token Inactive"), problem };
    }
    if (live.expiresAt > Date.now()) return undefined;
    return { reply: gatewayFault("900903", "Access Token Expired") };
  }

  grant(request: HttpRequest): HttpCall {
    const { consumerKey, consumerSecret, username, password } = this.#settings;
    const query = new URLSearchParams(request.query);
    const reject = (error: string, problem: string): HttpCall => {
      return { operation: "token", problem, reply: oauthError(error) };
    };
    const accept = (run: () => HttpReply): HttpCall => ({
      operation: "token",
      run,
      refuse: (refusal) => refuse(refusal, (code) => oauthError(code ?? "invalid_grant")),
    });
    if (basicCredentials(request) !== `${consumerKey}:${consumerSecret}`) {
      return reject("invalid_client", "wrong consumer key or secret");
    }
    if (!hasType(request, "application/x-www-form-urlencoded") || request.body !== "") {
      return reject("invalid_request", "expected an empty form body, with parameters in the query");
    }
    if (query.get("scope") !== "PRODUCTION")
      return reject("invalid_scope", "scope: not PRODUCTION");
    const grantType = query.get("grant_type");
    if (grantType === "refresh_token") return accept(() => this.#refresh(query.get(grantType)));
    if (grantType !== "password") return reject("unsupported_grant_type", "wrong grant_type");
    if (query.get("username") !== username || query.get("password") !== password) {
      return reject("invalid_client", "wrong username or password");
    }
    return accept(() => this.#logIn());
  }

  #logIn(): HttpReply {
    const live = this.#state.get("live");
    return granted(live && live.expiresAt > Date.now() ? live : this.#issue());
  }

  #refresh(token: string | null): HttpReply {
    const isLive = token === this.#state.get("live")?.refresh;
    return isLive ? granted(this.#issue()) : oauthError("invalid_grant");
  }

  #issue(): Pair {
    const pair = {
      access: randomBytes(16).toString("hex"),
      refresh: randomBytes(16).toString("hex"),
      expiresAt: Date.now() + this.#settings.tokenLifetimeMs,
    };
    this.#state.set("live", pair);
    this.#issued.set(pair.access, true);
    return pair;
  }
}

function granted({ access, refresh, expiresAt }: Pair): HttpReply {
  return jsonReply({
    scope: "PRODUCTION",
    token_type: "bearer",
    expires_in: Math.ceil((expiresAt - Date.now()) / 1000),
    refresh_token: refresh,
    access_token: access,
  });
}

function oauthError(error: string): HttpReply {
  if (error !== "invalid_client") return jsonReply({ error }, 400);
  return jsonReply({ error, error_description: "Client Authentication failed." }, 401);
}
