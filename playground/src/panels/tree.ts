// The shape's nodes as a tree, with the keys that WAI-ARIA gives one.

import { byId, element } from "../dom";
import type { SceneNode } from "../scene/outline";
import { entryOf } from "../scene/syntax";

/** More rows than this slow down every edit. The rest are reached through the text. */
const MOST_ROWS = 1000;
/** Deeper rows would leave the panel. */
const MOST_INDENT = 14;

export interface TreeListener {
  onChoose(node: SceneNode): void;
  onRemove(): void;
}

function textMember({ body }: SceneNode, key: string): string | undefined {
  const value: unknown = entryOf(body, key)?.value;
  return typeof value === "string" ? value : undefined;
}

/** What tells a node from others of its kind. */
function detailOf(node: SceneNode): string {
  if (node.body.type === "string") return String(node.body.value);
  return ["name", "op", "path"].map((key) => textMember(node, key)).find(Boolean) ?? "";
}

export class Tree {
  readonly #list = byId("tree", HTMLElement);
  readonly #listener: TreeListener;
  readonly #collapsed = new Set<string>();
  #nodes: SceneNode[] = [];
  #visible: SceneNode[] = [];
  #chosen: SceneNode | undefined;
  /** What the rows show. A drag changes none of it, and so builds no rows. */
  #signature = "";

  constructor(listener: TreeListener) {
    this.#listener = listener;
    this.#list.addEventListener("keydown", (event) => this.#onKey(event));
  }

  show(nodes: SceneNode[], chosen: SceneNode | undefined): void {
    this.#nodes = nodes;
    this.#chosen = chosen;
    for (let node = chosen?.parent; node; node = node.parent) this.#collapsed.delete(node.id);
    const hidden = new Set<SceneNode>();
    for (const node of nodes) {
      if (node.parent && (hidden.has(node.parent) || this.#collapsed.has(node.parent.id))) hidden.add(node);
    }
    const unfolded = nodes.filter((node) => !hidden.has(node));
    this.#visible = unfolded.filter((node, index) => index < MOST_ROWS || node === chosen);

    const looks = this.#visible.map((node) => [node.id, node.kind, detailOf(node), textMember(node, "color")]);
    const signature = JSON.stringify([looks, chosen?.id, unfolded.length, [...this.#collapsed]]);
    if (signature === this.#signature) return;
    this.#signature = signature;

    const hadFocus = this.#list.contains(document.activeElement);
    const rows = this.#visible.map((node, index) => this.#row(node, index));
    this.#list.replaceChildren(...rows);
    const more = unfolded.length - rows.length;
    if (more > 0) this.#list.append(element("p", { class: "hint" }, `${more} more nodes are in the text.`));
    const chosenRow = rows[this.#visible.findIndex((node) => node === chosen)];
    chosenRow?.scrollIntoView({ block: "nearest" });
    if (hadFocus) chosenRow?.focus();
  }

  expandAll(): void {
    this.#collapsed.clear();
  }

  #row(node: SceneNode, index: number): HTMLElement {
    const isChosen = node === this.#chosen;
    const toggle = element("span", { class: "toggle" });
    const attributes = {
      role: "treeitem",
      tabindex: isChosen ? 0 : -1,
      "aria-level": node.depth + 1,
      "aria-selected": isChosen,
      "aria-expanded": node.children.length > 0 ? !this.#collapsed.has(node.id) : undefined,
    };
    const row = element("div", attributes, toggle, node.kind, " ", element("small", {}, detailOf(node)));
    row.style.setProperty("--depth", String(Math.min(node.depth, MOST_INDENT)));
    const color = textMember(node, "color");
    if (color) {
      const swatch = element("span", { class: "swatch" });
      swatch.style.backgroundColor = color;
      row.append(swatch);
    }
    row.addEventListener("click", (event) => {
      // The row may have outlived the parse that made it.
      const current = this.#visible[index];
      if (!current) return;
      this.#listener.onChoose(current);
      if (event.target === toggle) this.#fold(current, !this.#collapsed.has(current.id));
    });
    return row;
  }

  #fold(node: SceneNode, isCollapsed: boolean): void {
    if (isCollapsed && node.children.length > 0) this.#collapsed.add(node.id);
    else this.#collapsed.delete(node.id);
    this.show(this.#nodes, this.#chosen);
  }

  #onKey(event: KeyboardEvent): void {
    const node = this.#chosen;
    if (!node) return;
    const index = this.#visible.indexOf(node);
    const isCollapsed = this.#collapsed.has(node.id);
    const choose = (next: SceneNode | undefined) => next && this.#listener.onChoose(next);
    const action = {
      ArrowDown: () => choose(this.#visible[index + 1]),
      ArrowUp: () => choose(this.#visible[index - 1]),
      Home: () => choose(this.#visible[0]),
      End: () => choose(this.#visible.at(-1)),
      ArrowRight: () => (isCollapsed ? this.#fold(node, false) : choose(node.children[0])),
      ArrowLeft: () => (isCollapsed || node.children.length === 0 ? choose(node.parent) : this.#fold(node, true)),
      Delete: () => this.#listener.onRemove(),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }
}
