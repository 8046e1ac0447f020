import avro from "avsc";

const { types } = avro;

/**
 * What is wrong with a value that is to be written with a type, each problem with its path. avsc
 * itself would give a misspelt field its default without a word.
 */
export function problemsIn(type: avro.Type, value: unknown, path = ""): string[] {
  if (type instanceof types.UnwrappedUnionType) {
    const [, branch] = type.types;
    return value === undefined || value === null || !branch ? [] : problemsIn(branch, value, path);
  }
  if (value === undefined || value === null) return [`${path} is missing`];
  if (type instanceof types.RecordType) return recordProblems(type, value, path);
  if (type instanceof types.ArrayType && Array.isArray(value)) {
    return value.flatMap((item, index) => problemsIn(type.itemsType, item, `${path}[${index}]`));
  }
  if (type instanceof types.EnumType) {
    const symbols = type.symbols.filter((symbol) => symbol !== "UNKNOWN");
    return type.isValid(value) ? [] : [`${path} must be one of ${symbols.join(", ")}`];
  }
  return type.isValid(value) ? [] : [`${path} must be ${EXPECTED[type.typeName] ?? type.typeName}`];
}

const EXPECTED: Record<string, string> = {
  string: "text in quotes",
  int: "a whole number",
  long: "a whole number",
  boolean: "true or false",
  map: "an object whose values are text",
  array: "a list",
};

function recordProblems(type: avro.types.RecordType, value: unknown, path: string): string[] {
  const names = type.fields.map(({ name }) => name);
  if (typeof value !== "object" || Array.isArray(value)) {
    return [`${path} must be an object with the fields ${names.join(", ")}`];
  }
  const given = value as Record<string, unknown>;
  const at = (name: string): string => (path ? `${path}.${name}` : name);
  const strays = Object.keys(given).filter((name) => !names.includes(name));
  return [
    ...strays.map((name) => `${at(name)} is not a field; there are ${names.join(", ")}`),
    ...type.fields.flatMap((field) => problemsIn(field.type, given[field.name], at(field.name))),
  ];
}
