// The scene's text. Every edit goes through it, from wherever it comes, so one history undoes them all.

import { autocompletion } from "@codemirror/autocomplete";
import { isolateHistory, redo, redoDepth, undo, undoDepth } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { basicSetup } from "codemirror";
import { JobError } from "../engine/runner";
import type { Edit } from "../scene/edits";
import { locate } from "../scene/place";
import type { Range } from "../scene/syntax";
import { complete } from "./completion";

export interface EditorListener {
  onText(text: string): void;
  /** The user has put the cursor somewhere. */
  onCursor(offset: number): void;
  modelSize(): number;
}

const colors = HighlightStyle.define([
  { tag: tags.propertyName, class: "json-key" },
  { tag: tags.string, class: "json-string" },
  { tag: [tags.number, tags.bool, tags.null], class: "json-number" },
]);

const chooseRange = StateEffect.define<Range>();
const chosenMark = Decoration.mark({ class: "chosen-node" });
const chosenRange = StateField.define({
  create: () => Decoration.none,
  update(marks, transaction) {
    const range = transaction.effects.find((effect) => effect.is(chooseRange))?.value;
    return range ? Decoration.set(chosenMark.range(range.from, range.to)) : marks.map(transaction.changes);
  },
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  readonly #view: EditorView;

  constructor(parent: HTMLElement, text: string, listener: EditorListener) {
    const notify = EditorView.updateListener.of((update) => {
      if (update.docChanged) listener.onText(update.state.doc.toString());
      if (update.selectionSet && update.view.hasFocus) listener.onCursor(update.state.selection.main.head);
    });
    const extensions = [
      basicSetup,
      json(),
      syntaxHighlighting(colors),
      autocompletion({ override: [(context) => complete(context, listener.modelSize())], icons: false }),
      lintGutter(),
      chosenRange,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Scene text" }),
      // A file is for the page to open, and not for the editor to paste.
      EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
      notify,
    ];
    this.#view = new EditorView({ parent, doc: text, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  get canUndo(): boolean {
    return undoDepth(this.#view.state) > 0;
  }

  get canRedo(): boolean {
    return redoDepth(this.#view.state) > 0;
  }

  undo(): void {
    undo(this.#view);
  }

  redo(): void {
    redo(this.#view);
  }

  /** Makes an edit that is one step of the history. */
  apply({ from, to, insert, select }: Edit): void {
    this.#view.dispatch({
      changes: { from, to, insert },
      selection: { anchor: select },
      annotations: isolateHistory.of("full"),
    });
  }

  replaceAll(text: string): void {
    this.apply({ from: 0, to: this.#view.state.doc.length, insert: text, select: 0 });
  }

  /** Makes an edit of the gesture that began at the time `start`. The history joins edits of one place and time. */
  adjust(range: Range, insert: string, start: number): void {
    this.#view.dispatch({ changes: { ...range, insert }, annotations: Transaction.time.of(start) });
  }

  /** Shows which text is the chosen node's. */
  highlight(range: Range, shouldScroll: boolean): void {
    const scroll = shouldScroll ? [EditorView.scrollIntoView(range.from, { yMargin: 80 })] : [];
    this.#view.dispatch({ effects: [chooseRange.of(range), ...scroll] });
  }

  /** Marks the place of a fault, and gives a function that leads there. A fault with no place clears the mark. */
  mark(error?: unknown): (() => void) | undefined {
    const { state } = this.#view;
    const range = error instanceof JobError ? locate(error.place, state.doc) : undefined;
    const marks = range ? [{ ...range, severity: "error" as const, message: (error as JobError).message }] : [];
    this.#view.dispatch(setDiagnostics(state, marks));
    return range && (() => this.#goTo(range.from));
  }

  #goTo(offset: number): void {
    this.#view.focus();
    this.#view.dispatch({ selection: { anchor: Math.min(offset, this.#view.state.doc.length) }, scrollIntoView: true });
  }
}
