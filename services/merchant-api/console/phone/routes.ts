import { getExampleNumber, type CountryCode } from "libphonenumber-js";
import { z } from "zod";
import { parseNumber } from "../../../../packages/domain/index.ts";
import type { Api } from "../../api.ts";
import { productsOf } from "../../queries/index.ts";
import { Mistake, needs, read, required, typed } from "../request.ts";
import type { ConsoleRequest, Routes } from "../request.ts";
import { parseTypedAmount } from "../typed-amount.ts";
import { Carriers } from "./carriers.ts";
import { FAULTS, type ActiveFault, type FaultKind } from "./faults.ts";
import { CLOCK_STEPS, queryOf, screen, sendPhone, type Phone } from "./page.ts";
import examples from "libphonenumber-js/mobile/examples";

/** A phone on a simulated carrier. Its product and number are in each request's query. */
export function phoneRoutes(api: Api): Routes {
  const carriers = new Carriers(api.runtime.settings.AIRTOLL_DEV_CARRIERS);
  const products = productsOf(api, {}).filter(
    ({ joinKeywords, smsProvider }) => joinKeywords.length > 0 && carriers.has(smsProvider.id),
  );

  const phoneOf = ({ request }: ConsoleRequest): Phone => {
    const asked = read(request.query, {
      product: typed(100).optional(),
      number: typed(40).optional(),
    });
    const product = products.find(({ id }) => id === (asked.product ?? id));
    if (!product) {
      throw new Mistake("The phone needs a product with a keyword on a simulated carrier.", 404);
    }
    const {
      provider,
      smsProvider,
      market: { country },
    } = product;
    const example = getExampleNumber(country as CountryCode, examples)?.number ?? "";
    const number = parseNumber(asked.number || example, country);
    if (!number.ok) throw new Mistake(`The number: ${number.problem}.`);
    const biller = carriers.has(provider.id) ? provider.id : smsProvider.id;
    return { carriers, products, product, number: number.value, biller };
  };
  const change =
    (act: (phone: Phone, form: unknown) => Promise<unknown>) =>
    async (context: ConsoleRequest): Promise<void> => {
      const phone = phoneOf(context);
      await act(phone, context.request.body);
      context.response.redirect(303, `/console/phone${queryOf(phone)}`);
    };

  return {
    "GET /phone": needs("operate", (context) => sendPhone(context, phoneOf(context))),

    "GET /phone/screen": needs("operate", async (context) => {
      context.response.type("html").send((await screen(api, phoneOf(context))).text);
    }),

    "POST /phone/text": needs(
      "operate",
      change(({ product, number }, form) => {
        const { text } = read(form, { text: required(1000) });
        const message = { from: number, to: product.shortCode?.code, text };
        return carriers.ask(product.smsProvider.id, "POST", "/text", message);
      }),
    ),

    "POST /phone/balance": needs(
      "operate",
      change(({ product, number, biller }, form) => {
        const amount = parseTypedAmount(
          read(form, { balance: required(30) }).balance,
          product.market.currency,
        );
        if (!amount.ok) throw new Mistake(`The balance ${amount.problem}.`);
        return carriers.ask(biller, "POST", `/phones/${number}`, {
          balance: amount.value.minorUnits,
        });
      }),
    ),

    "POST /phone/faults": needs(
      "operate",
      change(async ({ biller }, form) => {
        const { kind, on } = read(form, {
          kind: z.enum(Object.keys(FAULTS) as FaultKind[]),
          on: z.stringbool(),
        });
        for (const fault of await carriers.ask<ActiveFault[]>(biller, "GET", "/faults")) {
          if (fault.kind === kind) await carriers.ask(biller, "DELETE", `/faults/${fault.id}`);
        }
        if (on) await carriers.ask(biller, "POST", "/faults", { kind, ...FAULTS[kind].options });
      }),
    ),

    "POST /phone/clock": needs(
      "operate",
      change((_phone, form) => {
        const { by } = read(form, {
          by: z.enum(Object.keys(CLOCK_STEPS) as (keyof typeof CLOCK_STEPS)[]),
        });
        return api.clock.advance(CLOCK_STEPS[by]);
      }),
    ),
  };
}
