/** What an API key can be allowed, with the words that describe each scope to its users. */
export const SCOPES = {
  read: "Read records, lists and reports",
  charge: "Charge, reserve, confirm and revoke payments",
  refund: "Refund payments",
  subscribe: "Subscribe people, and start and confirm opt-ins",
  unsubscribe: "Opt people out, and terminate subscriptions",
  subscriptions: "Pause, resume, realign and transfer subscriptions, and move them to grace",
  numbers: "Port and deactivate numbers",
  blocks: "Block people, and lift blocks",
  text: "Send texts",
  broadcast: "Estimate, send and cancel broadcasts",
  checkout: "Create checkout sessions",
  wallets: "Open, update, credit and adjust wallets",
  callbacks: "Manage callback endpoints and their secrets, and send callbacks again",
} as const;

export type KeyScope = keyof typeof SCOPES;

export const SCOPE_NAMES = Object.keys(SCOPES) as KeyScope[];
