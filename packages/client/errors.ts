/** The command does not fit its schema. Nothing was sent. */
export class CommandError extends Error {
  override name = "CommandError";
  /** Each names its field. */
  readonly problems: string[];

  constructor(problems: string[]) {
    super(problems.join("; "));
    this.problems = problems;
  }
}

/** The command may be carried out yet. Sending it again with the same id is safe. */
export class InDoubtError extends Error {
  override name = "InDoubtError";
  readonly commandId: string;

  constructor(commandId: string, why: string, options?: ErrorOptions) {
    super(`${why} The command may still be carried out: send it again with the same id.`, options);
    this.commandId = commandId;
  }
}
