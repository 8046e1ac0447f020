import type { HttpRequest } from "./http.ts";

/** The decoded `user:password` of Basic authentication. */
export function basicCredentials({ headers }: HttpRequest): string | undefined {
  const encoded = /^Basic (\S+)$/i.exec(headers.authorization ?? "")?.[1];
  return encoded === undefined ? undefined : Buffer.from(encoded, "base64").toString();
}

export function bearerToken({ headers }: HttpRequest): string | undefined {
  return /^Bearer (\S+)$/i.exec(headers.authorization ?? "")?.[1];
}
