export * from "./dead-letters.ts";
export { InputError } from "./input-error.ts";
