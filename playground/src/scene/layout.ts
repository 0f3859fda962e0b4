// Writes JSON in the manner of Formwork's own scenes.

import type { Json } from "./schema";

/** About what the editor shows of a line. */
const WIDTH = 60;

/** The text of `value`, for a line that starts with `indent`. What fits stays on one line. */
export function layOut(value: Json, indent = ""): string {
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const isList = Array.isArray(value);
  const [open, close] = isList ? ["[", "]"] : ["{", "}"];
  const members = Object.entries(value);
  // A node's one key shares its line, which halves the indentation.
  const hugs = !isList && members.length === 1;
  const inner = hugs ? indent : `${indent}  `;
  const texts = members.map(([key, member]) => (isList ? "" : `${JSON.stringify(key)}: `) + layOut(member, inner));
  const line = open + texts.join(", ") + close;
  const fits = !line.includes("\n") && line.length <= WIDTH;
  return hugs || fits ? line : `${open}\n${inner}${texts.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** The white space that starts the line in which `offset` is. */
export function indentAt(text: string, offset: number): string {
  const start = text.lastIndexOf("\n", offset - 1) + 1;
  return /^[ \t]*/.exec(text.slice(start, offset))?.[0] ?? "";
}
