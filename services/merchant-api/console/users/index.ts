export { ROLES, type Role } from "../permissions.ts";
export { recordUserCommand } from "./command-record.ts";
export { addUser, changeUser, findUser, listUsers, removeUser } from "./directory.ts";
export type { UserChange, UserRefusal } from "./directory.ts";
export { hashPassword, passwordProblem } from "./passwords.ts";
export { describeRights, formatRefundLimits, parseRefundLimits } from "./user.ts";
export { nameProblem, normalName, type User } from "./user.ts";
