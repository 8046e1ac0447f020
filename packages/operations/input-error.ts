/** A fault in a file or an argument. Its message is all that the operator needs. */
export class InputError extends Error {
  override name = "InputError";
}

/** A mistake in one thing that was given, which a form shows beside that field. */
export class FieldError extends InputError {
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}
