import { createHash, createHmac } from "node:crypto";
import { expect, it } from "vitest";
import { deriveId, failureOf, fingerprint, isReason, sameSecret, subscriberIdOf } from "./index.ts";

const head = (hash, text) => hash.update(text).digest("hex").slice(0, 32);

it("keeps the encodings that stored ids depend on", () => {
  expect(deriveId("pay", "acme", "1")).toBe(
    `pay_${head(createHash("sha256"), '["pay","acme","1"]')}`,
  );
  expect(fingerprint({ b: [2, 1], c: undefined, a: { z: 1, y: null } })).toBe(
    head(createHash("sha256"), '[{"a":{"y":null,"z":1},"b":[2,1]}]'),
  );
  expect(subscriberIdOf("key", "+447700900123")).toBe(
    `usr_${head(createHmac("sha256", "key"), '["subscriber","+447700900123"]')}`,
  );
});

it("keeps different causes apart", () => {
  const causes = [["ab", "c"], ["a", "bc"], ['a","bc'], ["\ud800"], ["\ud801"], [""], []];
  expect(new Set(causes.map((parts) => deriveId("x", ...parts))).size).toBe(causes.length);
});

it("compares secrets of any length", () => {
  const others = ["secret", "Secret", "secre", "secret\0", ""];
  expect(others.filter((other) => sameSecret("secret", other))).toEqual(["secret"]);
});

it("lets a provider overrule whether a decline can be retried", () => {
  const declined = { outcome: "declined", reason: "declined", providerCode: "-1" } as const;
  expect(failureOf(declined)).toMatchObject({ retryable: true, providerCode: "-1" });
  expect(failureOf({ ...declined, retryable: false }).retryable).toBe(false);
  expect(["declined", "toString"].filter(isReason)).toEqual(["declined"]);
});
