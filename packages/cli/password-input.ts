// A password is typed unseen or piped in. As an argument it would stay in the shell's history, and
// show in the list of processes.
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { UsageError } from "./running.ts";

const MAX_PIPED_BYTES = 4096;

export function readPassword(): Promise<string> {
  return process.stdin.isTTY ? askTwice() : readPiped();
}

async function askTwice(): Promise<string> {
  const output = new Writable({ write: (_echo, _encoding, done) => done() });
  const terminal = createInterface({
    input: process.stdin,
    output,
    terminal: true,
    historySize: 0,
  });
  const lines: AsyncIterator<string, undefined> = terminal[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    process.stderr.write(prompt);
    const { value } = await lines.next();
    process.stderr.write("\n");
    if (value === undefined) throw new UsageError("No password was given, so nothing was done.");
    return value;
  };
  try {
    const password = await ask("Password: ");
    if (password === (await ask("Repeat it: "))) return password;
    throw new UsageError("The two passwords differ, so nothing was done.");
  } finally {
    terminal.close();
  }
}

async function readPiped(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > MAX_PIPED_BYTES)
      throw new UsageError("The input is too long for a password.");
  }
  let text: string;
  try {
    text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new UsageError("The password on standard input is not UTF-8.");
  }
  const password = text.replace(/\r?\n$/, "");
  if (password !== "") return password;
  throw new UsageError("Give the password on standard input, or use --generate.");
}
