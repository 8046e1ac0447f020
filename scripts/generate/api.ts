// The reference at the end of docs/api.md.
import { MAX_BODY_BYTES } from "../../services/merchant-api/body-limit.ts";
import { readFileSync } from "node:fs";
import { HOUR_MS, MINUTE_MS } from "../../packages/domain/index.ts";
import { MAX_ENDPOINTS } from "../../services/merchant-api/callbacks/endpoints.ts";
import { CALLBACK_TIMEOUT_MS } from "../../services/merchant-api/callbacks/post.ts";
import {
  CALLBACKS_KEPT_DAYS,
  RETRY_WAITS_MS,
} from "../../services/merchant-api/callbacks/queue.ts";
import { COMMANDS_KEPT_DAYS } from "../../packages/commands/index.ts";
import { DEFAULT_RATE_PER_SECOND } from "../../services/merchant-api/keys.ts";
import { MAX_WAIT_SECONDS } from "../../services/merchant-api/rest/headers.ts";
import { MAX_KEY_PRODUCTS, SCOPES } from "../../services/merchant-api/scopes.ts";
import { MAX_PAGE_SIZE, type Route } from "../../services/merchant-api/rest/route.ts";
import { CALLBACK_TYPES } from "../../services/merchant-api/callbacks/management.ts";
import { ROUTES } from "../../services/merchant-api/rest/routes/index.ts";
import { MAX_REPORT_DAYS } from "../../services/merchant-api/rest/routes/reports.ts";
import { MAX_TEXT_LENGTH } from "../../services/merchant-api/rest/shapes.ts";

const PAGE = "docs/api.md";
const MARK = "<!-- Generated from here on by `npm run generate`. -->";

export function apiReference(): Map<string, string> {
  const [written] = readFileSync(PAGE, "utf8").split(MARK);
  const routes = Object.values(ROUTES).flat();
  const reference = `
### Types

${CALLBACK_TYPES.map((type) => `\`${type}\``).join(", ")}

## Scopes

| Scope | Lets a key |
| --- | --- |
${Object.entries(SCOPES)
  .map(([name, meaning]) => `| \`${name}\` | ${meaning} |`)
  .join("\n")}

## Limits

| What | Limit |
| --- | --- |
| Requests | ${DEFAULT_RATE_PER_SECOND} a second for each key and instance, unless the key has another \`--rate\`. Opt-outs and blocks are counted apart |
| Products of a key | ${MAX_KEY_PRODUCTS}, or all |
| A body | ${MAX_BODY_BYTES} bytes |
| A string | ${MAX_TEXT_LENGTH} characters |
| \`Prefer: wait\` | ${MAX_WAIT_SECONDS} s |
| Polling a write | ${COMMANDS_KEPT_DAYS} days. After that, repeat the write |
| A page | ${MAX_PAGE_SIZE} items |
| A report | ${MAX_REPORT_DAYS} days |
| Callback endpoints | ${MAX_ENDPOINTS} for each merchant |
| Answering a callback | ${durationOf(CALLBACK_TIMEOUT_MS)} |
| Waits between a callback's tries | ${RETRY_WAITS_MS.map(durationOf).join(", ")} |
| Replaying a callback | ${CALLBACKS_KEPT_DAYS} days |

## Routes

"All products" marks a route that refuses a key which is limited to some.

| Route | Purpose | Needs |
| --- | --- | --- |
${routes.map(rowOf).join("\n")}
`;
  return new Map([[PAGE, `${written}${MARK}\n${reference}`]]);
}

function rowOf({ method, path, summary, scope, alsoNeeds, byProduct }: Route): string {
  const needs = [
    scope === "any" ? "any scope" : `\`${scope}\``,
    alsoNeeds && `\`${alsoNeeds.scope}\` with \`${alsoNeeds.withField}\``,
    !byProduct && "all products",
  ];
  return `| \`${method.toUpperCase()} ${path}\` | ${summary} | ${needs.filter(Boolean).join(", ")} |`;
}

function durationOf(ms: number): string {
  if (ms >= HOUR_MS) return `${ms / HOUR_MS} h`;
  return ms >= MINUTE_MS ? `${ms / MINUTE_MS} min` : `${ms / 1000} s`;
}
