// Builds the texts that Airtoll itself sends, from a product's templates.
import { textOf, type Product, type TextName } from "../config/index.ts";
import type { MessageOrder, MessagePurpose } from "../contracts/index.ts";
import { periodText, type TextValues } from "../domain/index.ts";

export { periodText, textOf };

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

export type SystemText = Pick<MessageOrder, "messageId" | "subscriberId" | "subscriber"> &
  Partial<MessageOrder> & { values?: TextValues };

/** One of Airtoll's own texts, unless the product has no sender or no template for it. */
export function systemText(
  product: Product,
  name: TextName,
  now: number,
  { values, ...given }: SystemText,
): MessageOrder | undefined {
  const sender = given.sender ?? product.senders[0];
  const text = given.text ?? textOf(product, name, given.language, values);
  if (sender === undefined || text === undefined) return undefined;
  const provider = product.smsProvider;
  return {
    merchant: product.merchant.id,
    product: product.id,
    provider: provider.id,
    network: product.network,
    purpose: PURPOSES[name],
    expiresAt: now + provider.commandTtlMs,
    ...given,
    sender,
    text,
  };
}
