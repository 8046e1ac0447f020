import { z } from "zod";
import type { HttpReply, PathRoute } from "../kit/index.ts";
import { integer, memberFields, msisdn, textFields } from "./platform.ts";
import type { Platform } from "./platform.ts";
import { failure, success } from "./replies.ts";

const MAX_ATTEMPTS = 3;

interface Challenge {
  number: string;
  serviceId: number;
  pin: string;
  expiresAt: number;
  attempts: number;
  verified: boolean;
}

const sendSchema = z.strictObject({
  ...textFields,
  serviceId: integer,
  msisdn,
  codeLength: integer.pipe(z.number().min(4).max(12)).optional(),
});
const verifySchema = z.strictObject({
  serviceId: integer,
  pinId: z.string().min(1),
  pin: z.string().min(1),
});

export function pinRoutes(platform: Platform): PathRoute[] {
  const { network, settings, subscribers } = platform;
  const challenges = network.books.table<Challenge>("challenges");

  function send(body: z.infer<typeof sendSchema>, number: string): HttpReply {
    const { serviceId, sender: from } = body;
    if (network.books.isBarred(number)) return failure(111);
    if (!subscribers.obstacle(number, serviceId)) return failure(114);
    const pin = network.newOtp(number, body.codeLength);
    const text = body.text.includes(settings.pinPlaceholder)
      ? body.text.replaceAll(settings.pinPlaceholder, pin)
      : `${body.text} ${pin}`;
    const pinId = network.books.deliver({ number, from, text, product: String(serviceId) }).id;
    const expiresAt = network.now() + settings.otpLifetimeMs;
    challenges.set(pinId, { number, serviceId, pin, expiresAt, attempts: 0, verified: false });
    return success({ serviceId, pinId, subscriberId: subscribers.idOf(number) });
  }

  function verify({ serviceId, pinId, pin }: z.infer<typeof verifySchema>): HttpReply {
    const challenge = challenges.get(pinId);
    if (challenge?.serviceId !== serviceId) return failure(1000);
    if (challenge.verified) return failure(1005);
    if (challenge.expiresAt <= network.now()) return failure(1006);
    if (++challenge.attempts > MAX_ATTEMPTS) return failure(1007);
    if (pin !== challenge.pin) return failure(1004);
    challenge.verified = true;
    subscribers.move(challenge.number, serviceId, "OPTED_IN");
    return success({ serviceId, subscriberId: subscribers.idOf(challenge.number) });
  }

  return [
    platform.route({ path: "/pins/send", operation: "otp-send", schema: sendSchema, run: send }),
    platform.route({
      path: "/pins/verify",
      operation: "otp-verify",
      schema: verifySchema,
      numberOf: ({ pinId = "" }) => challenges.get(pinId)?.number,
      run: verify,
    }),
  ];
}

export function subscriberRoutes(platform: Platform): PathRoute[] {
  const { subscribers } = platform;
  const schema = z.strictObject(memberFields);
  const never = { lastBilled: null, lastBillingAttempStatus: null, lastBillingAttempt: null };
  const show = ({ serviceId }: z.infer<typeof schema>, number: string): HttpReply =>
    subscribers.obstacle(number, serviceId) === 106
      ? failure(106)
      : success({ serviceId, ...never, ...subscribers.membership(number, serviceId) });
  return [
    platform.route({ path: "/subscribers/get", operation: "status", schema, run: show }),
    platform.route({
      path: "/subscribers/optout",
      operation: "unsubscribe",
      schema,
      run: (body, number) => {
        const obstacle = subscribers.obstacle(number, body.serviceId);
        if (obstacle) return failure(obstacle);
        subscribers.move(number, body.serviceId, "OPTED_OUT");
        return show(body, number);
      },
    }),
  ];
}
