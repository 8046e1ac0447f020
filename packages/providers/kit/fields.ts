import { parseJson } from "./json.ts";
import { rowOf } from "./statuses.ts";
import type { HttpReply } from "./transport.ts";

const MAX_BYTES = 256 * 1024;
const MAX_FIELDS = 200;
const MAX_ID_LENGTH = 256;

/** Input that is not what the protocol says. Its message names the field and never a value. */
export class Unreadable extends Error {}

/**
 * Named values from a provider, found whatever their case. Of two with one name the first counts,
 * so a signature and a reading always see the same value. Numbers are strings of their digits.
 */
export class Fields {
  readonly #values = new Map<string, unknown>();

  constructor(entries: Iterable<[string, unknown]> = []) {
    for (const [name, value] of entries) {
      const key = name.toLowerCase();
      if (!this.#values.has(key)) this.#values.set(key, value);
    }
  }

  /** The fields of a parsed JSON object; none for any other value. */
  static of(value: unknown): Fields {
    return new Fields(isObject(value) ? Object.entries(value) : []);
  }

  has(name: string): boolean {
    return this.#values.has(name.toLowerCase());
  }

  /** Exactly as it was sent, even if empty. */
  raw(name: string): string | undefined {
    const value = this.#values.get(name.toLowerCase());
    if (typeof value === "boolean") return String(value);
    return typeof value === "string" ? value : undefined;
  }

  /** An id or a code, trimmed. Undefined if it is empty, or too long to be one. */
  text(name: string): string | undefined {
    const value = this.raw(name)?.trim();
    return value && value.length <= MAX_ID_LENGTH ? value : undefined;
  }

  /** As `text`, but throws `Unreadable`. */
  need(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw new Unreadable(`${name} is missing, empty or too long.`);
    return value;
  }

  /** The row for the field's value, from a table with lower-case keys. Throws `Unreadable`. */
  oneOf<Row>(name: string, table: Readonly<Record<string, Row>>): Row {
    const row = rowOf(table, this.need(name).toLowerCase());
    if (row !== undefined) return row;
    throw new Unreadable(`${name} is not one of ${Object.keys(table).join(", ")}.`);
  }

  /** True for `true`, as a boolean or a string. */
  flag(name: string): boolean {
    return this.text(name)?.toLowerCase() === "true";
  }

  /** A nested object, which has no fields if it is missing. */
  object(name: string): Fields {
    return Fields.of(this.#values.get(name.toLowerCase()));
  }

  /** A list of objects. A lone object counts as a list of one. */
  list(name: string): Fields[] {
    const value = this.#values.get(name.toLowerCase());
    const items: unknown[] = Array.isArray(value) ? value : [value];
    return items.filter(isObject).map((item) => Fields.of(item));
  }
}

/** Reads a JSON object. Throws `Unreadable`. */
export function jsonFields(body: Buffer | string): Fields {
  const value = parseJson(bounded(body));
  if (!isObject(value)) throw new Unreadable("The body is not a JSON object, or is too deep.");
  return Fields.of(value);
}

/** Reads a form body or a query string. Throws `Unreadable`. */
export function formFields(body: Buffer | string): Fields {
  const form = new URLSearchParams(bounded(body));
  if (form.size > MAX_FIELDS) throw new Unreadable(`There are more than ${MAX_FIELDS} fields.`);
  return new Fields(form);
}

/** The fields of a JSON reply; none if it is anything else. */
export function replyFields(reply: HttpReply): Fields {
  return Fields.of(parseJson(reply.text.trim()));
}

export const FORM_HEADERS = {
  "content-type": "application/x-www-form-urlencoded",
  accept: "application/json",
};

/** Writes a form body or a query string, leaving out what is undefined. */
export function writeForm(values: Record<string, string | undefined>): string {
  const form = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined) form.append(name, value);
  }
  return form.toString();
}

function bounded(body: Buffer | string): string {
  if (body.length > MAX_BYTES) throw new Unreadable(`It is longer than ${MAX_BYTES} bytes.`);
  // Trimming also takes off a byte order mark.
  return body.toString().trim();
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
