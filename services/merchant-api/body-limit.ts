// Express's parsers read a body that is too large to its end before they refuse it, however long
// that takes. These refuse it as soon as its size is known, and hang up.
import type { IncomingMessage, ServerResponse } from "node:http";

export const MAX_BODY_BYTES = 32 * 1024;

type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => void;

class BodyTooLarge extends Error {
  readonly status = 413;
}

class BodyLost extends Error {
  readonly status = 400;
}

export function announcesTooMuch({ headers }: IncomingMessage): boolean {
  return Number(headers["content-length"]) > MAX_BODY_BYTES;
}

/** Whatever the answer is, such as a 404, the connection does not stay to take in the body. */
export const closeAfterLargeBody: Middleware = (request, response, next) => {
  if (announcesTooMuch(request)) response.setHeader("Connection", "close");
  next();
};

/** Makes a body parser fail with 413 at once, for an announced size or for one that is reached. */
export function withinLimit(parse: Middleware): Middleware {
  return (request, response, next) => {
    let ended = false;
    let bytes = 0;
    const end = (error?: unknown): void => {
      if (ended) return;
      ended = true;
      request.off("data", count);
      next(error);
    };
    const refuse = (): void => {
      response.setHeader("Connection", "close");
      end(new BodyTooLarge());
    };
    const count = (chunk: Buffer): void => {
      bytes += chunk.length;
      if (bytes > MAX_BODY_BYTES) refuse();
    };
    if (announcesTooMuch(request)) return refuse();
    request.on("data", count);
    // The parsers pass over a request whose client has hung up, and then set no `body`. Taken for an
    // empty one, it would turn the refund of a part into the refund of the whole.
    parse(request, response, (error) =>
      end(error ?? ("body" in request ? undefined : new BodyLost())),
    );
  };
}
