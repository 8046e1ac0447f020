// Preloaded into the services of a run that takes safeguards out. It rewrites modules as they load.
import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

/** Makes a function begin with a statement. */
function begin(name, statement) {
  return [new RegExp(`${name}\\([^)]*\\)[^{]*\\{`), `$& ${statement}`];
}

/** For each safeguard: a file, a pattern in it, and what replaces that. */
const EDITS = {
  consent: [["rules/consent", ...begin("function optedOutSince", "return false;")]],
  suspension: [
    ["opt-out-watch", ...begin("async allowsCalls", "return true;")],
    ["opt-out-watch", ...begin("async handledUntil", "return this.#sources.now();")],
  ],
  callbackRetries: [["callbacks/retries", ...begin("function delivered", "return true;")]],
  cancellations: [["provider-reports", ...begin("function queueProviderReport", "return false;")]],
  walletRepeats: [["wallet/commands", /work\.get\(walletSeen, ?seenId\)/, "undefined"]],
  porting: [["lifecycle/porting", ...begin("function followNetwork", "return;")]],
  deactivations: [["lifecycle/deactivation", /const isNews ?=[^;]*;/, "const isNews = false;"]],
  agreedPrice: [["billing/price-change", ...begin("function takesPlanPrice", "return true;")]],
  redirectRefusal: [
    [
      "kit/transport",
      /httpExchanges\.publish\(ended\);/,
      "$& if (result.status === 302) this.send({ ...request, path: result.headers.location }, options);",
    ],
  ],
  retrySchedule: [["callbacks/retries", ...begin("function nextTryAt", "return 9e15;")]],
  settling: [
    ["handlers/receipts", ...begin("function applyReceipts", "return [];")],
    ["rules/in-doubt", ...begin("function scheduleRecovery", "return { ...doc, job: undefined };")],
  ],
  patienceInDoubt: [
    [
      "billing/payment-result",
      ...begin(
        "function afterPayment",
        'if (payment.status === "UNKNOWN") return endSubscription(ctx, subscription, "TERMINATED");',
      ),
    ],
    ["billing/payment-result", /^/, 'import { endSubscription } from "../lifecycle/terminate.js";'],
  ],
  clockTolerance: [
    ["integrity/clock-check", /<= ?MAX_SKEW_MS/, "<= 2"],
    ["integrity/clock-check", /- ?this\.#reading\.errorMs/, ""],
  ],
  numberSpellings: [
    [
      "subscriber/phone-number",
      ...begin(
        "function parseNumber",
        'if (arguments[0].startsWith("07")) throw new Error("Unread");',
      ),
    ],
  ],
};

if (isMainThread) register(import.meta.url);

const edits = process.env.CHAOS_WITHOUT.split(",").flatMap((name) => EDITS[name] ?? []);

export async function load(url, context, next) {
  const loaded = await next(url, context);
  const own = edits.filter(([file]) => url.replace(/\.[jt]s$/, "").endsWith(`/${file}`));
  if (own.length === 0) return loaded;
  let source = String(loaded.source);
  for (const [, pattern, replacement] of own) {
    if (!pattern.test(source)) throw new Error(`${url} has nothing like ${pattern} to take out.`);
    source = source.replace(pattern, replacement);
  }
  return { ...loaded, source };
}
