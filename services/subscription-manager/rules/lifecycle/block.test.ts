import { describe, expect, it } from "vitest";
import { Scene } from "../scene.fixture.ts";

const EVERY_PRODUCT = { product: undefined };
const BY_OPERATOR = { ...EVERY_PRODUCT, byOperator: true };

describe("a block that the operator made", () => {
  it.each([
    ["a product", {}, "*", {}],
    ["a merchant", BY_OPERATOR, "acme", EVERY_PRODUCT],
  ])("for %s is lifted only by the operator", (_, operators, sender, merchants) => {
    const scene = new Scene();
    scene.command("BLOCK", merchants);
    scene.command("BLOCK", operators, sender);
    scene.command("BLOCK", merchants);
    expect(JSON.stringify(scene.command("UNBLOCK", merchants))).toContain("not_permitted");
    expect(scene.person.blocks).toMatchObject([{ byOperator: true }]);
    scene.command("UNBLOCK", operators, sender);
    expect(scene.person.blocks).toEqual([]);
  });

  it("stays the operator's when a token is merged with a number that the merchant blocked", () => {
    const [number, token] = [new Scene(), new Scene("token:tel:abc")];
    number.command("BLOCK");
    token.command("BLOCK", {}, "*");
    number.merge(token);
    number.command("UNBLOCK");
    expect(number.person.blocks).toMatchObject([{ scope: "product:quiz", byOperator: true }]);
  });
});

it("lets a merchant lift a block that names no author", () => {
  const scene = new Scene();
  scene.person.blocks = [{ scope: "product:quiz", at: scene.now }];
  scene.command("UNBLOCK");
  expect(scene.person.blocks).toEqual([]);
});
