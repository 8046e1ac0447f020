import type { Route } from "../route.ts";
import { pollRoute } from "../writes.ts";
import { broadcastRoutes } from "./broadcasts.ts";
import { callbackRoutes } from "./callbacks.ts";
import { checkoutSessionRoutes } from "./checkout-sessions.ts";
import { endpointRoutes } from "./endpoints.ts";
import { messageRoutes } from "./messages.ts";
import { paymentRoutes } from "./payments.ts";
import { productRoutes } from "./products.ts";
import { reportRoutes } from "./reports.ts";
import { statementRoutes } from "./statements.ts";
import { subscriberRoutes } from "./subscribers.ts";
import { subscriptionRoutes } from "./subscriptions.ts";
import { walletRoutes } from "./wallets.ts";

/** By the tag that OpenAPI files them under. */
export const ROUTES: Record<string, Route[]> = {
  Payments: paymentRoutes,
  Subscriptions: subscriptionRoutes,
  Checkout: checkoutSessionRoutes,
  Messages: messageRoutes,
  Broadcasts: broadcastRoutes,
  Products: productRoutes,
  Wallets: walletRoutes,
  Commands: [pollRoute],
  Subscribers: subscriberRoutes,
  Reports: reportRoutes,
  Statements: statementRoutes,
  Callbacks: [...endpointRoutes, ...callbackRoutes],
};
