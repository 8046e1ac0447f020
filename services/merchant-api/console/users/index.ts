export { addUser, changeUser, findUser, listUsers, removeUser } from "./directory.ts";
export type { UserChange, UserRefusal } from "./directory.ts";
export { hashPassword, passwordProblem } from "./passwords.ts";
export { formatRefundLimits, nameProblem, normalName, parseRefundLimits } from "./user.ts";
export type { User } from "./user.ts";
export { ROLES, type Role } from "../permissions.ts";
