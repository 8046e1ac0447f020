import { readFileSync } from "node:fs";
import { z } from "zod";

/** A problem with the set-up, whose message is all that the operator needs. */
export class SetupError extends Error {
  override name = "SetupError";
}

const text = z.string({ error: "is not set" });
const whole = (min: number, max: number): z.ZodCoercedNumber => {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error });
};
/** A week at least, so that Kafka cannot deliver again what has been forgotten. */
const keptDays = (what: string): z.ZodOptional<z.ZodCoercedNumber> =>
  whole(7, 36_500).optional().describe(`Days after which \`prune\` removes ${what}`);
const oneOf = <const Values extends [string, ...string[]]>(
  ...values: Values
): z.ZodEnum<{ [Value in Values[number]]: Value }> =>
  z.enum(values, { error: `must be one of ${values.join(", ")}` });

/** The variables that a Kafka client needs. */
export const busVariables = z.object({
  AIRTOLL_KAFKA_BROKERS: text
    .regex(/^\s*[^\s,/]+:\d+\s*(,\s*[^\s,/]+:\d+\s*)*$/, "must be host:port, separated by commas")
    .describe("Kafka brokers as `host:port`, separated by commas"),
  AIRTOLL_KAFKA_TLS: z
    .stringbool({ error: "must be true or false" })
    .default(false)
    .describe("Connect to Kafka over TLS. Any of the three files below turns it on too"),
  AIRTOLL_KAFKA_CA_FILE: text.optional().describe("PEM file of the authority to trust"),
  AIRTOLL_KAFKA_CERT_FILE: text.optional().describe("PEM file of the client's certificate"),
  AIRTOLL_KAFKA_KEY_FILE: text.optional().describe("PEM file of the client's key"),
  AIRTOLL_KAFKA_SASL_MECHANISM: oneOf("plain", "scram-sha-256", "scram-sha-512", "oauthbearer")
    .default("plain")
    .describe("`plain`, `scram-sha-256`, `scram-sha-512` or `oauthbearer`"),
  AIRTOLL_KAFKA_USERNAME: text
    .optional()
    .describe("SASL user, or the OAuth client's id. Setting it turns SASL on"),
  AIRTOLL_KAFKA_PASSWORD: text.optional().describe("SASL password, or the OAuth client's secret"),
  AIRTOLL_KAFKA_OAUTH_URL: text
    .regex(/^(https:\/\/|http:\/\/(127\.0\.0\.1|localhost)(:\d+)?\/)\S*$/, "must be an https URL")
    .optional()
    .describe(
      "For `oauthbearer`: the token endpoint, which is asked with the client's credentials",
    ),
  AIRTOLL_KAFKA_OAUTH_SCOPE: text.optional().describe("The scope to ask that endpoint for"),
  AIRTOLL_KAFKA_OAUTH_BEARER_FILE: text
    .optional()
    .describe(
      "For `oauthbearer`, in place of the endpoint: a file that always holds a valid token",
    ),
  AIRTOLL_KAFKA_OAUTH_EXTENSIONS: text
    .regex(/^[A-Za-z]+=[^\s,]+(,[A-Za-z]+=[^\s,]+)*$/, "must be name=value, separated by commas")
    .optional()
    .describe("SASL extensions as `name=value`, separated by commas"),
  AIRTOLL_KAFKA_SESSION_TIMEOUT_MS: whole(6000, 300_000)
    .default(10_000)
    .describe("How long a silent instance keeps its partitions"),
  AIRTOLL_REGISTRY_URL: text
    .regex(/^https?:\/\/\S+$/, "must be an http or https URL")
    .describe("Base URL of a schema registry with Confluent's API"),
  AIRTOLL_REGISTRY_USERNAME: text.optional().describe("Registry user, for basic authentication"),
  AIRTOLL_REGISTRY_PASSWORD: text.optional().describe("Registry password"),
  AIRTOLL_REGISTRY_CA_FILE: text.optional().describe("PEM file of the registry's authority"),
  AIRTOLL_REGISTRY_CERT_FILE: text.optional().describe("PEM file of the certificate to show it"),
  AIRTOLL_REGISTRY_KEY_FILE: text.optional().describe("PEM file of that certificate's key"),
  AIRTOLL_TOPIC_PREFIX: text
    .regex(/^[\w.-]{1,100}$/, "may hold only letters, digits, dots, dashes and underscores")
    .default("airtoll.")
    .describe("Put before each topic and consumer group"),
});

export const variables = busVariables.extend({
  AIRTOLL_KAFKA_PARTITIONS: whole(1, 1000)
    .default(6)
    .describe("Partitions of each topic that `migrate` creates"),
  AIRTOLL_KAFKA_RETENTION_DAYS: whole(1, 3650)
    .default(14)
    .describe("How long each topic that `migrate` creates keeps its records"),
  AIRTOLL_KAFKA_REPLICATION: whole(1, 9)
    .optional()
    .describe("Replicas of each topic that `migrate` creates. Defaults to the brokers, up to 3"),
  AIRTOLL_MONGODB_URI: text
    .regex(/^mongodb(\+srv)?:\/\//, "must start with mongodb:// or mongodb+srv://")
    .describe("URI of a MongoDB replica set, with any credentials and TLS options"),
  AIRTOLL_MONGODB_DATABASE: text
    .regex(/^[\w-]{1,60}$/, "may hold only letters, digits, dashes and underscores")
    .default("airtoll")
    .describe("The database"),
  AIRTOLL_SECRET: text
    .min(32, "must have at least 32 characters")
    .optional()
    .describe(
      "Keys subscriber ids and PIN hashes, and can never change. If it is not set at the first `migrate`, one is made and kept in the database",
    ),
  AIRTOLL_HOST: text.default("127.0.0.1").describe("The address that servers listen on"),
  AIRTOLL_HEALTH_PORT: whole(0, 65_535)
    .default(9464)
    .describe("Port of `/healthz`, `/readyz` and `/metrics`"),
  AIRTOLL_INGRESS_PORT: whole(0, 65_535).default(8081).describe("Port of ingress-webhooks"),
  AIRTOLL_API_PORT: whole(0, 65_535).default(8080).describe("Port of merchant-api"),
  AIRTOLL_PORTAL_PORT: whole(0, 65_535)
    .default(8082)
    .describe("Port of subscriber-portal, if the catalogue has `portal`"),
  AIRTOLL_CALLBACK_NETWORKS: text
    .optional()
    .describe(
      "Ranges that merchants' callbacks may reach beside public addresses, such as `10.1.0.0/16`, separated by commas. In development it defaults to loopback",
    ),
  AIRTOLL_CONSOLE_PASSWORD: text
    .min(12, "must have at least 12 characters")
    .optional()
    .describe("A shared password for the console, with which anyone signs in as an admin"),
  AIRTOLL_CONSOLE_ORIGIN: text
    .regex(
      /^(https:\/\/[\w.-]+|http:\/\/(127\.0\.0\.1|localhost))(:\d{1,5})?\/?$/,
      "must be an https URL with no path",
    )
    .optional()
    .describe(
      "Where browsers reach the console, such as `https://billing.example.com`. Single sign-on needs it",
    ),
  AIRTOLL_OIDC_ISSUER: text
    .regex(
      /^(https:\/\/[\w.-]+|http:\/\/(127\.0\.0\.1|localhost))(:\d{1,5})?(\/\S*)?$/,
      "must be an https URL",
    )
    .optional()
    .describe("The OpenID Connect issuer for the console's single sign-on"),
  AIRTOLL_OIDC_CLIENT_ID: text.optional().describe("The console's client id at that issuer"),
  AIRTOLL_OIDC_CLIENT_SECRET: text.optional().describe("That client's secret"),
  AIRTOLL_OIDC_GROUPS: text
    .optional()
    .describe(
      "`group=role` or `group=role:merchant`, separated by semicolons. The first that fits a person decides",
    ),
  AIRTOLL_OIDC_GROUPS_CLAIM: text
    .default("groups")
    .describe("The claim that lists a person's groups"),
  AIRTOLL_OIDC_SCOPE: text
    .default("openid profile email")
    .describe("The scopes to ask for. Some providers need `groups` among them"),
  AIRTOLL_DEV_CARRIERS: text
    .optional()
    .describe("Set by `airtoll dev` alone: each simulated provider's control URL, as JSON"),
  AIRTOLL_KEEP_MESSAGES_DAYS: keptDays("finished outbound texts"),
  AIRTOLL_KEEP_INBOUND_DAYS: keptDays("inbound texts"),
  AIRTOLL_KEEP_OPT_INS_DAYS: keptDays("opt-ins that have ended"),
  AIRTOLL_KEEP_DEAD_LETTERS_DAYS: keptDays("dead letters that were replayed"),
  AIRTOLL_KEEP_PAYMENT_DETAILS_DAYS: keptDays("the personal data of finished payments"),
  AIRTOLL_LOG_LEVEL: oneOf("debug", "info", "warn", "error", "silent")
    .default("info")
    .describe("`debug`, `info`, `warn`, `error` or `silent`"),
  AIRTOLL_BATCH_SIZE: whole(1, 5000).default(1000).describe("The most records in one commit"),
  AIRTOLL_POLL_MS: whole(20, 60_000)
    .default(1000)
    .describe("How often timers look for work; a fifth as often in an idle process"),
  AIRTOLL_RECOVERY_MS: whole(500, 600_000)
    .default(10_000)
    .describe("How long past its deadline a silent process's work is left before it is taken over"),
  AIRTOLL_SHUTDOWN_MS: whole(0, 600_000)
    .default(25_000)
    .describe("How long a stopping process waits for calls in flight"),
});

export type BusSettings = z.infer<typeof busVariables>;
export type Settings = z.infer<typeof variables>;

export function readSettings(env: NodeJS.ProcessEnv): Settings {
  return read(variables, env);
}

export function readBusSettings(env: NodeJS.ProcessEnv): BusSettings {
  return read(busVariables, env);
}

export function readSettingFile(
  settings: BusSettings,
  name: Extract<keyof BusSettings, `${string}_FILE`>,
): Buffer | undefined {
  const path = settings[name];
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (cause) {
    throw new SetupError(`${name} names ${path}, which cannot be read.`, { cause });
  }
}

function read<Parsed extends BusSettings>(
  schema: z.ZodType<Parsed>,
  env: NodeJS.ProcessEnv,
): Parsed {
  // Compose and shells pass a variable that was left blank as an empty string.
  const parsed = schema.safeParse(Object.fromEntries(Object.entries(env).filter(([, set]) => set)));
  const problems = parsed.error?.issues.map(
    ({ path, message }) => `${String(path[0])} ${message}.`,
  );
  const unpaired = ["AIRTOLL_KAFKA", "AIRTOLL_REGISTRY"]
    .filter((part) => !env[`${part}_USERNAME`] !== !env[`${part}_PASSWORD`])
    .map((part) => `Set both ${part}_USERNAME and ${part}_PASSWORD, or neither.`);
  const mismatches = [...unpaired, ...(parsed.success ? oauthProblems(parsed.data) : [])];
  if (parsed.success && mismatches.length === 0) return parsed.data;
  throw new SetupError([...(problems ?? []), ...mismatches].join("\n"));
}

function oauthProblems(settings: BusSettings): string[] {
  const { AIRTOLL_KAFKA_OAUTH_URL: url, AIRTOLL_KAFKA_OAUTH_BEARER_FILE: file } = settings;
  const sources = "AIRTOLL_KAFKA_OAUTH_URL or AIRTOLL_KAFKA_OAUTH_BEARER_FILE";
  if (settings.AIRTOLL_KAFKA_SASL_MECHANISM !== "oauthbearer") {
    return (url ?? file) ? [`${sources} needs AIRTOLL_KAFKA_SASL_MECHANISM=oauthbearer.`] : [];
  }
  if (!url === !file) return [`For oauthbearer, set either ${sources}.`];
  return url && !settings.AIRTOLL_KAFKA_USERNAME
    ? ["Set AIRTOLL_KAFKA_USERNAME and AIRTOLL_KAFKA_PASSWORD to the OAuth client's id and secret."]
    : [];
}
