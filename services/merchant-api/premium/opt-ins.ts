import { topics, type OptInState, type Subscribe } from "../../../packages/contracts/index.ts";
import { isRefusal } from "../../../packages/domain/index.ts";
import { addressee } from "../../../packages/rules/index.ts";
import { findMessage, findOptIn } from "../queries/index.ts";
import { errorOf, PremiumError } from "./errors.ts";
import { ACCEPTED, encodingIn, FREE, hasFailed } from "./messages.ts";
import { answerTo, waitFor } from "./outcomes.ts";
import type { Handler, PremiumRequest, Service } from "./request.ts";

/** The vendor does not say how a text marks the PIN's place, so the usual ways all work. */
const PIN_PLACE = /\{\{(?:pin|code|otp)\}\}|\$?\{(?:pin|code|otp)\}|%(?:pin|code|otp)%/gi;
const TEXT_WAIT_MS = 10_000;
const OWN_CODES = { invalid_subscriber: 1002, unknown_subscriber: 1002 } as const;

export const invite: Handler = async (request) => {
  const service = request.service();
  const trigger = request.form.oneOf("triggerPendingOptin", ["true", "false", "1", "0"]);
  const isTaken = service.provider.capabilities.providerFields?.includes("triggerPendingOptin");
  const providerFields =
    isTaken && (trigger === "true" || trigger === "1")
      ? { triggerPendingOptin: "true" }
      : undefined;
  const text = request.form.text("text");
  const { optIn, number } = await start(request, service, {
    method: "INVITATION",
    text,
    providerFields,
  });
  return {
    serviceId: service.premiumServiceId,
    subscriberId: Number(number),
    messageId: await request.numbers.of("message", optIn.messageId ?? optIn.optInId),
    ...FREE,
    ...ACCEPTED,
  };
};

export const sendPin: Handler = async (request) => {
  const { form, numbers } = request;
  const service = request.service();
  const byProvider = !service.optIn.includes("PIN") && service.optIn.includes("PROVIDER_OTP");
  const written = form.text("text")?.replace(PIN_PLACE, "{pin}");
  const { optIn, subscriberId } = await start(request, service, {
    method: byProvider ? "PROVIDER_OTP" : "PIN",
    text: written === undefined || written.includes("{pin}") ? written : `${written.trim()} {pin}`,
    // Held within what a command can carry. The rule's own, narrower bounds then apply.
    pinLength: form.text("codeLength") ? Math.min(form.integer("codeLength", 4), 99) : undefined,
  });
  return {
    serviceId: service.premiumServiceId,
    pinId: await numbers.of("pin", optIn.optInId),
    subscriberId: await numbers.of("subscriber", subscriberId),
  };
};

export const verifyPin: Handler = async (request) => {
  const { api, form, numbers, viewer } = request;
  const { id: product, premiumServiceId: serviceId } = request.service();
  const code = form.need("pin");
  const optInId = await numbers.targetOf("pin", form.integer("pinId", 1000));
  const before = optInId ? await findOptIn(api, viewer, optInId) : undefined;
  if (before?.product !== product || before.subscriberId === undefined) {
    throw new PremiumError(1000, "The service has no PIN with this pinId.");
  }
  const { status, failure } = (await answerTo(
    request,
    topics.subscriptionCommands,
    { ...request.command, kind: "CONFIRM", confirm: { product, optInId, code } },
    // It exists, so only an earlier success makes it one that is not open.
    { opt_in_not_found: 1005, invalid_command: 1004, wrong_state: 3 },
  )) as OptInState;
  if (status !== "CONFIRMED") throw errorOf(failure);
  return { serviceId, subscriberId: await numbers.of("subscriber", before.subscriberId) };
};

async function start(
  request: PremiumRequest,
  service: Service,
  wishes: Pick<Subscribe, "method" | "text" | "pinLength" | "providerFields">,
): Promise<{ optIn: OptInState; number: string; subscriberId: string }> {
  const { api, form } = request;
  const to = addressee(api, service, form.need("msisdn"));
  if (isRefusal(to) || !to.subscriber.startsWith("+")) {
    throw new PremiumError(1002, "The msisdn is not a phone number.");
  }
  encodingIn(form);
  const { subscriber, subscriberId } = to;
  const sender = form.text("sender")?.trim();
  const subscribe = { subscriber, product: service.id, sender, ...wishes };
  const optIn = (await answerTo(
    request,
    topics.subscriptionCommands,
    { ...request.command, kind: "SUBSCRIBE", subscribe },
    OWN_CODES,
  )) as OptInState;
  if (optIn.status !== "WAITING") throw errorOf(optIn.failure, OWN_CODES);
  if (optIn.messageId !== undefined) await checkSent(request, optIn.messageId);
  return { optIn, number: subscriber, subscriberId };
}

/** The opt-in opens before its text has passed the gate, where the ratio may stop it. */
async function checkSent(request: PremiumRequest, messageId: string): Promise<void> {
  const left = async (): ReturnType<typeof findMessage> => {
    const message = await findMessage(request.api, request.viewer, messageId);
    return message?.status === "QUEUED" ? undefined : message;
  };
  const message = await waitFor(request, left, TEXT_WAIT_MS);
  if (message && hasFailed(message)) throw errorOf(message.failure, OWN_CODES);
}
