/** Every field that holds a time is named like this. */
export const TIME_FIELD = /^(time|at)$|(At|Until)$/;

/** JSON in which times are RFC 3339 and not milliseconds. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (name, field: unknown) =>
    typeof field === "number" && TIME_FIELD.test(name) ? new Date(field).toISOString() : field,
  );
}
