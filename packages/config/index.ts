export * from "./catalogue.ts";
export { loadCatalogue, parseCatalogue } from "./load.ts";
export { CatalogueError, type Mistake } from "./mistakes.ts";
export { periodText, textOf } from "./texts.ts";
