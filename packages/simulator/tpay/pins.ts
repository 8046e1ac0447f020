import type { Network } from "../kit/index.ts";
import type { TpaySettings } from "./options.ts";
import type { TpayStatus } from "./replies.ts";

export interface Pin {
  code: string;
  expiresAt: number;
}

export function sendPin(
  network: Network,
  { otpLifetimeMs }: TpaySettings,
  { number, product }: { number: string; product: string },
): Pin {
  const code = network.newOtp(number);
  network.books.deliver({ number, product, from: "TPAY", text: `Your code is ${code}` });
  return { code, expiresAt: network.now() + otpLifetimeMs };
}

export function pinProblem(pin: Pin, typed: string, now: number): TpayStatus | undefined {
  if (pin.expiresAt <= now) return "ExpiredPinCode";
  return pin.code === typed ? undefined : "InvalidPIN";
}
