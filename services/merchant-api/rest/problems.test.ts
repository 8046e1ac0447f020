import { expect, it } from "vitest";
import { z } from "zod";
import { parse } from "./problems.ts";

it("says that a field's name is at fault when the request has no such field", () => {
  expect(() => parse(z.strictObject({}), { status: "SUCCEEDED" })).toThrow(
    "status is not a field or parameter of this request.",
  );
});
