import type { CookieOptions, Request, Response } from "express";
import { HOUR_MS, keyedHash, randomId, sameSecret } from "../../../packages/domain/index.ts";

export interface Session {
  id: string;
  operator: string;
  /** Real time. */
  expiresAt: number;
}

export const SESSION_MS = 12 * HOUR_MS;
const SESSION_COOKIE = "airtoll_session";
const CALLER_COOKIE = "airtoll_sign_in";

/** Signed cookies, which any instance can check. A new password ends every session. */
export class Sessions {
  readonly #key: string;

  constructor(secret: string, password: string) {
    this.#key = keyedHash(secret, "console sessions", password);
  }

  seal(session: Session): string {
    const body = Buffer.from(JSON.stringify(session)).toString("base64url");
    return `${body}.${keyedHash(this.#key, "session", body)}`;
  }

  unseal(cookie: string, now: number): Session | undefined {
    const [body = "", signature = ""] = cookie.split(".");
    if (!sameSecret(signature, keyedHash(this.#key, "session", body))) return undefined;
    const session = JSON.parse(Buffer.from(body, "base64url").toString()) as Session;
    return now < session.expiresAt ? session : undefined;
  }

  open(request: Request, response: Response, operator: string): void {
    const session = { id: randomId("ses"), operator, expiresAt: Date.now() + SESSION_MS };
    const options = { ...cookieOptions(request), maxAge: SESSION_MS };
    response.cookie(SESSION_COOKIE, this.seal(session), options);
  }

  of(request: Request): Session | undefined {
    return this.unseal(cookieIn(request, SESSION_COOKIE), Date.now());
  }

  close(request: Request, response: Response): void {
    response.clearCookie(SESSION_COOKIE, cookieOptions(request));
  }

  formToken(id: string): string {
    return keyedHash(this.#key, "form", id);
  }

  /** The sign-in form has no session yet, so its token is tied to a cookie of its own. */
  signInToken(request: Request, response: Response): string {
    const id = cookieIn(request, CALLER_COOKIE) || randomId("caller");
    response.cookie(CALLER_COOKIE, id, cookieOptions(request));
    return this.formToken(`sign-in/${id}`);
  }
}

function cookieIn(request: Request, name: string): string {
  return new RegExp(`(?:^|;\\s*)${name}=([\\w.-]+)`).exec(request.get("cookie") ?? "")?.[1] ?? "";
}

function cookieOptions(request: Request): CookieOptions {
  // The Origin tells of TLS even where it ends at a proxy that is not among the trusted ones.
  const secure = request.secure || request.get("origin")?.startsWith("https:");
  return { path: "/console", httpOnly: true, sameSite: "strict", secure };
}
