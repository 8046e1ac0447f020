import { textOf, type Product, type TextName } from "../config/index.ts";
import type { MessageOrder, MessagePurpose } from "../contracts/index.ts";

const PURPOSES: Record<TextName, MessagePurpose> = {
  welcome: "WELCOME",
  receipt: "RECEIPT",
  reminder: "REMINDER",
  spendReminder: "REMINDER",
  priceNotice: "NOTICE",
  goodbye: "GOODBYE",
  help: "HELP",
  prompt: "PROMPT",
  pin: "PIN",
  invitation: "INVITATION",
};

export type OwnText = Pick<MessageOrder, "messageId" | "subscriberId" | "subscriber"> &
  Partial<MessageOrder> & { values?: Record<string, string> };

/** One of Airtoll's own texts, unless the product has no sender or no template for it. */
export function ownText(
  product: Product,
  name: TextName,
  now: number,
  { values, ...given }: OwnText,
): MessageOrder | undefined {
  const sender = given.sender ?? product.senders[0];
  const text = given.text ?? textOf(product, name, given.language, values);
  if (sender === undefined || text === undefined) return undefined;
  return {
    merchant: product.merchant.id,
    product: product.id,
    provider: product.smsProvider.id,
    purpose: PURPOSES[name],
    expiresAt: now + product.smsProvider.commandTtlMs,
    ...given,
    sender,
    text,
  };
}
