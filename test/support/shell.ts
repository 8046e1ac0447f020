import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";

export interface Place {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
}

/** Runs a program to its end, however that is. */
export function finish(program: string, args: string[], place: Place = {}) {
  return new Promise<{ code: number | null; out: string; err: string }>((resolve) => {
    const child = execFile(program, args, { ...place, timeout: 170_000 }, (_, out, err) =>
      resolve({ code: child.exitCode, out, err }),
    );
    child.stdin!.end();
  });
}

/** The code blocks of a page under docs/, in order. */
export function blocksOf(page: string) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");
  return [...text.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code]) => ({
    language: language!,
    code: code!,
  }));
}
