import avro from "avsc";

const MAX_DEPTH = 16;
const MAX_ITEMS = 1000;

interface Cursor {
  buffer: Buffer;
  at: number;
}

type Skip = (cursor: Cursor, depth: number) => void;

/**
 * Walks a value without building it, and throws if it is cut short, nested too deeply or holds too
 * many items. avsc believes the lengths that it reads, so five bytes could claim a billion items.
 */
export function compileBoundsCheck(type: avro.Type): (buffer: Buffer) => void {
  const skip = compile(type, new Map());
  return (buffer) => skip({ buffer, at: 0 }, 0);
}

function compile(type: avro.Type, records: Map<avro.Type, Skip>): Skip {
  const { types } = avro;
  if (type instanceof types.RecordType) return records.get(type) ?? record(type, records);
  if (type instanceof types.UnwrappedUnionType || type instanceof types.WrappedUnionType) {
    const branches = type.types.map((branch) => compile(branch, records));
    return (cursor, depth) => {
      const branch = branches[readLong(cursor)];
      if (!branch) throw new Error("a union has no such branch");
      branch(cursor, depth);
    };
  }
  if (type instanceof types.ArrayType) return blocks([compile(type.itemsType, records)]);
  if (type instanceof types.MapType) {
    return blocks([skipBytes, compile(type.valuesType as avro.Type, records)]);
  }
  if (type instanceof types.StringType || type instanceof types.BytesType) return skipBytes;
  const size = fixedSize(type);
  return size === undefined ? readLong : (cursor) => advance(cursor, size);
}

function record(type: avro.types.RecordType, records: Map<avro.Type, Skip>): Skip {
  const fields: Skip[] = [];
  const skip: Skip = (cursor, depth) => {
    if (depth > MAX_DEPTH) throw new Error(`it is nested more than ${MAX_DEPTH} deep`);
    for (const field of fields) field(cursor, depth + 1);
  };
  records.set(type, skip);
  fields.push(...type.fields.map((field) => compile(field.type, records)));
  return skip;
}

function blocks(item: Skip[]): Skip {
  return (cursor, depth) => {
    let total = 0;
    for (let count = readLong(cursor); count !== 0; count = readLong(cursor)) {
      if (count < 0) readLong(cursor); // A negative count is followed by the block's size.
      total += Math.abs(count);
      if (total > MAX_ITEMS) throw new Error(`an array or map has more than ${MAX_ITEMS} items`);
      for (let left = Math.abs(count); left > 0; left--) {
        for (const skip of item) skip(cursor, depth + 1);
      }
    }
  };
}

function fixedSize(type: avro.Type): number | undefined {
  if (type instanceof avro.types.FixedType) return type.size;
  return { null: 0, boolean: 1, float: 4, double: 8 }[type.typeName];
}

function skipBytes(cursor: Cursor): void {
  advance(cursor, readLong(cursor));
}

function advance(cursor: Cursor, bytes: number): void {
  cursor.at += bytes;
  if (bytes < 0 || cursor.at > cursor.buffer.length) throw new Error("it is cut short");
}

function readLong(cursor: Cursor): number {
  let value = 0;
  for (let scale = 1; scale < 2 ** 70; scale *= 128) {
    const byte = cursor.buffer[cursor.at++];
    if (byte === undefined) throw new Error("it is cut short");
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
  throw new Error("a number never ends");
}
