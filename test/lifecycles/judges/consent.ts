// Nothing is charged or sent without a consent that is newer than the person's latest opt-out.
import type { MessageOrder } from "../../../packages/contracts/index.ts";
import { knownAsOne, type Act, type Facts, type Fail, type Judge, type Order } from "../facts.ts";
import { PRODUCTS, textsThrough } from "../setup.ts";

/** Texts that may follow a single request, or any text from the person, with no subscription. */
const ANSWERS = ["PIN", "PROMPT", "RECEIPT", "REMINDER"];

function causeOf(latest: Act | undefined): string {
  if (!latest) return "with no consent";
  if (latest.meaning.is === "deactivation") return "after a deactivation";
  if (latest.text) return "after a texted stop";
  return latest.merchants ? "after an opt-out by command" : "after an opt-out at the carrier";
}

export function consent(facts: Facts, fail: Fail): Judge {
  const acts: Act[] = [];
  const optOuts: { act: Act; products: readonly string[] }[] = [];
  /** Sign-up notifications that cannot be ordered against an opt-out. Each allows one question. */
  const questions: Act[] = [];
  /** The messages that asked those questions, which may be tried again after a call that failed. */
  const askedAlready = new Set<string | undefined>();

  /** What a texted stop must end: a name narrows it only to a product that the person has or is joining. */
  function stopped({ person, address, meaning, text }: Act, alone: boolean): readonly string[] {
    if (meaning.is !== "stop" || !text) return [];
    if (meaning.all) return PRODUCTS;
    const held = facts
      .live(person)
      .filter(({ state }) => knownAsOne(person, address, state.subscriber));
    const onCode = PRODUCTS.filter((id) => {
      const product = facts.setup.products[id];
      const isHere = product?.shortCode === text.shortCode && textsThrough(product, text.provider);
      return (
        isHere ||
        held.some(({ state, shortCode }) => state.product === id && shortCode === text.shortCode)
      );
    });
    const isJoining = [...facts.optIns.values()].some(
      ({ status, product, subscriber }) =>
        status === "WAITING" &&
        product === meaning.named &&
        facts.personAt(subscriber) === person &&
        knownAsOne(person, address, subscriber),
    );
    // In a batch, an earlier record may have given them the product that they name.
    const narrowed =
      meaning.named !== undefined &&
      (!alone ||
        (isJoining && meaning.narrows) ||
        held.some(({ state }) => state.product === meaning.named));
    if (narrowed) return onCode.filter((id) => id === meaning.named);
    return meaning.named === undefined
      ? onCode
      : onCode.filter((id) => held.some(({ state }) => state.product === id));
  }

  function check(
    what: string,
    to: { subscriber?: string; product: string; messageId?: string },
    allows: (act: Act) => boolean,
    isText = false,
  ): void {
    const person = facts.personAt(to.subscriber);
    if (!person) return;
    const runsOut = facts
      .live(person, to.product)
      .some(({ state }) => (state.endsAt ?? 0) > facts.now);
    let latest: Act | undefined;
    for (const { act, products } of optOuts) {
      if (
        act.person !== person ||
        !products.includes(to.product) ||
        !knownAsOne(person, act.address, to.subscriber)
      )
        continue;
      if (isText && runsOut && act.meaning.is === "opt-out" && act.meaning.atPeriodEnd) continue;
      if (act.order > (latest?.order ?? 0)) latest = act;
    }
    if (what === "an invitation" && (!latest || latest.meaning.is === "deactivation")) return;
    if (
      acts.some((act) => act.person === person && act.order > (latest?.order ?? 0) && allows(act))
    )
      return;
    if (what === "a question" && askedAlready.has(to.messageId)) return;
    const question =
      what === "a question" ? questions.findIndex((act) => act.person === person) : -1;
    if (question >= 0) {
      askedAlready.add(to.messageId);
      return void questions.splice(question, 1);
    }
    fail(`${what} ${causeOf(latest)}`, `It was for ${person.name} and ${to.product}.`);
  }

  const subscribes =
    (product: string) =>
    ({ meaning }: Act) =>
      meaning.is === "consent" && meaning.products.includes(product);
  const asks = (product: string) => (act: Act) =>
    subscribes(product)(act) || (act.meaning.is === "request" && act.meaning.product === product);

  function checkPayment(order: Order): void {
    const bought = ({ meaning }: Act): boolean =>
      meaning.is === "request" && meaning.commandId === order.commandId;
    check(
      order.purpose === "PURCHASE" ? "a purchase" : "a fee",
      order,
      (act) => bought(act) || subscribes(order.product)(act),
    );
  }

  function checkText(order: MessageOrder): void {
    const { purpose, product, payment } = order;
    if (payment) return checkPayment(payment);
    if (purpose === "GOODBYE" || purpose === "HELP") return;
    if (purpose === "INVITATION") {
      return check(
        "an invitation",
        order,
        ({ meaning, text }) =>
          meaning.is === "consent" ||
          meaning.is === "request" ||
          (text !== undefined && meaning.is !== "stop"),
      );
    }
    const answers = (act: Act): boolean =>
      asks(product)(act) || (purpose !== "PIN" && purpose !== "PROMPT" && act.text !== undefined);
    check(
      purpose === "PROMPT" ? "a question" : "a text",
      order,
      ANSWERS.includes(purpose) ? answers : subscribes(product),
      true,
    );
  }

  return {
    acted: (act) => void acts.push(act),
    consumed(act, alone) {
      const { meaning, person } = act;
      if (meaning.is === "stop") optOuts.push({ act, products: stopped(act, alone) });
      if (meaning.is === "deactivation") optOuts.push({ act, products: PRODUCTS });
      if (meaning.is === "sign-up notice" && !meaning.timed) questions.push(act);
      if (meaning.is !== "opt-out") return;
      // The end of one contract says nothing of a subscription that runs under another.
      const { contractId } = meaning;
      const underAnother = (id: string): boolean =>
        contractId !== undefined &&
        facts.live(person, id).some(({ state }) => (state.contractId ?? contractId) !== contractId);
      optOuts.push({ act, products: meaning.products.filter((id) => !underAnother(id)) });
    },
    called({ operation, request }) {
      if (operation === "charge" || operation === "reserve") checkPayment(request);
      else if (operation === "confirm" || operation === "submitCode") checkPayment(request.order);
      else if (operation === "sendSms") checkText(request.order);
      else if (operation === "startSignup" || operation === "confirmSignup")
        check("a step of the provider's opt-in", request, asks(request.product));
      else if (operation === "reportSignup" && !request.failedBecause)
        check("a sign-up at the provider", request, subscribes(request.product));
    },
  };
}
