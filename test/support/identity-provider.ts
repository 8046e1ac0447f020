// A real OpenID Connect provider, the certified `oidc-provider`, with a sign-in page that asks only
// for an account. Its host is `localhost`, which to a browser is another site than 127.0.0.1.
// The package warns that it wants Node 22, but all that is used here works on 20.19.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const CLIENT = { client_id: "airtoll", client_secret: "a client's secret: 100% for tests" };
const SCOPE = "openid profile email groups";
const FORM = `<!doctype html><title>Provider</title><h1>Provider</h1><form method="post">
  <label>Account <input name="account"></label><button>Continue</button></form>`;

export async function startIdentityProvider(consoleOrigin: string) {
  /** Each account's claims, which a test may change. Any other account is turned away. */
  const accounts = new Map<string, Record<string, unknown>>();
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://localhost:${(server.address() as AddressInfo).port}`;
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    clients: [{ ...CLIENT, redirect_uris: [`${consoleOrigin}/console/sso/callback`] }],
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    cookies: { keys: [randomUUID()] },
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    claims: {
      email: ["email", "email_verified"],
      profile: ["preferred_username"],
      groups: ["groups"],
    },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({ ...accounts.get(sub), sub }),
    }),
  });

  async function interact(request: IncomingMessage, response: ServerResponse) {
    if (request.method === "GET") return response.setHeader("content-type", "text/html").end(FORM);
    const accountId = new URLSearchParams(await text(request)).get("account") ?? "";
    if (!accounts.has(accountId)) {
      return provider.interactionFinished(request, response, { error: "access_denied" });
    }
    const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope(SCOPE);
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  }

  const serve = provider.callback();
  server.on("request", (request, response) => {
    void (request.url!.startsWith("/interaction/") ? interact : serve)(request, response);
  });
  return {
    accounts,
    /** All that the console needs but `AIRTOLL_OIDC_GROUPS`. */
    env: {
      AIRTOLL_CONSOLE_ORIGIN: consoleOrigin,
      AIRTOLL_OIDC_ISSUER: issuer,
      AIRTOLL_OIDC_CLIENT_ID: CLIENT.client_id,
      AIRTOLL_OIDC_CLIENT_SECRET: CLIENT.client_secret,
      AIRTOLL_OIDC_SCOPE: SCOPE,
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
