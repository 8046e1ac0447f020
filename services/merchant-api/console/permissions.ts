// What each role may do. Every route of the console names one of these permissions.

export const ROLES = ["viewer", "support", "finance", "operator", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** What a signed-in user may see and do. */
export interface Access {
  role: Role;
  /** A partner's user sees this merchant alone. Without it, the user sees every merchant. */
  merchant?: string;
}

interface Grant {
  roles: readonly Role[];
  /** It concerns all merchants at once, so no partner's user has it. */
  siteWide?: true;
}

export const PERMISSIONS = {
  signedIn: { roles: ROLES },
  readReports: { roles: ROLES },
  lookUp: { roles: ROLES },
  exportTimeline: { roles: ["support", "finance", "operator", "admin"] },
  optOut: { roles: ["support", "operator", "admin"] },
  unblock: { roles: ["operator", "admin"] },
  refund: { roles: ["support", "finance", "admin"] },
  refundMany: { roles: ["finance", "admin"] },
  recordRefund: { roles: ["finance", "admin"] },
  readDoubts: { roles: ["finance", "operator", "admin"] },
  // A settlement changes what a merchant is owed, so the merchant does not make it.
  settle: { roles: ["finance", "operator", "admin"], siteWide: true },
  readStatements: { roles: ["finance", "admin"] },
  closeMonth: { roles: ["finance", "admin"], siteWide: true },
  operate: { roles: ["operator", "admin"], siteWide: true },
  broadcast: { roles: ["operator", "admin"] },
  manageCallbacks: { roles: ["operator", "admin"] },
  // A key can charge and refund, so only the role that may do everything makes one.
  manageKeys: { roles: ["admin"] },
  manageUsers: { roles: ["admin"] },
  readActions: { roles: ["finance", "operator", "admin"] },
} as const satisfies Record<string, Grant>;

export type Permission = keyof typeof PERMISSIONS;

export function may({ role, merchant }: Access, permission: Permission): boolean {
  const grant: Grant = PERMISSIONS[permission];
  return grant.roles.includes(role) && !(grant.siteWide && merchant !== undefined);
}
