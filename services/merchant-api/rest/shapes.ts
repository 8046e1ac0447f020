// The API's shapes are made from the Avro schemas, so the two cannot drift apart.
import { z } from "zod";
import { allTopics, isPublic, schemaOf } from "../../../packages/contracts/index.ts";
import { MAX_MINOR_UNITS } from "../../../packages/domain/index.ts";

type Avro = string | Avro[] | AvroObject;

interface AvroObject {
  type: string;
  name?: string;
  doc?: string;
  logicalType?: string;
  symbols?: string[];
  fields?: { name: string; type: Avro; doc?: string }[];
  items?: Avro;
  values?: Avro;
}

type Way = "in" | "out";

export const MAX_TEXT_LENGTH = 2000;
const MAX_MAP_ENTRIES = 50;

/** The schemas that OpenAPI lists by name. */
export const components = new Map<string, z.ZodType>();

export const time = z.iso.datetime({
  offset: true,
  error: "must be a time like 2027-01-31T09:00:00Z",
});
export const timeInput = time.transform((text) => Date.parse(text));
export const textInput = z
  .string()
  .max(MAX_TEXT_LENGTH)
  .refine((text) => !/\p{Cs}/u.test(text), "must be well-formed Unicode");

const definitions = new Map<string, AvroObject>();
for (const topic of allTopics.filter(isPublic)) {
  JSON.parse(schemaOf(topic), (_key, value: Partial<AvroObject> | null) => {
    if (value?.fields ?? value?.symbols)
      definitions.set(shortName(value.name ?? ""), value as AvroObject);
    return value;
  });
}

export function named<Schema extends z.ZodType>(name: string, schema: Schema): Schema {
  components.set(name, schema);
  return schema;
}

/** A record or an enum as replies show it. Later versions may add to it. */
export function output(name: string): z.ZodType {
  return shapeOf(name, "out");
}

/** A record or an enum as a request gives it. */
export function input<Value>(name: string): z.ZodType<Value> {
  return shapeOf(name, "in") as z.ZodType<Value>;
}

/** A command's record as a request's body, without the fields that the path gives. */
export function bodyShape<Value, Left extends keyof Value & string = never>(
  name: string,
  ...without: Left[]
): z.ZodType<Omit<Value, Left>> {
  const fields = Object.entries(fieldsOf(definitionOf(name), "in"));
  const kept = fields.filter(([field]) => !(without as string[]).includes(field));
  return z.strictObject(Object.fromEntries(kept)) as unknown as z.ZodType<Omit<Value, Left>>;
}

export function outputFields(name: string): Record<string, z.ZodType> {
  return fieldsOf(definitionOf(name), "out");
}

export function pageShape(item: z.ZodType): z.ZodType {
  const nextCursor = z.string().optional().describe("Set if there is more. Give it as `cursor`.");
  return z.object({ items: z.array(item), nextCursor });
}

export function listShape(item: z.ZodType): z.ZodType {
  return z.object({ items: z.array(item) });
}

/** The kinds of a topic's envelope, such as `ChargeEvent`'s. */
export function kindsOf(schema: string): { envelope: string; kinds: string[] } {
  const envelope = shortName((JSON.parse(schema) as AvroObject).name ?? "");
  return { envelope, kinds: definitionOf(`${envelope}Kind`).symbols?.slice(1) ?? [] };
}

function shapeOf(type: Avro, way: Way): z.ZodType {
  if (Array.isArray(type)) return shapeOf(type[1] ?? "null", way).optional();
  const taken = way === "in";
  const spelt: AvroObject = typeof type === "string" ? { type } : type;
  const { type: kind, name = kind, ...rest } = spelt;
  if (rest.logicalType === "timestamp-millis") return taken ? timeInput : time;
  switch (kind) {
    case "string":
      return taken ? textInput : z.string();
    case "boolean":
      return z.boolean();
    case "int":
      return z.int32();
    case "long":
      return taken ? z.int().min(-MAX_MINOR_UNITS).max(MAX_MINOR_UNITS) : z.int();
    case "array":
      return z.array(shapeOf(rest.items ?? "null", way));
    case "map":
      return mapOf(shapeOf(rest.values ?? "null", way), way);
    default:
      return namedShapeOf(shortName(name), way);
  }
}

function mapOf(values: z.ZodType, way: Way): z.ZodType {
  if (way === "out") return z.record(z.string(), values);
  const fits = (map: object): boolean => Object.keys(map).length <= MAX_MAP_ENTRIES;
  return z
    .record(z.string().regex(/^[A-Za-z\d][\w.-]{0,63}$/), values)
    .refine(fits, `may have at most ${MAX_MAP_ENTRIES} entries`);
}

function namedShapeOf(name: string, way: Way): z.ZodType {
  const title = way === "in" ? `${name}Input` : name;
  const known = components.get(title);
  if (known) return known;
  const definition = definitionOf(name);
  const { symbols, doc = "" } = definition;
  const shape = symbols
    ? z.enum(way === "in" ? symbols.filter((symbol) => symbol !== "UNKNOWN") : symbols)
    : (way === "in" ? z.strictObject : z.object)(fieldsOf(definition, way));
  return named(title, shape.describe(doc));
}

function fieldsOf({ fields = [] }: AvroObject, way: Way): Record<string, z.ZodType> {
  // JSON leaves out what Avro sets to null.
  const reworded = (doc = ""): string => doc.replace(/\bNull\b/g, "Absent");
  return Object.fromEntries(
    fields.map(({ name, type, doc }) => [name, shapeOf(type, way).describe(reworded(doc))]),
  );
}

function definitionOf(name: string): AvroObject {
  const definition = definitions.get(name);
  if (!definition) throw new Error(`No public schema defines ${name}.`);
  return definition;
}

function shortName(name: string): string {
  return name.slice(name.lastIndexOf(".") + 1);
}
