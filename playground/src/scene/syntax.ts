// The JSON of a scene, with the place of each value in the text.

import { type Node as Syntax, type ParseError, parseTree } from "jsonc-parser";

export type { Syntax };

export interface Range {
  from: number;
  to: number;
}

/** As much of the tree as can be made out, and whether that is all of it. */
export function parse(text: string): { root: Syntax | undefined; isWhole: boolean } {
  const errors: ParseError[] = [];
  try {
    const root = parseTree(text, errors, { disallowComments: true });
    return { root, isWhole: errors.length === 0 };
  } catch {
    // The text nests too deeply for the stack. The engine will say so.
    return { root: undefined, isWhole: false };
  }
}

export function rangeOf(syntax: Syntax): Range {
  return { from: syntax.offset, to: syntax.offset + syntax.length };
}

/** The members of an object by their keys in lower case, or the items of a list by their indices. */
export function entriesOf(syntax: Syntax): [string | number, Syntax][] {
  const children = syntax.children ?? [];
  if (syntax.type === "array") return [...children.entries()];
  return children.flatMap(({ children: [key, value] = [] }) =>
    key && value ? [[String(key.value).toLowerCase(), value] as [string, Syntax]] : [],
  );
}

export function entryOf(syntax: Syntax, step: string | number): Syntax | undefined {
  const wanted = typeof step === "string" ? step.toLowerCase() : step;
  return entriesOf(syntax).findLast(([key]) => key === wanted)?.[1];
}

/** Where the scene names the file, in any folder. A browser does not tell which folder a file came from. */
export function mentionOf(text: string, file: string): Syntax | undefined {
  const lastStep = (path: string) => path.split(/[/\\]/).at(-1);
  const { root } = parse(text);
  const waiting = root ? [root] : [];
  for (const holder of waiting) {
    for (const [key, member] of entriesOf(holder)) {
      if (member.children) waiting.push(member);
      else if (String(key).endsWith("path") && lastStep(String(member.value)) === lastStep(file)) return member;
    }
  }
  return undefined;
}
