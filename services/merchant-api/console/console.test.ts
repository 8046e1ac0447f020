import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { html } from "../../../packages/html/index.ts";
import { csv } from "./lookup/export.ts";
import { rate } from "./overview/cards.ts";
import { dayChart } from "./overview/charts.ts";
import { Sessions } from "./sessions.ts";

describe("the html tag", () => {
  it("escapes values once, at any depth, and leaves out what is absent", () => {
    const inner = html`<b>${`<"a'&>`}</b>`;
    expect(html`${[inner, ["<i>", 0]]}${undefined}${false}`.text).toBe(
      "<b>&#60;&#34;a&#39;&#38;&#62;</b>&#60;i&#62;0",
    );
  });
});

describe("a rate", () => {
  it.each([
    [2, 3, "66.7%"],
    [12, 17, "70.6%"],
    [9_999, 10_000, "99.9%"],
    [1, 10_000, "0.1%"],
    [7, 7, "100%"],
    [0, 7, "0%"],
    [0, 0, "–"],
  ])("shows %i of %i as %s", (part, whole, shown) => {
    expect(rate(part, whole)).toBe(shown);
  });
});

describe("a CSV cell", () => {
  it.each(["=1+1", "+1", "-1", "@SUM(A1)", "\t1", "\r1", "  =1", "\u200b=1", "＝1"])(
    "is no formula for %j",
    (text) => expect(parse(csv([[text]]))).toEqual([[`'${text}`]]),
  );

  it.each(["4.99", 'a "b",\r\n=c', "Γειά", ""])("keeps %j as it is", (text) =>
    expect(parse(csv([[text, "next"]]))).toEqual([[text, "next"]]),
  );
});

describe("a session's cookie", () => {
  const session = { id: "ses_1", operator: "Desk 4", expiresAt: 1000 };
  const cookie = new Sessions("secret", "password").seal(session);

  it("is good at another instance until it expires", () => {
    const other = new Sessions("secret", "password");
    expect([other.unseal(cookie, 999), other.unseal(cookie, 1000)]).toEqual([session, undefined]);
  });

  it("is void once it is changed, or the password is", () => {
    const sessions = new Sessions("secret", "password");
    const [longer] = sessions.seal({ ...session, expiresAt: 9000 }).split(".");
    expect(sessions.unseal(`${longer}.${cookie.split(".")[1]}`, 0)).toBeUndefined();
    expect(sessions.unseal("", 0)).toBeUndefined();
    expect(new Sessions("secret", "another").unseal(cookie, 0)).toBeUndefined();
  });
});

it("draws columns in proportion, and none for nothing", () => {
  const series = [{ name: "Joined", tone: "main", values: [40, 0, 20] }];
  const { text } = dayChart(["2027-01-30", "2027-01-31", "2027-02-01"], series, { show: String });
  const heights = [...text.matchAll(/<rect[^>]*height="(\d+)"/g)].map(([, height]) => height);
  expect(heights).toEqual(["150", "75"]);
});
