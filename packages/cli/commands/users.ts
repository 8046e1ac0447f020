import { randomBytes } from "node:crypto";
import {
  addUser,
  changeUser,
  describeRights,
  findUser,
  formatRefundLimits,
  hashPassword,
  listUsers,
  nameProblem,
  normalName,
  parseRefundLimits,
  passwordProblem,
  recordUserCommand,
  removeUser,
  ROLES,
} from "../../../services/merchant-api/index.ts";
import type { Role, User, UserChange, UserRefusal } from "../../../services/merchant-api/index.ts";
import { quote, type Money } from "../../domain/index.ts";
import type { Connections } from "../../runtime/index.ts";
import { connected } from "../connected.ts";
import { readPassword } from "../password-input.ts";
import { print, UsageError } from "../running.ts";
import { findCatalogue, type ConfigOption } from "../surroundings.ts";
import { checkMerchant } from "./keys.ts";

interface Options extends ConfigOption {
  role?: string;
  merchant?: string;
  everyMerchant?: boolean;
  refundLimit?: string;
  generate?: boolean;
  force?: boolean;
  json?: boolean;
}

type Kind = "USER_CHANGE" | "USER_PASSWORD" | "USER_DISABLE" | "USER_ENABLE";

export async function add(typed: string, options: Options): Promise<void> {
  const name = normalName(typed);
  const wishes = { name, ...rightsIn(options), role: roleIn(options.role) };
  const problem = nameProblem(name, wishes.merchant);
  if (problem) throw new UsageError(problem);
  const text = await passwordFor(name, options);
  const password = await hashPassword(text);
  const user = await connected(async (connections) => {
    const added = accepted(await addUser(connections, { ...wishes, password }));
    const note = describeRights(added);
    await recordUserCommand(connections, { kind: "USER_ADD", target: name, note });
    return added;
  });
  print(options.generate ? text : `Added ${name}. ${describeRights(user)}.`);
}

export async function list(merchant: string | undefined, { json }: Options): Promise<void> {
  const users = await connected((connections) => listUsers(connections, { merchant }));
  if (json) return users.forEach((user) => print(JSON.stringify(withoutSecrets(user))));
  const rows = users.map((user) => [
    user.name,
    user.role,
    user.merchant ?? "every merchant",
    stateOf(user),
    formatRefundLimits(user.refundLimits),
  ]);
  const widths = rows.reduce<number[]>(
    (widest, row) => row.map((cell, i) => Math.max(cell.length, widest[i] ?? 0)),
    [],
  );
  for (const row of rows)
    print(
      row
        .map((cell, i) => cell.padEnd(widths[i] ?? 0))
        .join("  ")
        .trimEnd(),
    );
}

export async function set(name: string, options: Options): Promise<void> {
  const rights = rightsIn(options);
  if (Object.keys(rights).length === 0) {
    throw new UsageError("Give --role, --merchant, --every-merchant or --refund-limit.");
  }
  const user = await change(name, "USER_CHANGE", () => rights, options);
  print(`Changed ${user.name}. ${describeRights(user)}.`);
}

export async function password(name: string, options: Options): Promise<void> {
  const text = await passwordFor(normalName(name), options);
  const hash = await hashPassword(text);
  const user = await change(name, "USER_PASSWORD", () => ({ password: hash }));
  print(options.generate ? text : `Set the password of ${user.name}, and ended their sessions.`);
}

export async function disable(name: string, options: Options): Promise<void> {
  const user = await change(name, "USER_DISABLE", (disabledAt) => ({ disabledAt }), options);
  print(`Disabled ${user.name}, and ended their sessions.`);
}

export async function enable(name: string): Promise<void> {
  print(`Enabled ${(await change(name, "USER_ENABLE", () => ({ disabledAt: undefined }))).name}.`);
}

export async function remove(name: string, { force }: Options): Promise<void> {
  const user = await connected(async (connections) => {
    const { _id } = await userNamed(connections, name);
    const removed = accepted(await removeUser(connections, _id, { viewer: {}, force }));
    await recordUserCommand(connections, { kind: "USER_REMOVE", target: removed.name });
    return removed;
  });
  print(`Removed ${user.name}.`);
  if (!user.password) print("While they are in a mapped group, they can sign in again.");
}

function change(
  name: string,
  kind: Kind,
  wantedAt: (now: number) => UserChange,
  { force }: Options = {},
): Promise<User> {
  return connected(async (connections) => {
    const { _id } = await userNamed(connections, name);
    const wanted = wantedAt(connections.clock.now());
    const user = accepted(await changeUser(connections, _id, wanted, { viewer: {}, force }));
    const note = kind === "USER_CHANGE" ? describeRights(user) : undefined;
    await recordUserCommand(connections, { kind, target: user.name, note });
    return user;
  });
}

async function userNamed(connections: Connections, name: string): Promise<User> {
  const user = await findUser(connections, { name: normalName(name) });
  if (!user) throw new UsageError(`There is no user named ${quote(name)}. Run: airtoll users list`);
  return user;
}

function accepted(result: User | UserRefusal): User {
  if (!("problem" in result)) return result;
  const remedy = result.reason === "lastAdmin" ? " Or give --force." : "";
  throw new UsageError(result.problem + remedy);
}

/** Only what the options name, since a field that is left out stays as it is. */
function rightsIn(options: Options): Pick<UserChange, "role" | "merchant" | "refundLimits"> {
  const { role, merchant, everyMerchant, refundLimit } = options;
  if (merchant !== undefined) {
    if (everyMerchant) throw new UsageError("Give either --merchant or --every-merchant.");
    checkMerchant(findCatalogue(options), merchant);
  }
  return {
    ...(role !== undefined && { role: roleIn(role) }),
    ...((merchant !== undefined || everyMerchant) && { merchant }),
    ...(refundLimit !== undefined && { refundLimits: limitsIn(refundLimit) }),
  };
}

function roleIn(text: string | undefined): Role {
  const role = ROLES.find((one) => one === text);
  if (!role) throw new UsageError(`--role must be one of ${ROLES.join(", ")}.`);
  return role;
}

function limitsIn(text: string): Money[] {
  const limits = parseRefundLimits(text);
  if (!limits.ok) throw new UsageError(`--refund-limit ${limits.problem}.`);
  return limits.value;
}

async function passwordFor(name: string, { generate }: Options): Promise<string> {
  const text = generate ? randomBytes(18).toString("base64url") : await readPassword();
  const problem = passwordProblem(text, name);
  if (problem) throw new UsageError(problem);
  return text;
}

function stateOf({ disabledAt, signedInAt }: User): string {
  const dayOf = (at: number): string => new Date(at).toISOString().slice(0, 10);
  if (disabledAt !== undefined) return `disabled ${dayOf(disabledAt)}`;
  return signedInAt === undefined ? "never signed in" : `signed in ${dayOf(signedInAt)}`;
}

function withoutSecrets(user: User): object {
  const { name, role, merchant, refundLimits, createdAt, signedInAt, disabledAt } = user;
  const signsInWith = user.password ? "password" : "sso";
  return { name, role, merchant, refundLimits, signsInWith, createdAt, signedInAt, disabledAt };
}
