// The settings of single sign-on, and what a person's groups give them.
import { quote } from "../../../../packages/domain/index.ts";
import { SetupError, type Settings } from "../../../../packages/runtime/index.ts";
import { ROLES, type Access } from "../permissions.ts";

export interface GroupRule {
  group: string;
  access: Access;
}

export interface SsoSettings {
  issuer: string;
  clientId: string;
  clientSecret: string;
  redirectUri: string;
  scope: string;
  groupsClaim: string;
  rules: GroupRule[];
}

const NEEDED = [
  "AIRTOLL_OIDC_ISSUER",
  "AIRTOLL_OIDC_CLIENT_ID",
  "AIRTOLL_OIDC_CLIENT_SECRET",
  "AIRTOLL_OIDC_GROUPS",
] as const;

/** Nothing if single sign-on is not set up. Half a set-up is an error. */
export function ssoSettingsIn(settings: Settings): SsoSettings | undefined {
  if (NEEDED.every((name) => settings[name] === undefined)) return undefined;
  const [issuer, clientId, clientSecret, groups] = NEEDED.map((name) => settings[name]);
  const origin = settings.AIRTOLL_CONSOLE_ORIGIN;
  if (!issuer || !clientId || !clientSecret || !groups || !origin) {
    const unset = [...NEEDED, "AIRTOLL_CONSOLE_ORIGIN" as const].filter((name) => !settings[name]);
    throw new SetupError(`Single sign-on also needs ${unset.join(", ")}.`);
  }
  return {
    issuer,
    clientId,
    clientSecret,
    redirectUri: new URL("/console/sso/callback", origin).href,
    scope: [...new Set(["openid", ...settings.AIRTOLL_OIDC_SCOPE.trim().split(/\s+/)])].join(" "),
    groupsClaim: settings.AIRTOLL_OIDC_GROUPS_CLAIM,
    rules: parseGroupRules(groups),
  };
}

/** Reads `group=role;group=role:merchant`. A directory's group may itself hold `=`, `,` and `:`. */
export function parseGroupRules(text: string): GroupRule[] {
  const entries = text.split(";").filter((entry) => entry.trim() !== "");
  const rules = entries.map(parseGroupRule);
  if (rules.length === 0) throw new SetupError("AIRTOLL_OIDC_GROUPS names no group.");
  const repeated = rules.find(({ group }, i) => rules.findIndex((one) => one.group === group) < i);
  if (repeated) throw new SetupError(`AIRTOLL_OIDC_GROUPS names ${quote(repeated.group)} twice.`);
  return rules;
}

function parseGroupRule(entry: string): GroupRule {
  const [, group, named, merchant] = /^(.*\S)\s*=\s*(\w+)(?::([\w-]+))?$/.exec(entry.trim()) ?? [];
  const role = ROLES.find((one) => one === named);
  if (group === undefined || !role) {
    throw new SetupError(
      `AIRTOLL_OIDC_GROUPS has ${quote(entry.trim())}. Write group=role or group=role:merchant, ` +
        `separated by semicolons. The roles are ${ROLES.join(", ")}.`,
    );
  }
  // Commas in place of semicolons would otherwise make one group with an odd name, and no error.
  if (
    new RegExp(`=\\s*(${ROLES.join("|")})(:[\\w-]+)?\\s*,(?!\\s*(ou|o|dc|cn)=)`, "i").test(group)
  ) {
    throw new SetupError("AIRTOLL_OIDC_GROUPS separates its entries by semicolons, not commas.");
  }
  return { group, access: merchant === undefined ? { role } : { role, merchant } };
}

/** The first rule that names one of the claim's groups decides. Rules never add up. */
export function accessOf(rules: GroupRule[], claim: unknown): Access | undefined {
  const groups: unknown[] = Array.isArray(claim) ? claim : [claim];
  return rules.find(({ group }) => groups.includes(group))?.access;
}
