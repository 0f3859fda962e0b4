// Finds the text that a fault is about.

import type { Text } from "@codemirror/state";
import type { Place } from "../engine/runner";
import { entryOf, mentionOf, parse, type Range, rangeOf, type Syntax } from "./syntax";

export function locate(place: Place, doc: Text): Range | undefined {
  if (place.line !== undefined) {
    const line = doc.line(Math.min(place.line, doc.lines));
    // The library counts characters, and the editor UTF-16 units.
    const before = Array.from(line.text).slice(0, (place.column ?? Infinity) - 1);
    const from = line.from + before.join("").length;
    return { from, to: Math.min(from + 1, line.to) };
  }
  if (place.file !== undefined) {
    const name = mentionOf(doc.toString(), place.file);
    return name && rangeOf(name);
  }
  const { root } = parse(doc.toString());
  if (!root || place.path === undefined) return undefined;

  const holder = follow(root, place.path);
  const member = follow(holder, place.member ?? "");
  // The whole of a large node would be too much to underline, so its key stands for it.
  const isUnknownKey = member !== holder && place.message?.includes("unknown key");
  const key = member.parent?.type === "property" ? member.parent.children?.[0] : undefined;
  return rangeOf(key && (isUnknownKey || member.children) ? key : member);
}

/** Goes as far as the tree allows along a path such as `solid.union[2].sphere`. */
function follow(start: Syntax, path: string): Syntax {
  let reached = start;
  for (const [step, index] of path.matchAll(/\[(\d+)\]|[^.[]+/g)) {
    const next = entryOf(reached, index === undefined ? step : Number(index));
    if (!next) break;
    reached = next;
  }
  return reached;
}
