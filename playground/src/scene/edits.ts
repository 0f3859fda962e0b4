// Changes to the tree, as changes to the text. The rest of the text stays as the user wrote it.

import { getNodeValue } from "jsonc-parser";
import { indentAt, layOut } from "./layout";
import { openListAround, type SceneNode } from "./outline";
import type { Json } from "./schema";
import { type Range, rangeOf, type Syntax } from "./syntax";

export interface Edit extends Range {
  insert: string;
  /** A place in the new text, within the node to choose next. */
  select: number;
}

function valueOf(node: SceneNode): Json {
  return getNodeValue(node.syntax) as Json;
}

function replace(text: string, node: SceneNode, value: Json): Edit {
  const range = rangeOf(node.syntax);
  return { ...range, insert: layOut(value, indentAt(text, range.from)), select: range.from };
}

/** Writes an item or a member after `last`, on a line of its own if that has one. */
function append(text: string, last: Syntax, write: (indent: string) => string): Edit {
  const { from, to } = rangeOf(last);
  const indent = indentAt(text, from);
  const separator = text.endsWith(`\n${indent}`, from) ? `,\n${indent}` : ", ";
  return { from: to, to, insert: separator + write(indent), select: to + separator.length };
}

/** Puts `solid` last among the node's parts, or else beside the node, in a new union if need be. */
export function add(text: string, node: SceneNode, solid: Json): Edit {
  const last = [node.children.at(-1), node].find((it) => it && openListAround(it));
  if (last) return append(text, last.syntax, (indent) => layOut(solid, indent));
  const edit = replace(text, node, { union: [valueOf(node), solid] });
  return { ...edit, select: edit.from + edit.insert.lastIndexOf("}", edit.insert.lastIndexOf("]")) };
}

export function wrap(text: string, node: SceneNode, wrapper: (solid: Json) => Json): Edit {
  return replace(text, node, wrapper(valueOf(node)));
}

/** Puts the node's only child in its place. */
export function unwrap(text: string, node: SceneNode): Edit | undefined {
  const [child, other] = node.children;
  return child && !other ? replace(text, node, valueOf(child)) : undefined;
}

/** Takes out the node, and those around it that would be left with nothing. A scene must keep one. */
export function remove(text: string, node: SceneNode): Edit | undefined {
  const { parent } = node;
  if (!parent) return undefined;
  const items = openListAround(node)?.children ?? [];
  const index = items.indexOf(node.syntax);
  const select = parent.syntax.offset;
  const [before, after] = [items[index - 1], items[index + 1]];
  if (after) return { from: node.syntax.offset, to: after.offset, insert: "", select };
  if (before) return { from: rangeOf(before).to, to: rangeOf(node.syntax).to, insert: "", select };
  // A fusion less one of its two parts is the other.
  const other = parent.children.find((it) => it !== node && it.syntax.parent === node.syntax.parent);
  if (other) return replace(text, parent, valueOf(other));
  return parent.children.length === 1 ? remove(text, parent) : undefined;
}

/** Gives the node a member that it lacks. It goes before the parts, where there are any. */
export function addMember(text: string, node: SceneNode, key: string, value: Json): Edit {
  const { of, ...members } = getNodeValue(node.body) as Record<string, Json>;
  return replace(text, node, { [node.kind]: { ...members, [key]: value, ...(of === undefined ? {} : { of }) } });
}
