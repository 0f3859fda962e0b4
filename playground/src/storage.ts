// Keeps the work in the browser, across reloads.

import { get, set } from "idb-keyval";
import { messageOf, notify } from "./panels/status";

interface Stored {
  text: string;
  files: ReadonlyMap<string, Blob>;
  cells: string;
}

/** The origin's storage may be shared with other pages. */
const PREFIX = "formwork.";
let hasWarned = false;

function warn(error: unknown): undefined {
  if (!hasWarned) notify([`This browser will not keep your work, so download it: ${messageOf(error)}`], "error");
  hasWarned = true;
}

export async function recall<K extends keyof Stored>(key: K): Promise<Stored[K] | undefined> {
  try {
    return await get<Stored[K]>(PREFIX + key);
  } catch (error) {
    return warn(error);
  }
}

export async function store<K extends keyof Stored>(key: K, value: Stored[K]): Promise<void> {
  try {
    await set(PREFIX + key, value);
  } catch (error) {
    warn(error);
  }
}
