import { describe, expect, it } from "vitest";
import { parse, PROVIDER, yamlWith } from "../../config/catalogue.fixture.ts";
import type { Catalogue } from "../../config/index.ts";
import { AmountReader } from "../tables/amounts.ts";
import { saved } from "../tables/files.fixture.ts";
import type { ColumnUse, FileFormat, Watcher } from "../tables/format.ts";
import { openTable } from "../tables/table.ts";
import { TimeReader } from "../tables/times.ts";
import { COLUMNS, EXTRAS } from "./columns.ts";
import { readEnd, readPerson, readWishes } from "./rows.ts";

const monthly = {
  id: "monthly",
  every: { unit: "month", count: 1 },
  price: { minorUnits: 499, currency: "EUR" },
};
const club = {
  ...{ id: "club", optIn: ["IMPORT"], provider: { id: "net" } },
  market: { country: "GR", timeZone: "Europe/Athens", networks: new Map() },
  routes: new Map(),
  plans: new Map([["monthly", monthly]]),
};
const catalogue = { products: new Map([["club", club]]) } as unknown as Catalogue;

/** Reads a base with the further `headings`. Gives each row's command, or why there is none. */
async function read(
  headings: string,
  rows: string[],
  options: FileFormat & Watcher = {},
  dates = "2026-03-05,2027-02-05",
) {
  const lines = rows.map((row, at) => `694000000${at},club,${dates},${row}`);
  const path = saved([`msisdn,product,opt_in_date,next_charge,${headings}`, ...lines].join("\n"));
  const table = await openTable(path, COLUMNS, options, EXTRAS);
  const readers = { times: new TimeReader(), amounts: new AmountReader() };
  const reading = { catalogue, table, now: Date.parse("2027-01-10"), ...readers };
  const results = [];
  for await (const { cells } of table.rows()) {
    const person = readPerson(cells, catalogue);
    if (!person.ok) throw new Error(person.problem);
    const [end, wishes] = [
      readEnd(cells, person.value, reading),
      readWishes(cells, person.value, reading),
    ];
    if (!end.ok) results.push(end.problem);
    else results.push(end.value ? "ended" : wishes.ok ? wishes.value : wishes.problem);
  }
  return results;
}

const IMPORTED = { method: "IMPORT" };

it("imports nobody who has cancelled or is about to end", async () => {
  const rows = ["active,", "active,NULL", "cancelled,2026-06-05", "pending-cancel,2027-02-05"];
  expect(
    await read("subscription_status,end_date", [...rows, "active,2026-06-05", "active,2027-06-05"]),
  ).toMatchObject([
    ...[IMPORTED, IMPORTED, "ended", "ended", "ended"],
    expect.stringContaining("would be charged beyond that"),
  ]);
});

it("takes no unknown or empty status as active until it is told to", async () => {
  expect(await read("status", ["7", "", "not active"])).toEqual(
    Array(3).fill(expect.stringContaining("--status")),
  );
  expect(await read("status", ["7", ""], { status: ["7=cancelled", "=active"] })).toMatchObject([
    "ended",
    IMPORTED,
  ]);
});

it.each(["Price (EUR)", "price_eur", "Amount in EUR", "Price €", "Price [€]"])(
  "reads the price under %s",
  async (heading) => {
    expect(await read(heading, ["2.99"])).toMatchObject([
      { evidence: { priceShown: { minorUnits: 299, currency: "EUR" } } },
    ]);
  },
);

it("refuses a price whose heading has another currency or minor units", async () => {
  expect(await read("Price (USD)", ["2.99"])).toEqual([expect.stringContaining("must be in EUR")]);
  await expect(read("price_cents", ["299"], { column: ["price=price_cents"] })).rejects.toThrow(
    "minor units",
  );
});

it.each([
  ["2026-08-31 09:00,2027-02-28 09:00", "", 31],
  ["2026-08-30,2027-02-28", "", 30],
  ["2026-08-31,2027-04-30", "", 31],
  ["2026-08-28,2027-02-28", "", undefined],
  ["2026-08-31,2027-03-28", "", undefined],
  ["2026-08-05,2027-02-28", "31", 31],
  ["2026-08-31,2027-02-28", "28", undefined],
])("with the dates %s and the billing day %j renews on day %s", async (dates, day, dayOfMonth) => {
  expect(await read("billing_day", [day], {}, dates)).toMatchObject([{ takeover: { dayOfMonth } }]);
});

it("keeps a suspension, the campaign, the click id and the network", async () => {
  expect(
    await read("Status,Campaign,Click ID,Network", ["Suspended,spring,c-1,Cosmote"]),
  ).toMatchObject([
    {
      evidence: { campaign: "spring", clickId: "c-1" },
      takeover: { suspended: true, network: "Cosmote" },
    },
  ]);
});

describe("a column that is not read", () => {
  it.each([
    ...[
      "Estado",
      "Durum",
      "Kündigungsdatum",
      "isActive",
      "Κατάσταση",
      "الحالة",
      "订阅状态",
      "valid_until",
    ].map((heading) => [heading, "abc", "abc"]),
    ...["Preis", "Harga", "discount", "price_cents"].map((heading) => [heading, "299", "299"]),
    ["notes", "", "Cancelled by phone"],
    ["info", "", "résilié"],
    ["c7", "aktif", "zzz"],
    ["c7", "Y", "N"],
    ["c7", "1", "0"],
    ["c7", "A", "C"],
    ["c7", "4.99", "2.99"],
  ])("stops the run if it is %s and holds %j and %j", async (heading, ...rows) => {
    await expect(read(heading, rows)).rejects.toThrow(`"${heading}": `);
    expect(await read(heading, rows, { ignoreColumn: [heading] })).toMatchObject([
      IMPORTED,
      IMPORTED,
    ]);
  });

  it("stops the run if it is a second status, or has no heading", async () => {
    await expect(read("status,subscription_status", ["active,x1"])).rejects.toThrow(
      "subscription_status",
    );
    await expect(read("", ["cancelled"])).rejects.toThrow('"#5": row 2 has "cancelled"');
    expect(await read("", ["cancelled"], { column: ["status=#5"] })).toEqual(["ended"]);
  });

  it("is listed and passed over if it is empty or says something else", async () => {
    let uses: ColumnUse[] = [];
    const onColumns = (given: ColumnUse[]) => (uses = given);
    expect(await read("Name,Email,Refunded", ["Ana,a@example.com,"], { onColumns })).toMatchObject([
      IMPORTED,
    ]);
    expect(uses.map(({ heading, name }) => name ?? `not ${heading}`)).toEqual([
      ...[
        "number",
        "product",
        "opt_in_date",
        "next_charge",
        "not Name",
        "not Email",
        "not Refunded",
      ],
    ]);
  });

  it.each([
    [{ column: ["state=Estado"] }, "NAME is one of"],
    [{ column: ["status=Estadio"] }, 'no column "Estadio"'],
    [{ ignoreColumn: ["Estadio"] }, 'no column "Estadio"'],
    [{ column: ["status=Estado"], ignoreColumn: ["Estado"] }, "Both --column and --ignore-column"],
    [{ column: ["status=Estado"], status: ["baja"] }, "VALUE=STATUS"],
  ])("is not explained by %j", async (options, cause) => {
    await expect(read("Estado", ["baja"], options)).rejects.toThrow(cause);
  });
});

it("puts a person on the route of their network column, or else of their prefix", () => {
  const networks = {
    green: { prefixes: ["697"] },
    red: { prefixes: ["694"], names: ["Red Mobile"] },
  };
  const routed = parse(
    yamlWith({
      market: { networks },
      providers: { net: PROVIDER },
      product: {
        provider: undefined,
        routes: { green: { provider: "tel" }, red: { provider: "net" } },
      },
    }),
  );
  const providerOf = (number: string, network = "") => {
    const person = readPerson({ product: "quiz", number, network }, routed);
    return person.ok ? person.value.product.provider.id : person.problem;
  };
  expect(providerOf("6970000001")).toBe("tel");
  expect(providerOf("6940000001")).toBe("net");
  expect(providerOf("6970000001", "red mobile")).toBe("net");
  expect(providerOf("6930000001")).toMatch(/^network: The person's network is not known/);
  expect(providerOf("6970000001", "blue")).toMatch(/^network: Market gr has green, red/);
});
