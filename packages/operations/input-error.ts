/** A fault in a file or an argument. Its message is all that the operator needs. */
export class InputError extends Error {
  override name = "InputError";
}
