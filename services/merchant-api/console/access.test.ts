import { describe, expect, it } from "vitest";
import { overLimit } from "./refund-limit.ts";
import { returnPath, thenReturnTo } from "./return-path.ts";
import { Sessions } from "./sessions.ts";

describe("the page to return to", () => {
  it.each(["/console", "/console/doubts/pending", "/console/actions?kind=REFUND&cursor=a%2Fb"])(
    "may be %s",
    (path) => expect(returnPath(path)).toBe(path),
  );

  it.each([
    "https://other.example/console",
    "//other.example/console",
    "/\\other.example",
    "/console/..//other.example",
    "/console\\..\\\\other.example",
    "/console/%2e%2e/v1/payments",
    "/consoles",
    "/console/sso/callback?code=1",
    "/console/sign-in",
    `/console/${"x".repeat(1000)}`,
    ["/console/users"],
    undefined,
  ])("is the home in place of %j", (given) => {
    expect(returnPath(given)).toBe("/console");
    expect(thenReturnTo("/console/sign-in", given)).toBe("/console/sign-in");
  });

  it("has nothing in it that could end a header", () => {
    expect(returnPath('/console/a\r\nb "é')).toBe("/console/ab%20%22%C3%A9");
  });
});

describe("a user's session", () => {
  const session = { id: "ses_1", operator: "desk", user: { id: "1", stamp: "a" }, expiresAt: 1000 };

  it("outlives the shared password, whose own sessions do not", () => {
    const [before, after] = [new Sessions("secret", "password"), new Sessions("secret")];
    expect(after.unseal(before.seal(session), 0)).toEqual(session);
    expect(after.unseal(before.seal({ ...session, user: undefined }), 0)).toBeUndefined();
  });

  it("ends with the settings of single sign-on only if it came that way", () => {
    const all = ["one", "two", undefined].map(
      (ssoSettings) => new Sessions("s", undefined, { ssoSettings }),
    );
    const password = { N: 2, r: 1, p: 1, salt: "", key: "" };
    expect(new Set(all.map((one) => one.stampOf({ stamp: "a" }))).size).toBe(3);
    expect(new Set(all.map((one) => one.stampOf({ stamp: "a", password }))).size).toBe(1);
  });
});

describe("a refund limit", () => {
  const money = (minorUnits: number, currency = "EUR") => ({ minorUnits, currency });
  const earlier = [{ amount: money(300) }, { amount: money(9000, "LKR") }];

  it("can be used to the last minor unit, whatever was refunded in other currencies", () => {
    expect(overLimit([money(500)], earlier, money(200))).toBeUndefined();
    expect(overLimit([money(500)], earlier, money(201))).toBe(
      "You may refund 5.00 EUR in 24 hours, and 2.00 EUR of that is left.",
    );
  });

  it("leaves nothing once it is lowered below what has been used", () => {
    expect(overLimit([money(100)], earlier, money(1))).toContain("0.00 EUR of that is left");
  });
});
