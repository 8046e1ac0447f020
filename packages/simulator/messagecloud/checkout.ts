import { randomUUID } from "node:crypto";
import { formatQuery, parseQuery, plainNumber, textAt, textReply } from "../kit/index.ts";
import type { Answer, HttpReply, HttpRequest, Network } from "../kit/index.ts";
import type { Operator } from "./operator.ts";
import { reply } from "./replies.ts";

export const WINDOW_PATH = "/purchase";

export interface MessagecloudCheckout {
  /** The `redirectUrl` that Generate gave. */
  url: string;
  number: string;
  /** `false`: the person gives up, and returns with `status=failed` and no token. */
  succeeds?: boolean;
  /** `false`: nothing is sent to `location`, as when the browser is closed first. */
  follow?: boolean;
}

export interface MessagecloudReturn {
  /** The merchant's `redirect_url` with `callback_id`, `status` and `token`. */
  location: string;
  token: string | undefined;
  /** What the merchant answered the browser, if it was followed. A 5xx is tried again. */
  answer: Answer | undefined;
}

interface Window {
  id: string;
  product: string;
  returnUrl: string;
  /** Who was sent a PIN, and which. */
  asked?: { number: string; pin: string };
}

/** The hosted payment window. Each can be completed once. */
export class Checkout {
  readonly #network: Network;
  readonly #operator: Operator;
  readonly #windows: Map<string, Window>;

  constructor(network: Network, operator: Operator) {
    this.#network = network;
    this.#operator = operator;
    this.#windows = network.books.table("windows");
  }

  generate(product: string, returnUrl: string, host: string): HttpReply {
    const id = randomUUID();
    this.#windows.set(id, { id, product, returnUrl });
    const redirectUrl = `http://${host}${WINDOW_PATH}?correlator=${id}`;
    return reply(0, "Window generated", { redirectUrl, requestId: id });
  }

  /** The pages that a browser sees. */
  serve(request: HttpRequest): HttpReply {
    const window = this.#windowAt(request.query);
    if (!window) return textReply("This checkout is over, or never began", 404);
    const form = parseQuery(request.body);
    const leave = (number?: string): HttpReply => {
      return {
        status: 303,
        headers: { location: this.#finish(window, number).location },
        body: "",
      };
    };
    if (form.cancel !== undefined) return leave();
    const [typed, pin] = [textAt(form, "number"), textAt(form, "pin")];
    if (typed !== undefined) {
      const number = plainNumber(typed);
      if (!/^[1-9]\d{6,14}$/.test(number)) return page("number", "Include the country code.");
      const { product } = window;
      window.asked = { number, pin: this.#network.newOtp(number, 4) };
      const text = `Your code is ${window.asked.pin}`;
      this.#network.books.deliver({ number, product, from: "Checkout", text });
    }
    if (!window.asked) return page("number");
    if (pin === window.asked.pin) return leave(window.asked.number);
    return page("pin", pin === undefined ? "" : "That PIN is wrong.");
  }

  async complete(action: MessagecloudCheckout): Promise<MessagecloudReturn> {
    const { url, number, succeeds = true, follow = true } = action;
    const window = this.#windowAt(url.slice(url.indexOf("?") + 1));
    if (!window) throw new Error("There is no open checkout window at this URL");
    const { location, token } = this.#finish(window, succeeds ? number : undefined);
    if (!follow) return { location, token, answer: undefined };
    const answer = await this.#network.courier.send({
      operation: "redirect",
      number,
      url: location,
      request: { method: "GET" },
      acknowledged: ({ status }) => status < 500,
    });
    return { location, token, answer };
  }

  #windowAt(query: string): Window | undefined {
    return this.#windows.get(textAt(parseQuery(query), "correlator") ?? "");
  }

  #finish(window: Window, number: string | undefined): Omit<MessagecloudReturn, "answer"> {
    this.#windows.delete(window.id);
    const token = number === undefined ? undefined : this.#operator.consent(number, window.product);
    const outcome = { callback_id: window.id, status: token ? "success" : "failed", token };
    const url = new URL(window.returnUrl);
    url.search += `${url.search ? "&" : ""}${formatQuery(outcome)}`;
    return { location: url.href, token };
  }
}

function page(field: "number" | "pin", problem = ""): HttpReply {
  const [label, button] = field === "pin" ? ["PIN", "Subscribe"] : ["Mobile number", "Send PIN"];
  const html = `<!doctype html>
<html lang="en"><meta name="viewport" content="width=device-width"><title>Checkout</title>
<h1>Simulated checkout</h1><p role="alert">${problem}</p>
<form method="post"><label>${label} <input name="${field}" inputmode="numeric" autofocus></label>
<button>${button}</button> <button name="cancel">Cancel</button></form></html>`;
  return textReply(html, 200, "text/html");
}
