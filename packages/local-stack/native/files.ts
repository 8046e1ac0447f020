import { readdir } from "node:fs/promises";
import { join } from "node:path";

export async function filesEndingIn(suffix: string, folder: string): Promise<string[]> {
  const paths = (await readdir(folder, { recursive: true })).filter((path) =>
    path.endsWith(suffix),
  );
  return paths.sort().map((path) => join(folder, path));
}

export async function fileEndingIn(suffix: string, folder: string): Promise<string> {
  const [file] = await filesEndingIn(suffix, folder);
  if (!file) throw new Error(`${folder} has no *${suffix}. Delete that folder and try again.`);
  return file;
}
