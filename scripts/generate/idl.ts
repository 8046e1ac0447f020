import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import avro from "avsc";

export type AvroType =
  | string
  | AvroType[]
  | { type: "long"; logicalType: string }
  | { type: "map"; values: AvroType }
  | { type: "array"; items: AvroType }
  | NamedType;

export interface Field {
  name: string;
  doc?: string;
  type: AvroType;
}

export interface RecordType {
  type: "record";
  name: string;
  doc?: string;
  /** Set on envelopes, the records that are a topic's value. */
  visibility?: "public" | "internal";
  fields: Field[];
}

export type NamedType =
  RecordType | { type: "enum"; name: string; doc?: string; symbols: string[] };

/** The named types of each IDL file in a folder, by the file's name. */
export function readIdl(folder: string): Map<string, NamedType[]> {
  const files = readdirSync(folder).filter((file) => file.endsWith(".avdl"));
  return new Map(
    files.sort().map((file) => {
      const source = forAvsc(readFileSync(join(folder, file), "utf8"));
      const { types } = avro.readProtocol(source) as { types: NamedType[] };
      return [file.replace(".avdl", ""), types];
    }),
  );
}

/** avsc predates `type?` and keeps a comment's line breaks. Imports are resolved by name. */
function forAvsc(source: string): string {
  return source
    .replace(/^\s*import idl .*$/gm, "")
    .replace(/\/\*\*[\s\S]*?\*\//g, (comment) => comment.replace(/\s*\n\s*(\*(?!\/))?\s*/g, " "))
    .replace(/(\w+)\? (\w+)( = null)?;/g, "union { null, $1 } $2$3;");
}

/** An envelope as one self-contained schema, with each named type spelled out at its first use. */
export function standalone(envelope: RecordType, named: Map<string, NamedType>): object {
  const defined = new Set<string>();
  const inline = (type: AvroType): AvroType => {
    if (Array.isArray(type)) return type.map(inline);
    if (typeof type === "string") {
      const definition = named.get(type);
      if (!definition || defined.has(type)) return type;
      defined.add(type);
      return definition.type === "record" ? record(definition) : definition;
    }
    if (type.type === "map") return { ...type, values: inline(type.values) };
    if (type.type === "array") return { ...type, items: inline(type.items) };
    return type;
  };
  const record = ({ name, doc, fields }: RecordType): RecordType => ({
    type: "record",
    name,
    doc,
    fields: fields.map(({ name, doc, type, ...rest }) => ({
      name,
      doc,
      type: inline(type),
      ...rest,
    })),
  });
  return { namespace: "airtoll", ...record(envelope) };
}
