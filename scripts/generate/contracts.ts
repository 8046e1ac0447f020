import { readIdl, standalone } from "./idl.ts";
import { typescriptFor } from "./typescript.ts";

const TYPES = "packages/contracts/generated";

/** The .avsc files and the TypeScript types, by path. */
export function contractFiles(): Map<string, string> {
  const idl = readIdl("schemas/idl");
  const named = new Map([...idl.values()].flat().map((type) => [type.name, type]));
  const files = new Map<string, string>();
  for (const type of named.values()) {
    if (type.type !== "record" || !type.visibility) continue;
    const folder = type.visibility === "public" ? "schemas" : "schemas/internal";
    const name = type.name.replace(/(?<=.)[A-Z]/g, "-$&").toLowerCase();
    files.set(`${folder}/${name}.avsc`, JSON.stringify(standalone(type, named)));
  }
  for (const file of idl.keys()) files.set(`${TYPES}/${file}.ts`, typescriptFor(file, idl));
  const exportsOf = (names: string[]): string =>
    names.map((file) => `export type * from "./${file}.ts";`).join("\n");
  const open = [...idl].filter(
    ([file, types]) =>
      file === "common" ||
      types.some((type) => type.type === "record" && type.visibility === "public"),
  );
  files.set(`${TYPES}/public.ts`, exportsOf(open.map(([file]) => file)));
  return files.set(`${TYPES}/index.ts`, exportsOf([...idl.keys()]));
}
