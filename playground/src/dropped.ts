// What to do with files that are dropped together.

import { mentionOf } from "./scene/syntax";

/** Files that name others, which may have come with them. */
const NAMING = [/\.json$/i, /\.csg$/i, /\.(gltf|nhdr)$/i];

/** Copies the files, since one that changes on the disk can no longer be read. */
export async function snapshot(files: File[]): Promise<Map<string, Blob>> {
  const copy = async (file: File) => {
    const bytes = await file.arrayBuffer().catch((cause: unknown) => {
      throw new Error(`the browser cannot read ${file.name}; if that is a folder, drop the files in it`, { cause });
    });
    return [file.name, new Blob([bytes])] as const;
  };
  return new Map(await Promise.all(files.map(copy)));
}

/** The file to open: the others are taken to be its parts. */
export async function mainFile(files: File[]): Promise<File | undefined> {
  const candidates = NAMING.map((kind) => files.filter(({ name }) => kind.test(name))).find((it) => it.length > 0);
  if (!candidates) return files[0];
  const texts = await Promise.all(candidates.map((file) => file.text()));
  return candidates.find(({ name }) => !texts.some((text) => mentionOf(text, name))) ?? candidates[0];
}
