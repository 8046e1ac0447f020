import { randomBytes } from "node:crypto";
import { unescape } from "node:querystring";
import { basicCredentials, bearerToken, hasType, jsonReply } from "../kit/index.ts";
import type { Books, HttpCall, HttpReply, HttpRequest } from "../kit/index.ts";
import type { CamaraSettings } from "./options.ts";
import { failure, refuse } from "./replies.ts";

interface Grant {
  expiresAt: number;
  /** Empty: everything. */
  scopes: string[];
}

/** The authorisation server. Any number of tokens can be live at once. */
export class OAuth {
  readonly #settings: CamaraSettings;
  readonly #grants: Map<string, Grant>;

  constructor(books: Books, settings: CamaraSettings) {
    this.#settings = settings;
    this.#grants = books.table("tokens");
  }

  expire(): void {
    for (const grant of this.#grants.values()) grant.expiresAt = 0;
  }

  /** Why a request is turned away. A token that has merely expired is no violation. */
  check(request: HttpRequest, scope: string): { reply: HttpReply; problem?: string } | undefined {
    const grant = this.#grants.get(bearerToken(request) ?? "");
    if (!grant || grant.expiresAt <= Date.now()) {
      const reply = failure("UNAUTHENTICATED", "Missing, invalid or expired credentials.");
      return grant ? { reply } : { reply, problem: "no token, or one that was never issued" };
    }
    const api = scope.slice(0, scope.indexOf(":"));
    const { scopes } = grant;
    if (scopes.length === 0 || scopes.includes(scope) || scopes.includes(api)) return undefined;
    return { reply: failure("PERMISSION_DENIED"), problem: `the token lacks the scope ${scope}` };
  }

  grant(request: HttpRequest): HttpCall {
    const form = new URLSearchParams(request.body);
    const reject = (status: number, error: string, problem: string): HttpCall => {
      return { operation: "token", problem, reply: jsonReply({ error }, status) };
    };
    if (!hasType(request, "application/x-www-form-urlencoded")) {
      return reject(400, "invalid_request", "the body is not a form");
    }
    if (!this.#knows(request, form)) return reject(401, "invalid_client", "wrong id or secret");
    if (form.get("grant_type") !== "client_credentials") {
      return reject(400, "unsupported_grant_type", "grant_type: not client_credentials");
    }
    return {
      operation: "token",
      run: () => this.#issue(form.get("scope")?.match(/\S+/g) ?? []),
      refuse: (refusal) => refuse("token", refusal),
    };
  }

  #knows(request: HttpRequest, form: URLSearchParams): boolean {
    const expected = `${this.#settings.clientId}:${this.#settings.clientSecret}`;
    const basic = basicCredentials(request);
    if (basic === undefined) {
      return `${form.get("client_id")}:${form.get("client_secret")}` === expected;
    }
    // RFC 6749 has both parts form-encoded first, which many clients leave out.
    return basic === expected || unescape(basic.replaceAll("+", " ")) === expected;
  }

  #issue(scopes: string[]): HttpReply {
    const { tokenLifetimeMs } = this.#settings;
    const token = randomBytes(24).toString("base64url");
    this.#grants.set(token, { scopes, expiresAt: Date.now() + tokenLifetimeMs });
    const expires_in = Math.ceil(tokenLifetimeMs / 1000);
    return jsonReply({ access_token: token, token_type: "Bearer", expires_in });
  }
}
