// Offers the keys and values that the schema allows at the cursor.

import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import { findNodeAtLocation, getLocation } from "jsonc-parser";
import { indentAt, layOut } from "../scene/layout";
import { choicesOf, formOf, type Schema, schemaAt, summaryOf } from "../scene/schema";
import { entriesOf, parse } from "../scene/syntax";
import { startingValue } from "../scene/templates";

export function complete(context: CompletionContext, size: number): CompletionResult | null {
  const text = context.state.doc.toString();
  const typed = context.matchBefore(/"?[\w$]*/) ?? { from: context.pos, text: "" };
  if (!typed.text && !context.explicit) return null;
  const isQuoted = typed.text.startsWith('"');
  // A quote that ends a string starts no word.
  if (isQuoted && /[^\s{[,:]/.test(text.charAt(typed.from - 1))) return null;
  const rest = (isQuoted ? /^[\w$]*"?/ : /^[\w$]*/).exec(text.slice(context.pos))?.[0] ?? "";
  const end = context.pos + rest.length;
  const hasValue = /^\s*:/.test(text.slice(end));

  // The half-typed word may not be JSON, so the place is found with an empty string in its stead.
  const mended = `${text.slice(0, typed.from)}""${text.slice(end)}`;
  const { path, isAtPropertyKey } = getLocation(mended, typed.from + 1);
  const holderPath = isAtPropertyKey ? path.slice(0, -1) : path;
  const schema = schemaAt(holderPath);
  if (!schema) return null;

  const option = (label: string, type: string, insert: string, about?: Schema): Completion => ({
    label,
    type,
    info: about && summaryOf(about),
    apply: (view) =>
      view.dispatch({
        changes: { from: typed.from, to: end, insert },
        selection: { anchor: typed.from + insert.length },
        userEvent: "input.complete",
      }),
  });
  const indent = indentAt(text, typed.from);
  const object = formOf(schema, "object");
  const members = Object.entries(object.properties ?? {});
  let options: Completion[];
  if (isAtPropertyKey) {
    const { root } = parse(mended);
    const holder = root && findNodeAtLocation(root, holderPath);
    const present = new Set(holder && entriesOf(holder).map(([key]) => key));
    const value = (key: string) => (hasValue ? "" : `: ${layOut(startingValue(object, key, size), indent)}`);
    options = members
      .filter(([key]) => !present.has(key))
      .map(([key, about]) => option(key, "property", `"${key}"${value(key)}`, about));
  } else if (object.maxProperties === 1) {
    const node = (key: string) => layOut({ [key]: startingValue(object, key, size) }, indent);
    options = members.map(([key, about]) => option(key, "class", node(key), about));
  } else {
    const flags = object.type === "boolean" ? ["true", "false"] : [];
    options = [
      ...choicesOf(schema).map((word) => option(word, "enum", `"${word}"`)),
      ...flags.map((flag) => option(flag, "keyword", flag)),
    ];
  }
  return { from: typed.from + (isQuoted ? 1 : 0), options };
}
