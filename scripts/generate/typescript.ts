import type { AvroType, Field, NamedType, RecordType } from "./idl.ts";

const PRIMITIVES = new Map([
  ["string", "string"],
  ["boolean", "boolean"],
  ["int", "number"],
  ["long", "number"],
  ["bytes", "Buffer"],
]);

/**
 * One IDL file's types in TypeScript. A nullable field becomes an optional one, and an envelope a
 * union tagged by its kind, which is how the codec presents them.
 */
export function typescriptFor(file: string, idl: Map<string, NamedType[]>): string {
  const body = (idl.get(file) ?? []).map(declaration).join("\n\n");
  const code = body.replace(/\/\*\*[\s\S]*?\*\//g, "");
  const imports = [...idl]
    .filter(([other]) => other !== file)
    .map(([other, types]) => ({
      other,
      names: types.map(({ name }) => name).filter((name) => RegExp(`[ <]${name}\\b`).test(code)),
    }))
    .filter(({ names }) => names.length > 0)
    .map(({ other, names }) => `import type { ${names.join(", ")} } from "./${other}.ts";`);
  return [`// Generated from schemas/idl/${file}.avdl.`, ...imports, "", body].join("\n");
}

function declaration(type: NamedType): string {
  if (type.type === "enum") {
    const symbols = type.symbols.map((symbol) => `"${symbol}"`).join(" | ");
    return `${comment(type.doc)}export type ${type.name} = ${symbols};`;
  }
  const shape = type.visibility
    ? `type ${type.name} = ${envelope(type)};`
    : `interface ${type.name} ${members(type.fields)}`;
  return `${comment(type.doc)}export ${shape}`;
}

function envelope({ fields }: RecordType): string {
  const kindAt = fields.findIndex(({ name }) => name === "kind");
  const branches = fields.slice(kindAt + 1).map(({ name, doc, type }) => {
    const kind = name.replace(/[A-Z]/g, "_$&").toUpperCase();
    return `{\nkind: "${kind}";\n${comment(doc)}${name}: ${typeOf(type)} }`;
  });
  return `${members(fields.slice(0, kindAt))} & (${branches.join(" | ")})`;
}

function members(fields: Field[]): string {
  const lines = fields.map(
    ({ name, doc, type }) =>
      `${comment(doc)}${name}${Array.isArray(type) ? "?" : ""}: ${typeOf(type)};`,
  );
  return `{\n${lines.join("\n")}\n}`;
}

function typeOf(type: AvroType): string {
  if (typeof type === "string") return PRIMITIVES.get(type) ?? type;
  if (Array.isArray(type)) {
    return type
      .filter((branch) => branch !== "null")
      .map(typeOf)
      .join(" | ");
  }
  if (type.type === "long") return "number";
  if (type.type === "map") return `Record<string, ${typeOf(type.values)}>`;
  if (type.type === "array") return `Array<${typeOf(type.items)}>`;
  return type.name;
}

function comment(doc: string | undefined): string {
  if (!doc) return "";
  if (doc.length <= 86) return `/** ${doc} */\n`;
  const lines = doc.match(/\S.{0,90}(?=\s|$)/g) ?? [];
  return `/**\n${lines.map((line) => ` * ${line}\n`).join("")} */\n`;
}
