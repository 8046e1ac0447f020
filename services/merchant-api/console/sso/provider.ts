// The identity provider, spoken to by OpenID Connect's code flow with PKCE.
import * as oidc from "openid-client";
import { HOUR_MS } from "../../../../packages/domain/index.ts";
import type { SsoSettings } from "./settings.ts";

/** What ties the provider's answer to the browser that asked. */
export interface Checks {
  state: string;
  nonce: string;
  codeVerifier: string;
}

export type Claims = Record<string, unknown> & { sub: string };

const TIMEOUT_SECONDS = 10;
const DISCOVERY_KEPT_MS = HOUR_MS;

export class IdentityProvider {
  readonly #settings: SsoSettings;
  #discovered?: { configuration: Promise<oidc.Configuration>; keptUntil: number };

  constructor(settings: SsoSettings) {
    this.#settings = settings;
  }

  /** Where to send the browser. */
  async start(): Promise<{ url: URL; checks: Checks }> {
    const [state, nonce] = [oidc.randomState(), oidc.randomNonce()];
    const codeVerifier = oidc.randomPKCECodeVerifier();
    const url = oidc.buildAuthorizationUrl(await this.#configuration(), {
      redirect_uri: this.#settings.redirectUri,
      scope: this.#settings.scope,
      state,
      nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: "S256",
    });
    return { url, checks: { state, nonce, codeVerifier } };
  }

  /** Trades the code in the callback's query for the person's claims. It throws if any check fails. */
  async finish(query: string, { state, nonce, codeVerifier }: Checks): Promise<Claims> {
    const configuration = await this.#configuration();
    const tokens = await oidc.authorizationCodeGrant(
      configuration,
      new URL(query, this.#settings.redirectUri),
      { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: codeVerifier },
    );
    const claims = tokens.claims();
    if (!claims) throw new Error("The provider sent no ID token.");
    // Some providers put groups and names in the ID token, and others only in the user info.
    const isWhole = this.#settings.groupsClaim in claims && "email" in claims;
    if (isWhole || !configuration.serverMetadata().userinfo_endpoint) return claims;
    const info = await oidc.fetchUserInfo(configuration, tokens.access_token, claims.sub);
    return { ...info, ...claims };
  }

  /** It is asked for at the first sign-in, so that the service starts while the provider is down. */
  #configuration(): Promise<oidc.Configuration> {
    if (!this.#discovered || this.#discovered.keptUntil < Date.now()) {
      const configuration = this.#discover();
      this.#discovered = { configuration, keptUntil: Date.now() + DISCOVERY_KEPT_MS };
      configuration.catch(() => (this.#discovered = undefined));
    }
    return this.#discovered.configuration;
  }

  #discover(): Promise<oidc.Configuration> {
    const { issuer, clientId, clientSecret } = this.#settings;
    // Providers disagree on how a secret is escaped in a Basic header, so the body is preferred.
    const authenticate: oidc.ClientAuth = (server, ...request) => {
      const takesPost =
        server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
      (takesPost ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(clientSecret)(
        server,
        ...request,
      );
    };
    const execute = [oidc.enableNonRepudiationChecks];
    // The settings allow plain HTTP on loopback alone.
    if (issuer.startsWith("http:")) execute.push(oidc.allowInsecureRequests);
    const options = { execute, timeout: TIMEOUT_SECONDS };
    return oidc.discovery(new URL(issuer), clientId, undefined, authenticate, options);
  }
}
