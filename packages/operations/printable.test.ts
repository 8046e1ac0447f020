import { expect, it } from "vitest";
import { printable } from "./printable.ts";

it.each(["ΣΤΟΠ τώρα", "توقف", "停止 🛑", '{"a": "<b>"}'])("keeps %j readable", (text) =>
  expect(printable(Buffer.from(text))).toBe(text),
);

it("escapes controls, direction marks and bytes that are not UTF-8", () => {
  const bytes = Buffer.concat([
    Buffer.from("\x1b[2JΣ\u202e"),
    Buffer.from([0xd3, 0xd4, 0x41, 0xce]),
  ]);
  expect(printable(bytes)).toBe("\\x1b[2JΣ\\xe2\\x80\\xae\\xd3\\xd4A\\xce");
});

it("marks a cut, and makes it between two characters", () => {
  expect(printable(Buffer.from("a".repeat(2000)))).toBe("a".repeat(2000));
  expect(printable(Buffer.from(`a${"Σ".repeat(1500)}`))).toBe(
    `a${"Σ".repeat(1000)}… (cut: 2001 of 3001 bytes are shown)`,
  );
});
