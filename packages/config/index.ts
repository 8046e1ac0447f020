export * from "./catalogue.ts";
export { textOf } from "./texts.ts";
