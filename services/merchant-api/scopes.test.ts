import { describe, expect, it } from "vitest";
import type { Catalogue } from "../../packages/config/index.ts";
import { PREMIUM_ROUTES } from "./premium/router.ts";
import { ROUTES } from "./rest/routes/index.ts";
import { MERCHANT_WIDE_SCOPES, productIdsOf, readLimits, SCOPE_NAMES } from "./scopes.ts";

const catalogue = {
  products: new Map(
    Object.entries({ quiz: "acme", tips: "acme", games: "rival" }).map(([id, merchant]) => [
      id,
      { merchant: { id: merchant } },
    ]),
  ),
  mergedProducts: new Map([["quiz-old", "quiz"]]),
} as unknown as Catalogue;

describe("a new key's limits", () => {
  it("are none unless asked for, and hold each scope and product once", () => {
    expect(readLimits(catalogue, "acme", {})).toEqual({});
    const asked = { scopes: ["text", "read", "text"], products: ["quiz", "quiz"] };
    expect(readLimits(catalogue, "acme", asked)).toEqual({
      scopes: ["read", "text"],
      products: ["quiz"],
    });
  });

  it.each([
    [{ scopes: [] }, "scopes", "at least one"],
    [{ scopes: [""] }, "scopes", 'no scope ""'],
    [{ scopes: ["read", "toString"] }, "scopes", 'no scope "toString". There are read, charge'],
    [{ scopes: ["callbacks"], products: ["quiz"] }, "scopes", "callbacks covers all"],
    [{ products: [] }, "products", "1 to 100"],
    [{ products: ["quiz", "games"] }, "products", 'acme has no product "games"'],
    [{ products: ["none"] }, "products", 'acme has no product "none"'],
  ])("refuse %j", (asked, field, problem) =>
    expect(readLimits(catalogue, "acme", asked)).toEqual({
      field,
      problem: expect.stringContaining(problem),
    }),
  );
});

it("gives a key the products that were merged into its own, and not the reverse", () => {
  expect(productIdsOf(catalogue, { products: ["quiz"] })).toEqual(["quiz", "quiz-old"]);
  expect(productIdsOf(catalogue, { products: ["quiz-old"] })).toEqual(["quiz-old"]);
  expect(productIdsOf(catalogue, {})).toBeUndefined();
});

describe("the routes", () => {
  const routes = Object.values(ROUTES).flat();

  it("each declare a scope, which is `read` for a GET and for nothing else", () => {
    for (const { name, method, scope } of routes.filter(({ name }) => name !== "getCommand")) {
      expect(SCOPE_NAMES, name).toContain(scope);
      expect(scope === "read", name).toBe(method === "get");
    }
    for (const [path, { scopes }] of Object.entries(PREMIUM_ROUTES)) {
      expect(scopes.length, path).toBeGreaterThan(0);
    }
  });

  it("give a key for some products a use for exactly the scopes that it can have", () => {
    const usable = SCOPE_NAMES.filter((name) =>
      routes.some((one) => one.scope === name && one.byProduct),
    );
    expect(usable).toEqual(SCOPE_NAMES.filter((name) => !MERCHANT_WIDE_SCOPES.includes(name)));
  });
});
