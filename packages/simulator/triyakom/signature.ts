import { createHash, createHmac } from "node:crypto";

export interface Signed {
  method: string;
  path: string;
  timestamp: string;
  nonce: string;
  body: string;
}

export function sign(secret: string, { method, path, timestamp, nonce, body }: Signed): Buffer {
  const bodyHash = createHash("sha256").update(body).digest("hex");
  const lines = [method, path, timestamp, nonce, bodyHash];
  return createHmac("sha256", secret).update(lines.join("\n")).digest();
}
