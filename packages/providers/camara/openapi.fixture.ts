// Checks requests against CAMARA's own OpenAPI files.
import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import formats from "ajv-formats";
import { parse } from "yaml";
import type { HttpRequest } from "../../simulator/index.ts";

interface Node {
  [name: string]: Node;
}

const FILES = ["carrier-billing.yaml", "carrier-billing-refund.yaml"];
const ajv = new Ajv({
  strict: false,
  allErrors: true,
  multipleOfPrecision: 6,
  unicodeRegExp: false,
});
formats.default(ajv);

export const texts = FILES.map((file) => readFileSync(`test/fixtures/camara/${file}`, "utf8"));
export const documents = texts.map((text) => parse(text) as Node);
documents.forEach(({ components }, index) => ajv.addSchema({ components }, FILES[index]));

/** What is wrong with a request, by the operation that its method and path name. */
export function problemsWith(request: HttpRequest): string[] {
  for (const [index, document] of documents.entries()) {
    const root = `${document.servers![0]!.url as unknown as string}`.replace("{apiRoot}", "");
    for (const [path, methods] of Object.entries(document.paths!)) {
      const operation = methods[request.method.toLowerCase()];
      const pattern = new RegExp(`^${root}${path.replace(/\{\w+\}/g, "[^/]+")}$`);
      if (operation && pattern.test(request.path)) return check(request, operation, index);
    }
  }
  return [`There is no operation ${request.method} ${request.path}.`];
}

function check({ query, headers, body }: HttpRequest, operation: Node, index: number): string[] {
  const document = documents[index]!;
  const follow = (node: Node): Node =>
    node.$ref
      ? refOf(node)
          .split("/")
          .slice(1)
          .reduce((parent, name) => parent[name]!, document)
      : node;
  const against = (schema: Node, value: unknown): string[] => {
    const whole = schema.$ref ? { $ref: FILES[index] + refOf(schema) } : schema;
    const own = ajv.validate(whole, value) ? [] : [ajv.errorsText()];
    // OpenAPI's discriminator is not JSON Schema, so the schema that it picks is checked here.
    const { propertyName, mapping } = follow(schema).discriminator ?? {};
    const kind = (value as Record<string, string>)[propertyName as unknown as string] ?? "";
    return mapping ? [...own, ...against({ $ref: mapping[kind]! }, value)] : own;
  };

  const parameters = Object.values(operation.parameters!).map(follow);
  const given = [...new URLSearchParams(query), ["x-correlator", String(headers["x-correlator"])]];
  const problems = given.flatMap(([name, value = ""]) => {
    const schema = parameters.find((one) => (one.name as unknown) === name)?.schema;
    if (!schema) return `There is no parameter ${name}.`;
    return against(schema, (schema.type as unknown) === "integer" ? Number(value) : value);
  });
  const schema = operation.requestBody?.content?.["application/json"]?.schema;
  if (!schema) return body === "" ? problems : [...problems, "It takes no body."];
  const json = JSON.parse(body) as { sinkCredential?: object };
  const credential = { $ref: "#/components/schemas/SinkCredential" } as unknown as Node;
  if (json.sinkCredential) problems.push(...against(credential, json.sinkCredential));
  return [...problems, ...against(schema, json)];
}

function refOf(node: Node): string {
  return node.$ref as unknown as string;
}
