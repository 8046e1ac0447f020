// Refunds that were paid by other means, from the command to the stored documents.
import { readFileSync } from "node:fs";
import avro from "avsc";
import { describe, expect, it } from "vitest";
import { barePayment } from "../../packages/collections/index.ts";
import { ids, type PaymentDoc } from "../../packages/rules/index.ts";
import { DAY, eur } from "../golden/values.ts";
import { scenario } from "./scenario.ts";

const paymentId = ids.payment({ merchant: "acme", id: "a" });
const external = { means: "BANK_TRANSFER", evidence: "Transfer 7", recordedBy: "Desk" };
const rejections = (events) => events.flatMap(({ rejection }) => rejection?.failure.reason ?? []);

async function paid(operations = ["charge", "refund"]) {
  const can = { operations, partialRefunds: true };
  const played = await scenario({ product: { purchases: true }, can } as never);
  const { driver } = played;
  await driver.buy("a", 500);
  return {
    ...played,
    record: (own = {}, id?: string) =>
      driver.charging({ recordRefund: { paymentId, ...external, ...own }, ...(id && { id }) }),
    stored: () => driver.system.documents<PaymentDoc>("payments"),
  };
}

describe("a refund that was paid by other means", () => {
  it("is booked once and announced, though the provider cannot refund", async () => {
    const { record, events, stored } = await paid(["charge"]);
    await record({}, "same");
    await record({}, "same");
    expect(stored()).toMatchObject([{ refunded: 500 }, { status: "SUCCEEDED", external }]);
    expect(events.at(-1)).toMatchObject({ refund: { amount: eur(500), external } });
    expect(barePayment(stored()[1]!)).toHaveProperty("external", {
      means: "BANK_TRANSFER",
      paidBy: "MERCHANT",
      recordedBy: "Desk",
    });
  });

  it("leaves only the rest for the provider to refund", async () => {
    const { record, driver, events, callsTo, stored } = await paid();
    await record({ amount: eur(200) });
    expect(callsTo("refund")).toEqual([]);
    await driver.charging({ refund: { paymentId } });
    await record({ amount: eur(1) });
    expect(stored().map(({ amount }) => amount.minorUnits)).toEqual([500, 200, 300]);
    expect([callsTo("refund").length, rejections(events)]).toEqual([1, ["refund_exceeds_payment"]]);
  });

  it.each([
    [{ evidence: " " }, "evidence_required"],
    [{ evidence: "x".repeat(501) }, "invalid_command"],
    [{ recordedBy: "" }, "invalid_command"],
    [{ means: "UNKNOWN" }, "invalid_command"],
    [{ paidBy: "UNKNOWN" }, "invalid_command"],
    [{ paidAt: DAY }, "invalid_command"],
    [{ amount: eur(0) }, "invalid_amount"],
    [{ amount: eur(501) }, "refund_exceeds_payment"],
    [{ amount: { minorUnits: 1, currency: "USD" } }, "wrong_currency"],
    [{ paymentId: "pay_other" }, "payment_not_found"],
  ])("is refused (%#)", async (own, reason) => {
    const { record, events, stored } = await paid();
    await record(own);
    expect([rejections(events), stored().length]).toEqual([[reason], 1]);
  });

  it("reaches a charging-worker of the first release as a kind that it does not know", async () => {
    const { record, driver } = await paid();
    const { system } = driver;
    driver.running = false;
    await record({ amount: eur(1) });
    await system.deliver(system.waiting());
    const verdict = system.waiting().find(({ topic }) => topic === "charge.verdicts")!.records[0]!;
    const [writer, reader] = ["", "released/1/"].map((folder) => {
      const file = new URL(`../../schemas/${folder}internal/charge-verdict.avsc`, import.meta.url);
      return avro.Type.forSchema(JSON.parse(readFileSync(file, "utf8")));
    });
    const body = writer!.toBuffer(verdict.message);
    expect(reader!.fromBuffer(body, reader!.createResolver(writer!))).toMatchObject({
      kind: "UNKNOWN",
      action: null,
    });
  });
});
