// The console as its users meet it: in a real browser, or over plain HTTP where no page need be drawn.
import { randomBytes } from "node:crypto";
import type { BrowserContextOptions, Locator, Page } from "playwright-core";
import { launchChromium } from "./browser.ts";
import { addUser, hashPassword, type User } from "../../services/merchant-api/index.ts";
import type { System } from "./open-system.ts";

type Site = Pick<System, "store" | "clock" | "apiUrl">;

/** The name defaults to the role with a random ending. */
export type UserWishes = Pick<User, "role"> &
  Partial<Pick<User, "name" | "merchant" | "refundLimits">>;

export const USER_PASSWORD = "a user's password for tests";

/** A hash names its own cost, so tests can sign many users in without waiting for the real one. */
const CHEAP = { N: 16, r: 8, p: 1 };

/** Stores a user whose password is `USER_PASSWORD`. The first one turns the console on. */
export async function newUser(site: Site, wishes: UserWishes): Promise<User> {
  const name = wishes.name ?? `${wishes.role}-${randomBytes(3).toString("hex")}`;
  const password = await hashPassword(USER_PASSWORD, CHEAP);
  const user = await addUser(site, { ...wishes, name, password });
  if ("problem" in user) throw new Error(user.problem);
  return user;
}

/** Clicks, and waits for the page that follows. */
export async function press(target: Locator): Promise<void> {
  await Promise.all([target.page().waitForEvent("load"), target.click()]);
}

export async function textOf(part: Locator): Promise<string> {
  return (await part.innerText()).replace(/\s+/g, " ").trim();
}

/** Fills in and sends the sign-in form that the page shows. */
export async function submitSignIn(page: Page, name: string, password = USER_PASSWORD) {
  await page.getByLabel("Your name").fill(name);
  await page.getByLabel("Password").fill(password);
  await press(page.getByRole("button", { name: "Sign in", exact: true }));
}

export type ConsoleBrowser = Awaited<ReturnType<typeof openBrowser>>;

/**
 * Starts Chromium. Close it in `afterAll`, and check in `afterEach` that `complaints.splice(0)` is
 * empty: it collects script errors, breaches of the security policy and requests that leave loopback.
 */
export async function openBrowser(site: Site) {
  const browser = await launchChromium();
  const home = `${site.apiUrl}/console`;
  const complaints: string[] = [];

  /** A page with cookies of its own, signed out. */
  async function newPage(options: BrowserContextOptions = {}): Promise<Page> {
    const page = await (await browser.newContext(options)).newPage();
    page.setDefaultTimeout(Number(process.env.TEST_PATIENCE_MS ?? 60_000));
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("console", (line) => {
      if (/Security Policy/.test(line.text())) complaints.push(line.text());
    });
    page.on("request", (request) => {
      if (!/^http:\/\/(127\.0\.0\.1|localhost):/.test(request.url()))
        complaints.push(request.url());
    });
    return page;
  }

  /** A page on the overview, signed in as a new user. */
  async function signIn(wishes: UserWishes, options?: BrowserContextOptions): Promise<Page> {
    const { name } = await newUser(site, wishes);
    const page = await newPage(options);
    await page.goto(`${home}/sign-in`);
    await submitSignIn(page, name);
    if (page.url() !== home) throw new Error(`No sign-in: ${await textOf(page.locator("main"))}`);
    return page;
  }

  return { home, complaints, newPage, signIn, close: () => browser.close() };
}

/** A client that keeps its cookies and follows no redirect. Its paths are under /console. */
export class ConsoleClient {
  readonly #origin: string;
  readonly #headers: Record<string, string>;
  readonly #cookies = new Map<string, string>();
  #token = "";

  constructor({ apiUrl }: Pick<Site, "apiUrl">, headers: Record<string, string> = {}) {
    this.#origin = apiUrl;
    this.#headers = headers;
  }

  /** Signed in as a new user. */
  static async as(site: Site, wishes: UserWishes): Promise<ConsoleClient> {
    const client = new ConsoleClient(site);
    const { status } = await client.signIn((await newUser(site, wishes)).name);
    if (status !== 303) throw new Error(`The sign-in was answered with ${status}.`);
    return client;
  }

  async signIn(name: string, password = USER_PASSWORD) {
    await this.get("/sign-in");
    const reply = await this.post("/sign-in", { name, password });
    if (reply.status === 303) await this.get("/subscribers");
    return reply;
  }

  get(path: string) {
    return this.#send(path);
  }

  /** Adds the token of the last page, and a new form id, unless the fields have their own. */
  post(path: string, fields: Record<string, string> = {}) {
    const once = `act_${randomBytes(16).toString("hex")}`;
    return this.#send(path, new URLSearchParams({ token: this.#token, once, ...fields }));
  }

  async #send(path: string, body?: URLSearchParams) {
    const cookie = [...this.#cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(`${this.#origin}/console${path}`, {
      method: body ? "POST" : "GET",
      body,
      headers: { cookie, origin: this.#origin, ...this.#headers },
      redirect: "manual",
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name = "", value = ""] = /^(\w+)=([^;]*)/.exec(line) ?? [];
      this.#cookies.set(name, value);
    }
    const text = await response.text();
    this.#token = /name="token"\s+value="(\w+)"/.exec(text)?.[1] ?? this.#token;
    return { status: response.status, location: response.headers.get("location"), text };
  }
}
