import { createHmac, hash } from "node:crypto";

export interface Signed {
  method: string;
  /** Without the query. */
  path: string;
  timestamp: string;
  nonce: string;
  body: Buffer | string;
}

export function sign(secret: string, signed: Signed, encoding: "base64" | "hex"): string {
  const { method, path, timestamp, nonce, body } = signed;
  const text = [method, path, timestamp, nonce, hash("sha256", body, "hex")].join("\n");
  return createHmac("sha256", secret).update(text).digest(encoding);
}
