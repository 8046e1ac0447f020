import { deriveId, fingerprint } from "../../../../packages/domain/index.ts";
import { actionIdOf, begin, conclude, withDone, type OperatorAction } from "../actions.ts";
import { refusedWith, type Refused } from "../fields.ts";
import { Mistake, needs, type ConsoleRequest, type Routes } from "../request.ts";
import { addUser, changeUser, findUser, removeUser } from "./directory.ts";
import type { UserChange, UserRefusal } from "./directory.ts";
import { readChangedRights, readNewUser, readPassword } from "./forms.ts";
import { sendUser, sendUsers } from "./pages.ts";
import { hashPassword } from "./passwords.ts";
import { describeRights, type User } from "./user.ts";

type Deed = Pick<OperatorAction, "kind" | "target" | "note">;

const LIST = "/console/users";

export const userRoutes: Routes = {
  "GET /users": needs("manageUsers", (context) => sendUsers(context)),

  "POST /users": needs("manageUsers", async (context) => {
    const { api, request, response } = context;
    const form = readNewUser(context);
    if (!form.ok) {
      response.status(400);
      return sendUsers(context, form.refused);
    }
    const wishes = { ...form.value, password: await hashPassword(form.value.password) };
    const deed: Deed = { kind: "USER_ADD", target: wishes.name, note: describeRights(wishes) };
    const { id, refusal } = await recorded(context, deed, () => addUser(api, wishes));
    if (!refusal) return response.redirect(303, withDone(LIST, id));
    response.status(409);
    await sendUsers(context, refusedWith(request.body, { name: refusal.problem }));
  }),

  "GET /users/:id": needs("manageUsers", async (context) =>
    sendUser(context, await userIn(context)),
  ),

  "POST /users/:id/access": needs("manageUsers", async (context) => {
    const user = await otherUserIn(context);
    const form = readChangedRights(context, user);
    if (!form.ok) return sendAgain(context, user, form.refused);
    const note = describeRights({ ...user, ...form.value });
    await change(context, user, { kind: "USER_CHANGE", note }, form.value);
  }),

  "POST /users/:id/password": needs("manageUsers", async (context) => {
    const user = await otherUserIn(context);
    const form = readPassword(context, user.name);
    if (!form.ok) return sendAgain(context, user, form.refused);
    const password = await hashPassword(form.value);
    await change(context, user, { kind: "USER_PASSWORD" }, { password });
  }),

  "POST /users/:id/disable": needs("manageUsers", async (context) => {
    const disabledAt = context.api.clock.now();
    await change(context, await otherUserIn(context), { kind: "USER_DISABLE" }, { disabledAt });
  }),

  "POST /users/:id/enable": needs("manageUsers", async (context) => {
    const user = await otherUserIn(context);
    await change(context, user, { kind: "USER_ENABLE" }, { disabledAt: undefined });
  }),

  "POST /users/:id/remove": needs("manageUsers", async (context) => {
    const { api, access, response } = context;
    const { _id, name } = await otherUserIn(context);
    const { id } = await recorded(context, { kind: "USER_REMOVE", target: name }, () =>
      removeUser(api, _id, { viewer: access }),
    );
    response.redirect(303, withDone(LIST, id));
  }),
};

async function userIn({ api, access, request }: ConsoleRequest): Promise<User> {
  const user = await findUser(api, { _id: String(request.params.id) }, access);
  if (!user) throw new Mistake("There is no such user.", 404);
  return user;
}

/** Admins cannot lock themselves out, nor set their own password without the present one. */
async function otherUserIn(context: ConsoleRequest): Promise<User> {
  const user = await userIn(context);
  if (user._id !== context.user?._id) return user;
  throw new Mistake("You cannot change your own user here. Ask another admin.", 409);
}

function sendAgain(context: ConsoleRequest, user: User, refused: Refused): Promise<void> {
  context.response.status(400);
  return sendUser(context, user, refused);
}

async function change(
  context: ConsoleRequest,
  { _id, name }: User,
  deed: Deed,
  wanted: UserChange,
): Promise<void> {
  const { api, access, response } = context;
  const { id } = await recorded(context, { ...deed, target: name }, () =>
    changeUser(api, _id, wanted, { viewer: access }),
  );
  response.redirect(303, withDone(`${LIST}/${_id}`, id));
}

/** A form that is sent again does nothing more. With other values it is another action. */
async function recorded(
  context: ConsoleRequest,
  deed: Deed,
  act: () => Promise<User | UserRefusal>,
): Promise<{ id: string; refusal?: UserRefusal }> {
  // The form's own id is random and is stored nowhere, so no password can be found from this one.
  const id = deriveId("act", actionIdOf(context), deed.kind, fingerprint(context.request.body));
  if ((await begin(context, deed, id)).outcome) return { id };
  const result = await act();
  const refusal = "problem" in result ? result : undefined;
  await conclude(context.api, id, {
    status: refusal ? "REFUSED" : "DONE",
    detail: refusal?.problem,
  });
  return { id, refusal };
}
