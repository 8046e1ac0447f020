const MAX_DEPTH = 16;
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export const JSON_HEADERS = { "content-type": "application/json", accept: "application/json" };

/** Digits that `writeJson` writes as a JSON number, exactly as they are. */
export class JsonNumber {
  readonly digits: string;

  constructor(digits: string) {
    if (!/^-?(0|[1-9]\d*)(\.\d+)?$/.test(digits)) throw new Error("Not a decimal number.");
    this.digits = digits;
  }
}

export type Json =
  string | number | boolean | null | undefined | JsonNumber | Json[] | { [name: string]: Json };

/** As JSON.stringify, with `JsonNumber`s that never pass through a float. */
export function writeJson(value: Json): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  if (value instanceof JsonNumber) return value.digits;
  if (Array.isArray(value)) return `[${value.map(writeJson).join(",")}]`;
  let members = "";
  for (const name of Object.keys(value)) {
    const member = value[name];
    if (member === undefined) continue;
    members += `${members && ","}${JSON.stringify(name)}:${writeJson(member)}`;
  }
  return `{${members}}`;
}

/**
 * Parses JSON with every number as the string of its digits, so that neither an amount nor a long
 * id is rounded. Undefined if it is not JSON or is nested too deeply.
 */
export function parseJson(text: string): unknown {
  let value: unknown;
  try {
    // First, because the scan below is right, and linear, only on valid JSON.
    value = JSON.parse(text);
  } catch {
    return undefined;
  }
  const { deep, numbers } = survey(value, 0, { deep: false, numbers: false });
  if (deep) return undefined;
  if (!numbers) return value;
  return JSON.parse(
    text.replace(TOKENS, (token) => (token.startsWith('"') ? token : `"${token}"`)),
  );
}

interface Survey {
  deep: boolean;
  numbers: boolean;
}

function survey(value: unknown, depth: number, found: Survey): Survey {
  if (typeof value === "number") found.numbers = true;
  if (typeof value !== "object" || value === null) return found;
  if (depth === MAX_DEPTH) found.deep = true;
  else for (const member of Object.values(value)) survey(member, depth + 1, found);
  return found;
}
