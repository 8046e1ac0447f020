import type { CookieOptions, Request, Response } from "express";
import {
  DAY_MS,
  HOUR_MS,
  keyedHash,
  randomId,
  sameSecret,
} from "../../../packages/domain/index.ts";
import type { User } from "./users/user.ts";

export interface Session {
  id: string;
  /** A user's name, or the name that was typed with the shared password. */
  operator: string;
  /** Absent for the shared password. */
  user?: { id: string; stamp: string };
  /** Real time. */
  expiresAt: number;
}

export interface SessionOptions {
  /** The settings of single sign-on. When they change, the sessions that it opened end. */
  ssoSettings?: string;
  /** The console is known to be behind TLS. */
  secure?: boolean;
}

export const SESSION_MS = 12 * HOUR_MS;
const KNOWN_BROWSER_MS = 90 * DAY_MS;
const SESSION_COOKIE = "airtoll_session";
const CALLER_COOKIE = "airtoll_sign_in";
const BROWSER_COOKIE = "airtoll_browser";

/** Signed cookies, which any instance can check. A new shared password ends the sessions of the old. */
export class Sessions {
  readonly #userKey: string;
  readonly #sharedKey: string | undefined;
  readonly #options: SessionOptions;

  constructor(secret: string, sharedPassword?: string, options: SessionOptions = {}) {
    // Two keys, so that an instance which knows no users cannot take a user's session for an admin's.
    this.#userKey = keyedHash(secret, "console users' sessions");
    this.#sharedKey = sharedPassword && keyedHash(secret, "console sessions", sharedPassword);
    this.#options = options;
  }

  seal(session: Session): string {
    const key = session.user ? this.#userKey : this.#sharedKey;
    if (!key) throw new Error("There is no shared password to open a session with.");
    const body = Buffer.from(JSON.stringify(session)).toString("base64url");
    return `${body}.${keyedHash(key, "session", body)}`;
  }

  unseal(cookie: string, now: number): Session | undefined {
    const [body = "", signature = ""] = cookie.split(".");
    const signedWith = (key?: string): boolean =>
      key !== undefined && sameSecret(signature, keyedHash(key, "session", body));
    if (!signedWith(this.#userKey) && !signedWith(this.#sharedKey)) return undefined;
    const session = JSON.parse(Buffer.from(body, "base64url").toString()) as Session;
    return now < session.expiresAt ? session : undefined;
  }

  /** For a user, or for a name that came with the shared password. */
  open(request: Request, response: Response, who: User | string): void {
    const own =
      typeof who === "string"
        ? { operator: who }
        : { operator: who.name, user: { id: who._id, stamp: this.stampOf(who) } };
    const cookie = this.seal({ id: randomId("ses"), ...own, expiresAt: Date.now() + SESSION_MS });
    const options = this.cookieOptions(request);
    response.cookie(SESSION_COOKIE, cookie, { ...options, maxAge: SESSION_MS });
    if (typeof who === "string" || !who.password) return;
    response.cookie(BROWSER_COOKIE, this.#markOf(who), { ...options, maxAge: KNOWN_BROWSER_MS });
  }

  of(request: Request): Session | undefined {
    return this.unseal(cookieIn(request, SESSION_COOKIE), Date.now());
  }

  close(request: Request, response: Response): void {
    response.clearCookie(SESSION_COOKIE, this.cookieOptions(request));
  }

  /** What a session of this user must carry. */
  stampOf({ stamp, password }: Pick<User, "stamp" | "password">): string {
    const settings = password ? "" : (this.#options.ssoSettings ?? "off");
    return keyedHash(this.#userKey, "stamp", stamp, settings);
  }

  /** Whether this browser has signed in with the user's present password. */
  knowsBrowser(request: Request, user: User): boolean {
    return sameSecret(cookieIn(request, BROWSER_COOKIE), this.#markOf(user));
  }

  formToken(id: string): string {
    return keyedHash(this.#sharedKey ?? this.#userKey, "form", id);
  }

  /** The sign-in form has no session yet, so its token is tied to a cookie of its own. */
  signInToken(request: Request, response: Response): string {
    const id = cookieIn(request, CALLER_COOKIE) || randomId("caller");
    response.cookie(CALLER_COOKIE, id, this.cookieOptions(request));
    return this.formToken(`sign-in/${id}`);
  }

  cookieOptions(request: Request): CookieOptions {
    // The Origin tells of TLS even where it ends at a proxy that is not among the trusted ones.
    const overTls = request.secure || request.get("origin")?.startsWith("https:") === true;
    const secure = overTls || this.#options.secure;
    return { path: "/console", httpOnly: true, sameSite: "strict", secure };
  }

  #markOf({ stamp }: User): string {
    return keyedHash(this.#userKey, "known browser", stamp);
  }
}

export function cookieIn(request: Request, name: string): string {
  return new RegExp(`(?:^|;\\s*)${name}=([\\w.-]+)`).exec(request.get("cookie") ?? "")?.[1] ?? "";
}
