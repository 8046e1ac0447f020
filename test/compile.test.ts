import ts from "typescript";
import { expect, it } from "vitest";
import { startEmpty } from "../scripts/compile.js";

function compiled(source: string) {
  const compilerOptions = { target: ts.ScriptTarget.ES2023 };
  return ts
    .transpileModule(source, { compilerOptions, transformers: { before: [startEmpty] } })
    .outputText.replace('"use strict";', "");
}

it.each([
  ["x = { ...a, b: { ...c, d } };", "x = { ...{}, ...a, b: { ...{}, ...c, d } };"],
  ["x = { ...a };", "x = { ...a };"],
  ["x = { b, ...a };", "x = { b, ...a };"],
  ["({ b, ...a } = x);", "({ b, ...a } = x);"],
  ["({ ...a } = x);", "({ ...a } = x);"],
  ["const { b, ...a } = x;", "const { b, ...a } = x;"],
])("builds %s as %s", (source, built) => {
  expect(compiled(source).trim()).toBe(built);
});
