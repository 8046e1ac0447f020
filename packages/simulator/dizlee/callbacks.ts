import { parseJson, plainNumber, postJson, textAt } from "../kit/index.ts";
import type {
  Answer,
  Network,
  RenewalAction,
  SubscriptionAction,
  SubscriptionActions,
  Text,
} from "../kit/index.ts";
import type { Operator } from "./operator.ts";
import type { DizleeSettings } from "./options.ts";

export interface DizleeActions extends SubscriptionActions {
  text(message: Text): Promise<void>;
}

/** The calls that Dizlee makes to the merchant. */
export function dizleeActions(
  { books, courier }: Network,
  settings: DizleeSettings,
  operator: Operator,
): DizleeActions {
  const { authKey, merchantCode } = settings;
  const asSamples = settings.spelling === "samples";
  const productOf = (action: SubscriptionAction): string => action.product ?? settings.product;

  async function text({ from, to, text }: Text): Promise<void> {
    const number = plainNumber(from);
    const type = /\p{Script=Arabic}/u.test(text) ? "1" : "0";
    const body = asSamples
      ? { Sender: number, Destination: to, MessageType: type, MessageText: text }
      : { sender: number, destination: to, messageType: type, messageText: text };
    await courier.send({ operation: "mo", number, request: postJson(body, { authkey: authKey }) });
  }

  async function statusChange(who: SubscriptionAction, action: string): Promise<void> {
    const [number, product] = [plainNumber(who.number), productOf(who)];
    const requestId = merchantCode + books.nextId();
    const body = { requestId, userId: number, action, product, productId: product };
    const acknowledged = ({ status, body }: Answer): boolean => {
      const json = parseJson(body);
      const named = textAt(json, "subscriptionId")?.startsWith(merchantCode) === true;
      return status === 200 && textAt(json, "status") === "1" && (named || action !== "subscribe");
    };
    const request = postJson(
      { ...body, [asSamples ? "channel" : "Channel"]: "CC" },
      { AuthCode: authKey, HTTP_MSISDN: number },
    );
    await courier.send({ operation: "status-change", number, request, acknowledged });
  }

  async function statusSync(who: SubscriptionAction, fields: object): Promise<void> {
    const [number, product] = [plainNumber(who.number), productOf(who)];
    const body = {
      userId: number,
      opcoServiceId: product,
      opcoProduct: product,
      [asSamples ? "opcosubProduct" : "opcoSubProduct"]: product,
      opcoTransactionId: books.nextId(),
      channelId: "2",
      ...fields,
    };
    const request = postJson(body, { authCode: authKey, HTTP_MSISDN: number });
    await courier.send({ operation: "status-sync", number, request });
  }

  /** Takes the operator's own fee, and gives the transaction's id if the line could pay. */
  function collect(action: SubscriptionAction): string | undefined {
    const { number, minorUnits = 0, currency = settings.currency } = action;
    if (books.refusal(number, action.trial ? 0 : minorUnits)) return undefined;
    const id = books.nextId();
    if (minorUnits > 0 && !action.trial) {
      books.charge({ id, number, minorUnits, currency, product: productOf(action) });
    }
    return id;
  }

  async function subscribe(action: SubscriptionAction): Promise<void> {
    if (settings.renewals === "merchant") return statusChange(action, "subscribe");
    const opcoTransactionId = collect(action);
    if (opcoTransactionId === undefined) throw new Error("The line cannot pay the first fee");
    operator.setSubscribed(action.number, productOf(action), true);
    const trial = action.trial ? { freeOfCharge: asSamples ? "true" : true } : {};
    await statusSync(action, { action: "subscribe", opcoTransactionId, ...trial });
  }

  async function unsubscribe(action: SubscriptionAction): Promise<void> {
    if (settings.renewals === "merchant") return statusChange(action, "unsubscribe");
    operator.setSubscribed(action.number, productOf(action), false);
    await statusSync(action, { action: "unsubscribe" });
  }

  async function renew(action: RenewalAction): Promise<void> {
    const paid = action.succeeds === false ? undefined : collect(action);
    const outcome = paid
      ? { statusChange: "activate", opcoTransactionId: paid }
      : { statusChange: "deactivate" };
    await statusSync(action, { action: "update", channelId: "99", ...outcome });
  }

  return { text, subscribe, unsubscribe, renew };
}
