import { z } from "zod";
import { EVENT_TOPICS } from "../../../packages/commands/index.ts";
import { schemaOf } from "../../../packages/contracts/index.ts";
import { CALLBACK_TYPES } from "../callbacks/management.ts";
import { SCOPES } from "../scopes.ts";
import { idempotencyHeader, preferHeader } from "./headers.ts";
import { problemShape } from "./problems.ts";
import type { Route } from "./route.ts";
import { ROUTES } from "./routes/index.ts";
import { components, kindsOf, output, time } from "./shapes.ts";

type Json = Record<string, unknown>;
type Refer = (name: string, schema: z.ZodType) => Json;

const PATH_PARAMETERS: Record<string, string> = {
  id: "Its id.",
  month: "Such as 2027-01.",
  subscriber: "A number in any usual spelling, a provider's token, or a `subscriberId`.",
};

const REPLIES: Record<string, string> = {
  200: "The result.",
  201: "Created.",
  202: "Taken, and not answered yet. Poll `url`.",
  204: "Done.",
};

/** A format says in one word what zod's pattern for it says in three hundred characters. */
const CONVERSION = {
  io: "input",
  override: ({ jsonSchema }: { jsonSchema: Json }): void => {
    if (jsonSchema.format) delete jsonSchema.pattern;
  },
} as const;

/** The OpenAPI 3.1 description, made from the schemas that validate requests. */
export function openApi(): Json {
  const callback = z.object({
    type: z.enum(CALLBACK_TYPES),
    timestamp: time,
    data: z.union(EVENT_TOPICS.map((topic) => output(kindsOf(schemaOf(topic)).envelope))),
  });
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of components) registry.add(schema, { id });
  const uri = (id: string): string => `#/components/schemas/${id}`;
  const refer: Refer = (id, schema) => {
    if (!registry.has(schema)) registry.add(schema, { id });
    return { schema: { $ref: uri(registry.get(schema)?.id ?? id) } };
  };

  const paths: Record<string, Json> = {};
  for (const [tag, routes] of Object.entries(ROUTES)) {
    for (const route of routes) {
      (paths[route.path] ??= {})[route.method] = { tags: [tag], ...operationOf(route, refer) };
    }
  }
  const post = {
    summary: "An event, signed as in Standard Webhooks",
    security: [],
    requestBody: { content: { "application/json": refer("CallbackBody", callback) } },
    responses: { "2XX": { description: "Taken. After any other answer it is sent again." } },
  };
  const { schemas } = z.toJSONSchema(registry, { ...CONVERSION, uri });
  const bare = Object.entries(schemas).map(([id, { $id, $schema, ...schema }]) => [id, schema]);
  const scopes = Object.entries(SCOPES).map(([name, meaning]) => `- \`${name}\`: ${meaning}`);
  return {
    openapi: "3.1.0",
    info: { title: "Airtoll merchant API", version: "1" },
    tags: Object.keys(ROUTES).map((name) => ({ name })),
    security: [{ apiKey: [] }],
    paths,
    webhooks: { event: { post } },
    components: {
      securitySchemes: {
        apiKey: {
          type: "http",
          scheme: "bearer",
          description: `Its scopes are:\n\n${scopes.join("\n")}`,
        },
      },
      schemas: Object.fromEntries(bare) as Json,
    },
  };
}

function operationOf(route: Route, refer: Refer): Json {
  const { name, summary, body } = route;
  const title = name.charAt(0).toUpperCase() + name.slice(1);
  const inPath = /\{(\w+)\}/.exec(route.path)?.[1];
  const path = inPath && z.object({ [inPath]: z.string().describe(PATH_PARAMETERS[inPath] ?? "") });
  const replies = Object.entries(route.replies).map(([status, schema]) => [
    status,
    {
      description: REPLIES[status],
      content: schema && { "application/json": refer(`${title}Reply`, schema) },
    },
  ]);
  return {
    operationId: name,
    summary,
    description: needsOf(route),
    security: [{ apiKey: route.scope === "any" ? [] : [route.scope] }],
    "x-product-keys": route.byProduct ?? false,
    parameters: [
      ...parametersOf("path", path || undefined),
      ...parametersOf("query", route.query),
      ...parametersOf("header", route.method === "post" ? idempotencyHeader : undefined),
      ...parametersOf("header", route.waits ? preferHeader : undefined),
    ],
    requestBody: body && {
      required: !body.safeParse({}).success,
      content: { "application/json": refer(`${title}Request`, body) },
    },
    responses: {
      ...(Object.fromEntries(replies) as Json),
      default: {
        description: "An error.",
        content: { "application/problem+json": refer("Problem", problemShape) },
      },
    },
  };
}

function needsOf({ scope, alsoNeeds, byProduct }: Route): string {
  return [
    scope === "any" ? "It takes a key with any scope." : `It needs the scope \`${scope}\`.`,
    alsoNeeds && `With \`${alsoNeeds.withField}\`, it also needs \`${alsoNeeds.scope}\`.`,
    !byProduct && "It refuses a key that is limited to some products.",
  ]
    .filter(Boolean)
    .join(" ");
}

function parametersOf(location: string, shape: z.ZodType | undefined): Json[] {
  const { properties = {}, required = [] } = shape ? z.toJSONSchema(shape, CONVERSION) : {};
  return Object.entries(properties).map(([name, property]) => {
    const { description, ...schema } = property as Json;
    return { name, in: location, description, required: required.includes(name), schema };
  });
}
