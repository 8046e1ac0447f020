import { describe, expect, it } from "vitest";
import { readSettings } from "../../../../packages/runtime/index.ts";
import { ssoName } from "./enrolment.ts";
import { accessOf, parseGroupRules, ssoSettingsIn } from "./settings.ts";

describe("the settings", () => {
  const servers = {
    AIRTOLL_KAFKA_BROKERS: "kafka.example:9092",
    AIRTOLL_REGISTRY_URL: "https://registry.example",
    AIRTOLL_MONGODB_URI: "mongodb://db.example",
  };
  const whole = {
    AIRTOLL_CONSOLE_ORIGIN: "https://billing.example/",
    AIRTOLL_OIDC_ISSUER: "https://id.example/realms/staff",
    AIRTOLL_OIDC_CLIENT_ID: "airtoll",
    AIRTOLL_OIDC_CLIENT_SECRET: "secret",
    AIRTOLL_OIDC_GROUPS: "admins=admin",
  };
  const read = (env: object) => ssoSettingsIn(readSettings({ ...servers, ...env }));

  it("are all there or all absent", () => {
    expect(read({})).toBeUndefined();
    expect(read({ ...whole, AIRTOLL_OIDC_SCOPE: "groups" })).toMatchObject({
      redirectUri: "https://billing.example/console/sso/callback",
      scope: "openid groups",
    });
    for (const name of Object.keys(whole)) {
      expect(() => read({ ...whole, [name]: "" })).toThrow(`Single sign-on also needs ${name}.`);
    }
  });

  it.each(["http://id.example", "http://localhost.id.example", "http://localhost:1@id.example"])(
    "refuse the issuer %s, which has no TLS",
    (issuer) => expect(() => read({ ...whole, AIRTOLL_OIDC_ISSUER: issuer })).toThrow("https"),
  );
});

describe("groups", () => {
  const rules = parseGroupRules("Acme Staff = support:acme; cn=admin,ou=groups,dc=example=admin;");

  it("give the access of the first rule that fits, and never more", () => {
    expect(accessOf(rules, ["cn=admin,ou=groups,dc=example", "Acme Staff"])).toEqual({
      role: "support",
      merchant: "acme",
    });
    expect(accessOf(rules, "cn=admin,ou=groups,dc=example")).toEqual({ role: "admin" });
  });

  it.each([
    [undefined],
    [[]],
    [["acme staff"]],
    ["Acme Staff and others"],
    [{ "Acme Staff": true }],
  ])("give nothing for the claim %j", (claim) => expect(accessOf(rules, claim)).toBeUndefined());

  it.each([
    [";", "names no group"],
    ["admins", "Write group=role"],
    ["admins=root", "The roles are"],
    ["acme=admin:", "Write group=role"],
    ["a=viewer;a=admin", "twice"],
    ["a=viewer,b=admin", "not commas"],
  ])("cannot be mapped by %j", (text, problem) =>
    expect(() => parseGroupRules(text)).toThrow(problem),
  );
});

it.each([
  [{ email: "Desk@Acme.example", preferred_username: "desk" }, "sso:desk@acme.example"],
  [{ email: "boss@acme.example", email_verified: false, preferred_username: "desk" }, "sso:desk"],
  [{ preferred_username: "desk (shared password)" }, "sso:desk__shared_password_"],
  [{ email: 7 }, "sso:subject"],
])("names a user with the claims %j", (claims, name) => {
  expect(ssoName({ sub: "Subject", ...claims })).toBe(name);
});
