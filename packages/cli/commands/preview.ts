import { boundary, isToken, parseAddress, parseLocalTime } from "../../domain/index.ts";
import { parsePeriod, splitSms, type Parsed } from "../../domain/index.ts";
import { print, UsageError, wholeNumber } from "../running.ts";

export function renewals(options: {
  every: string;
  from: string;
  zone: string;
  count: string;
}): void {
  const { zone } = options;
  const every = valueOf("--every", parsePeriod(options.every));
  const anchorAt = valueOf("--from or --zone", parseLocalTime(options.from, zone));
  const count = wholeNumber("--count", options.count, 1, 10_000);
  for (let n = 1; n <= count; n++) {
    print(new Date(boundary({ anchorAt }, every, zone, n)).toISOString().replace(".000Z", "Z"));
  }
}

export function sms(text: string, { json }: { json?: boolean }): void {
  const { encoding, parts } = splitSms(text);
  if (json) return print(JSON.stringify({ encoding, parts }));
  print(
    `${encoding === "gsm7" ? "GSM-7" : "UCS-2"}, ${parts.length} ${parts.length === 1 ? "part" : "parts"}`,
  );
  for (const [index, part] of parts.entries()) print(`${index + 1}: ${JSON.stringify(part)}`);
}

export function number(text: string, { country }: { country?: string }): void {
  const provider = (isToken(text.trim()) && text.split(":")[1]) || "<provider>";
  print(valueOf("The subscriber", parseAddress(text, { provider, country })));
}

function valueOf<Value>(subject: string, parsed: Parsed<Value>): Value {
  if (parsed.ok) return parsed.value;
  throw new UsageError(`${subject}: ${parsed.problem}.`);
}
