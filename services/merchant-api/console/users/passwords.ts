// Slow password hashes. Each hash names its own cost, so the cost can rise without a migration.
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

export interface ScryptCost {
  N: number;
  r: number;
  p: number;
}

export interface PasswordHash extends ScryptCost {
  /** Both in base64. */
  salt: string;
  key: string;
}

/** OWASP's advice for scrypt. One hash takes 128 MiB. */
const COST: ScryptCost = { N: 2 ** 17, r: 8, p: 1 };
const SALT_BYTES = 16;
const KEY_BYTES = 32;

export const MIN_PASSWORD_LENGTH = 12;
export const MAX_PASSWORD_LENGTH = 200;

/** What a password is checked against when there is no hash, so that the answer takes as long. */
const DECOY: PasswordHash = {
  ...COST,
  salt: randomBytes(SALT_BYTES).toString("base64"),
  key: randomBytes(KEY_BYTES).toString("base64"),
};

export class TooManyHashes extends Error {
  override message = "Too many passwords are being checked at once. Try again in a moment.";
}

/** Runs a few tasks at a time, in order, and refuses those for which its queue has no room. */
export class HashQueue {
  readonly #waiting: (() => void)[] = [];
  readonly #maxWaiting: number;
  #free: number;

  constructor(concurrency: number, maxWaiting: number) {
    this.#free = concurrency;
    this.#maxWaiting = maxWaiting;
  }

  async run<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.#free > 0) this.#free--;
    else if (this.#waiting.length >= this.#maxWaiting) throw new TooManyHashes();
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}

// Two at a time leave half of Node's thread pool to the name look-ups and compression of the services.
const queue = new HashQueue(2, 30);

/** Why this cannot be the named user's password. */
export function passwordProblem(password: string, name: string): string | undefined {
  const characters = [...password];
  if (characters.length < MIN_PASSWORD_LENGTH || characters.length > MAX_PASSWORD_LENGTH) {
    return `A password has ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters.`;
  }
  if (/\p{Cc}/u.test(password)) return "A password is one line, with no control characters.";
  if (password.toLowerCase() === name) return "A password must differ from the user's name.";
  if (new Set(characters).size < 5) return "A password has at least 5 different characters.";
  return undefined;
}

export async function hashPassword(password: string, cost = COST): Promise<PasswordHash> {
  const salt = randomBytes(SALT_BYTES);
  const key = await derive(password, salt, cost);
  return { ...cost, salt: salt.toString("base64"), key: key.toString("base64") };
}

/** Without a hash it does the same work, and answers no. */
export async function isPassword(password: string, hash?: PasswordHash): Promise<boolean> {
  const { salt, key, ...cost } = hash ?? DECOY;
  const derived = await derive(password, Buffer.from(salt, "base64"), cost);
  return timingSafeEqual(derived, Buffer.from(key, "base64")) && hash !== undefined;
}

function derive(password: string, salt: Buffer, { N, r, p }: ScryptCost): Promise<Buffer> {
  // Keyboards differ in how they compose an accented letter.
  const text = password.normalize("NFKC");
  const options = { N, r, p, maxmem: 256 * N * r };
  return queue.run(
    () =>
      new Promise((resolve, reject) =>
        scrypt(text, salt, KEY_BYTES, options, (error, key) =>
          error ? reject(error) : resolve(key),
        ),
      ),
  );
}
