// The panel that edits the scene by its nodes: the tree, its buttons, and the chosen node's parameters.

import { byId, onClick } from "../dom";
import type { Editor } from "../editor/editor";
import { attachMenu } from "../menu";
import * as edits from "../scene/edits";
import { nodeAt, outline, type SceneNode } from "../scene/outline";
import { memberOf, nodeSchema, summaryOf } from "../scene/schema";
import { rangeOf } from "../scene/syntax";
import { solids, startingValue, wrappers } from "../scene/templates";
import { Parameters } from "./parameters";
import { Tree } from "./tree";

type MakeEdit = (text: string, node: SceneNode) => edits.Edit | undefined;

export class ShapePanel {
  readonly #editor: Editor;
  readonly #tree: Tree;
  readonly #parameters: Parameters;
  #nodes: SceneNode[] = [];
  #chosen: SceneNode | undefined;
  /** The text is not JSON, so the nodes are those of an earlier one and their places are wrong. */
  #isStale = false;

  constructor(editor: Editor, modelSize: () => number) {
    this.#editor = editor;
    this.#tree = new Tree({ onChoose: (node) => this.#choose(node, true), onRemove: () => this.#edit(edits.remove) });
    this.#parameters = new Parameters({
      onAdjust: (range, value, start) => editor.adjust(range, JSON.stringify(value), start),
      onAddMember: (key) =>
        this.#edit((text, node) => edits.addMember(text, node, key, startingValue(node.schema, key, modelSize()))),
      modelSize,
    });

    const item = (kind: string, make: MakeEdit) => ({
      label: kind,
      title: summaryOf(memberOf(nodeSchema, kind) ?? {}),
      action: () => this.#edit(make),
    });
    const adding = (kind: string) =>
      item(kind, (text, node) => edits.add(text, node, { [kind]: solids(modelSize())[kind] ?? null }));
    const wrapping = (kind: string) =>
      item(kind, (text, node) => edits.wrap(text, node, (of) => ({ [kind]: wrappers(modelSize(), of)[kind] ?? null })));
    attachMenu("add", 2, Object.keys(solids(1)).map(adding));
    attachMenu("wrap", 2, Object.keys(wrappers(1, null)).map(wrapping));
    onClick("unwrap", () => this.#edit(edits.unwrap));
    onClick("remove", () => this.#edit(edits.remove));
  }

  /** Follows a change of the text. */
  update(): void {
    const nodes = outline(this.#editor.text);
    this.#isStale = !nodes;
    byId("shape-body", HTMLElement).inert = this.#isStale;
    byId("shape-stale", HTMLElement).hidden = !this.#isStale;
    if (!nodes) return;
    this.#nodes = nodes;
    // If the chosen node is gone, the nearest that held it takes over.
    const id = `${this.#chosen?.id ?? "0"}.`;
    this.#choose(
      nodes.findLast((node) => id.startsWith(`${node.id}.`)),
      false,
    );
  }

  /** Starts on a new scene, at its first number. */
  reset(): void {
    if (this.#isStale) this.#nodes = [];
    this.#tree.expandAll();
    const hasNumber = (node: SceneNode) => node.parameters.some(({ syntax }) => /number|array/.test(syntax.type));
    this.#choose(this.#nodes.find(hasNumber) ?? this.#nodes[0], true);
  }

  refitSliders(): void {
    this.#parameters.refit();
  }

  chooseAt(offset: number, shouldScroll = false): void {
    const node = this.#isStale ? undefined : nodeAt(this.#nodes, offset);
    if (node) this.#choose(node, shouldScroll);
  }

  #choose(node: SceneNode | undefined, shouldScroll: boolean): void {
    this.#chosen = node;
    this.#tree.show(this.#nodes, node);
    this.#parameters.show(node);
    byId("unwrap", HTMLButtonElement).disabled = node?.children.length !== 1;
    byId("remove", HTMLButtonElement).disabled = !node || !edits.remove(this.#editor.text, node);
    const kind = node?.body.parent?.children?.[0];
    if (kind) this.#editor.highlight(rangeOf(kind), shouldScroll);
  }

  #edit(make: MakeEdit): void {
    const edit = this.#chosen && make(this.#editor.text, this.#chosen);
    if (!edit) return;
    this.#editor.apply(edit);
    this.chooseAt(edit.select, true);
  }
}
