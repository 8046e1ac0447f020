import { html, type Content, type Html } from "../../../../packages/html/index.ts";
import { pageOf } from "../../queries/index.ts";
import { field, selectField, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { disclosure, empty, facts, form, pager, table, time, wallTime, words } from "../parts.ts";
import { ROLES } from "../permissions.ts";
import { pagingOf, type ConsoleRequest } from "../request.ts";
import { listUsers } from "./directory.ts";
import { MAX_PASSWORD_LENGTH, MIN_PASSWORD_LENGTH } from "./passwords.ts";
import { formatRefundLimits, MAX_NAME_LENGTH, prefixOf, type User } from "./user.ts";

/** The choice of merchant that opens all of them. No merchant's id can be this. */
export const EVERY_MERCHANT = "*";

export async function sendUsers(context: ConsoleRequest, refused?: Refused): Promise<void> {
  const { api, access } = context;
  const { limit, after } = pagingOf(context);
  const found = await listUsers(api, access, { after: String(after?.[0] ?? ""), limit: limit + 1 });
  const page = pageOf(found, limit, ({ name }) => [name]);
  const columns = ["Name", "Role", "Merchant", "Refund limit", "Last sign-in (UTC)", "State"];
  const rows = page.items.map((user) => [
    html`<a href="/console/users/${user._id}"><bdi>${user.name}</bdi></a>`,
    words(user.role),
    html`<bdi>${merchantLabel(context, user.merchant)}</bdi>`,
    user.role === "support" && limitLabel(user),
    user.signedInAt === undefined ? "Never" : time(user.signedInAt),
    stateOf(user),
  ]);
  const isShared = api.runtime.settings.AIRTOLL_CONSOLE_PASSWORD !== undefined;
  const warning = html`<p class="notice warn">
    Whoever knows the shared password is an admin too. Unset AIRTOLL_CONSOLE_PASSWORD once everyone
    has a user.
  </p>`;
  await sendPage(context, {
    section: "Users",
    lead: "Who may sign in, and what each may do.",
    tools: html`<a class="button" href="#add">Add a user</a>`,
    body: html`${isShared && access.merchant === undefined && warning}
      <section class="card">
        ${rows.length > 0 ? table(columns, rows) : empty("No users yet.")}
      </section>
      ${pager(page, "More")}
      <section class="card narrow" id="add">
        <h2>Add a user</h2>
        ${form(context, "/users", "stack", newUserFields(context, refused))}
      </section>`,
  });
}

export async function sendUser(
  context: ConsoleRequest,
  user: User,
  refused?: Refused,
): Promise<void> {
  const own = html`<p class="quiet">
    This is you, so another admin changes your access. Change your password under
    <a href="/console/account">your account</a>.
  </p>`;
  const signedIn = user.signedInAt === undefined ? "Never" : wallTime(user.signedInAt, "UTC");
  await sendPage(context, {
    section: "Users",
    heading: user.name,
    lead: stateOf(user),
    body: html`<section class="card standing narrow">
        ${facts([
          ["Signs in with", user.password ? "A password" : "Single sign-on"],
          ["Role", words(user.role)],
          ["Merchant", merchantLabel(context, user.merchant)],
          ["Added (UTC)", wallTime(user.createdAt, "UTC")],
          ["Last sign-in (UTC)", signedIn],
        ])}
      </section>
      ${user._id === context.user?._id ? own : changeForms(context, user, refused)}`,
  });
}

export function merchantLabel({ api }: ConsoleRequest, merchant: string | undefined): string {
  if (merchant === undefined) return "Every merchant";
  return api.catalogue.merchants.get(merchant)?.name ?? `${merchant} (not in the catalogue)`;
}

export function newPasswordField(label: string, name: string, refused?: Refused): Html {
  return field(
    { label, name, refused, type: "password" },
    html`autocomplete="new-password" minlength="${MIN_PASSWORD_LENGTH}"
    maxlength="${2 * MAX_PASSWORD_LENGTH}" required`,
  );
}

function stateOf({ disabledAt }: User): Html {
  return disabledAt === undefined
    ? html`<span class="badge good">Active</span>`
    : html`<span class="badge bad">Disabled</span>`;
}

function limitLabel({ refundLimits }: User): string {
  return formatRefundLimits(refundLimits) || "No refunds";
}

function newUserFields(context: ConsoleRequest, refused?: Refused): Html {
  const { merchant } = context.access;
  const prefix = html`<p class="quiet small">
    They sign in with <code>${prefixOf(merchant ?? "")}</code> before this name.
  </p>`;
  return html`${field(
      { label: "Name", name: "name", refused },
      html`maxlength="${MAX_NAME_LENGTH}" autocomplete="off" autocapitalize="none" required`,
    )}
    ${merchant !== undefined && prefix} ${accessFields(context, undefined, refused)}
    ${limitField(undefined, refused)} ${newPasswordField("First password", "password", refused)}
    <div><button class="primary">Add user</button></div>`;
}

function accessFields(context: ConsoleRequest, user?: User, refused?: Refused): Content {
  const roles = ROLES.map((role) => [role, words(role)] as const);
  const role = selectField({ label: "Role", name: "role", value: user?.role, refused }, roles);
  if (context.access.merchant !== undefined) return role;
  // A merchant that has left the catalogue stays a choice, or saving would open every merchant.
  const merchants = new Set([undefined, ...context.api.catalogue.merchants.keys(), user?.merchant]);
  return [
    role,
    selectField(
      { label: "Merchant", name: "merchant", value: user?.merchant, refused },
      [...merchants].map((id) => [id ?? EVERY_MERCHANT, merchantLabel(context, id)]),
    ),
  ];
}

function limitField(user?: User, refused?: Refused): Html {
  const value = formatRefundLimits(user?.refundLimits ?? []);
  return html`${field({ label: "Refund limit", name: "refundLimit", value, refused })}
    <p class="quiet small">
      For the role Support: what they may refund in 24 hours, such as 20 EUR, 500 LKR. Without one
      they cannot refund.
    </p>`;
}

function changeForms(context: ConsoleRequest, user: User, refused?: Refused): Html {
  const at = (path: string, content: Content): Html =>
    form(context, `/users/${user._id}/${path}`, "stack", content);
  const byGroups = html`<p class="quiet">
    Their groups at the identity provider set the role and the merchant at each sign-in.
  </p>`;
  const access = html`${user.password ? accessFields(context, user, refused) : byGroups}
    ${limitField(user, refused)}
    <div><button class="primary">Save</button></div>`;
  const password = html`${newPasswordField("New password", "password", refused)}
    <button class="primary">Set password</button>`;
  const disable = html`<p>It ends their sessions, and they cannot sign in.</p>
    <button class="danger">Disable now</button>`;
  const remove = html`<p>
      It deletes the user for good. Their name stays on what they did.
      ${!user.password && "While they are in a mapped group they can sign in again: disable them to keep them out."}
    </p>
    <button class="danger">Remove now</button>`;
  const isPasswordWrong = refused?.problems.password !== undefined;
  return html`<section class="card narrow">
      <h2>Access</h2>
      ${at("access", access)}
    </section>
    <section class="card narrow">
      <h2>Signing in</h2>
      <div class="row wrap">
        ${user.password && disclosure("Reset password", at("password", password), isPasswordWrong)}
        ${
          user.disabledAt === undefined
            ? disclosure("Disable", at("disable", disable))
            : disclosure("Enable", at("enable", html`<button class="primary">Enable now</button>`))
        }
        ${disclosure("Remove", at("remove", remove))}
      </div>
    </section>`;
}
