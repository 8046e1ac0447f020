// Users' own page: what they may do, and their password.
import { z } from "zod";
import { formatMoney, randomId } from "../../../../packages/domain/index.ts";
import { html, type Html } from "../../../../packages/html/index.ts";
import { begin, conclude, withDone } from "../actions.ts";
import { field, refusedWith, type Refused } from "../fields.ts";
import { sendPage } from "../layout.ts";
import { facts, form, words, type Fact } from "../parts.ts";
import { refundsLeft } from "../refund-limit.ts";
import { Mistake, needs, read, type ConsoleRequest, type Routes } from "../request.ts";
import type { Sessions } from "../sessions.ts";
import { TOO_MANY_TRIES, Try } from "../tries.ts";
import { changeUser } from "./directory.ts";
import { merchantLabel, newPasswordField } from "./pages.ts";
import { hashPassword, isPassword, passwordProblem } from "./passwords.ts";
import { formatRefundLimits, type User } from "./user.ts";

const PATH = "/console/account";

export function accountRoutes(sessions: Sessions): Routes {
  return {
    "GET /account": needs("signedIn", (context) => sendAccount(context)),

    "POST /account/password": needs("signedIn", async (context) => {
      const { api, request, response, user } = context;
      if (!user?.password) throw new Mistake("You did not sign in with a password of your own.");
      const text = z.string("is missing");
      const given = read(request.body, { present: text, password: text, again: text });
      const problems = await problemsWith(context, user, given);
      if (problems) {
        response.status(problems.present === TOO_MANY_TRIES ? 429 : 400);
        return sendAccount(context, refusedWith({}, problems));
      }
      const password = await hashPassword(given.password);
      const id = randomId("act");
      await begin(context, { kind: "USER_PASSWORD", target: user.name }, id);
      const changed = await changeUser(
        api,
        user._id,
        { password },
        { viewer: {}, stamp: user.stamp },
      );
      if ("problem" in changed) {
        await conclude(api, id, { status: "REFUSED", detail: changed.problem });
      } else {
        await conclude(api, id, {
          status: "DONE",
          detail: "The user's other sessions have ended.",
        });
        sessions.open(request, response, changed);
      }
      response.redirect(303, withDone(PATH, id));
    }),
  };
}

async function problemsWith(
  { api }: ConsoleRequest,
  user: User,
  { present, password, again }: Record<"present" | "password" | "again", string>,
): Promise<Record<string, string> | undefined> {
  const problem = passwordProblem(password, user.name);
  if (problem) return { password: problem };
  if (again !== password) return { again: "The two new passwords differ." };
  // Whoever finds a session left open must not be able to guess its password here.
  const attempt = new Try(api);
  if (!(await attempt.isWithinLimit("own password", user._id))) return { present: TOO_MANY_TRIES };
  if (!(await isPassword(present, user.password))) return { present: "The password is wrong." };
  await attempt.forgive();
  return undefined;
}

async function sendAccount(context: ConsoleRequest, refused?: Refused): Promise<void> {
  const { user, access, operator } = context;
  const elsewhere = user
    ? "You came by single sign-on, so your password is kept at the identity provider."
    : "You came with the shared password, which is set in AIRTOLL_CONSOLE_PASSWORD.";
  await sendPage(context, {
    section: "Your account",
    body: html`<section class="card standing narrow">
        ${facts([
          ["Name", operator],
          ["Role", words(access.role)],
          ["Merchant", merchantLabel(context, access.merchant)],
          ...(await refundFacts(context)),
        ])}
      </section>
      <section class="card narrow">
        <h2>Password</h2>
        ${user?.password ? passwordForm(context, refused) : html`<p class="quiet">${elsewhere}</p>`}
      </section>`,
  });
}

async function refundFacts({ api, user }: ConsoleRequest): Promise<Fact[]> {
  if (user?.role !== "support") return [];
  return [
    ["Refund limit for 24 hours", formatRefundLimits(user.refundLimits) || "No refunds"],
    ["Left of it", (await refundsLeft(api, user)).map(formatMoney).join(", ")],
  ];
}

function passwordForm(context: ConsoleRequest, refused?: Refused): Html {
  return form(context, "/account/password", "stack", [
    field(
      { label: "Present password", name: "present", type: "password", refused },
      html`autocomplete="current-password" required`,
    ),
    newPasswordField("New password", "password", refused),
    newPasswordField("Repeat it", "again", refused),
    html`<div><button class="primary">Change password</button></div>`,
  ]);
}
