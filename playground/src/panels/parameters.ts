// A control for each parameter of the chosen node.

import { button, byId, element } from "../dom";
import type { Member, SceneNode } from "../scene/outline";
import { formOf, type Json, memberOf, resolve, summaryOf } from "../scene/schema";
import { sliderRange } from "../scene/slider-range";
import { entryOf, type Range, rangeOf, type Syntax } from "../scene/syntax";
import { type Change, type Control, flagControl, numberControl, textControl } from "./controls";

export interface ParametersListener {
  onAdjust(range: Range, value: Json, start: number): void;
  onAddMember(key: string): void;
  modelSize(): number;
}

/** A node may hold thousands of points. */
const PAGE = 40;

function labelOf({ path }: Member): string {
  const words = path.map((step) => (typeof step === "number" ? `[${step}]` : ` ${step}`));
  return words.join("").trim() || "name";
}

function valuesOf({ syntax }: Member): Syntax[] {
  return syntax.children ?? [syntax];
}

export class Parameters {
  readonly #panel = byId("parameters", HTMLElement);
  readonly #listener: ParametersListener;
  #node: SceneNode | undefined;
  /** For each parameter that is shown, a control for each of its values. */
  #controls: Control[][] = [];
  #shown = PAGE;
  /** Which controls there are. They must outlive the edits that they make, or a drag would end. */
  #signature = "";

  constructor(listener: ParametersListener) {
    this.#listener = listener;
  }

  show(node: SceneNode | undefined): void {
    if (node?.id !== this.#node?.id) this.#shown = PAGE;
    this.#node = node;
    const members = node?.parameters.slice(0, this.#shown) ?? [];
    const forms = members.map((member) => [member.path, valuesOf(member).map((value) => value.type)]);
    const signature = JSON.stringify([node?.id, node?.kind, node?.parameters.length, forms]);
    if (signature !== this.#signature) {
      this.#signature = signature;
      this.#build(members);
    }
    members.forEach((member, row) => {
      valuesOf(member).forEach((value, index) => this.#controls[row]?.[index]?.show(value.value));
    });
  }

  /** Makes the controls anew, with ranges that suit the model as it is now. */
  refit(): void {
    this.#signature = "";
    this.show(this.#node);
  }

  #build(members: Member[]): void {
    const node = this.#node;
    const hadFocus = this.#panel.contains(document.activeElement);
    this.#controls = [];
    this.#panel.replaceChildren();
    if (!node) return;
    this.#panel.append(
      element("h3", {}, node.kind),
      element("p", { class: "hint" }, summaryOf(node.schema).replaceAll("`", "")),
      ...members.map((member, row) => this.#field(member, row)),
    );
    const more = node.parameters.length - members.length;
    if (more > 0) {
      const showMore = () => {
        this.#shown += PAGE;
        this.show(this.#node);
      };
      this.#panel.append(button({}, showMore, `Show more of ${more}`));
    }
    const offers = Object.entries(resolve(node.schema).properties ?? {})
      .filter(([key]) => node.body.type === "object" && !entryOf(node.body, key))
      .map(([key, about]) => button({ title: summaryOf(about) }, () => this.#listener.onAddMember(key), `+ ${key}`));
    this.#panel.append(element("div", { class: "chips" }, ...offers));
    if (hadFocus) this.#panel.focus();
  }

  #field(member: Member, row: number): HTMLElement {
    const label = labelOf(member);
    const values = valuesOf(member);
    const isVector = member.syntax.type === "array";
    const field = element("fieldset", { title: summaryOf(member.schema) }, element("legend", {}, label));
    this.#controls[row] = values.map((_, index) => {
      const component = !isVector ? "" : values.length === 3 ? "xyz".charAt(index) : String(index + 1);
      const control = this.#control(member, row, index, `${label} ${component}`.trim());
      const tag = element("span", { class: `axis-${component}`, "aria-hidden": true }, component);
      field.append(element("div", { class: "control" }, tag, ...control.inputs));
      return control;
    });
    return field;
  }

  #control(member: Member, row: number, index: number, label: string): Control {
    // Each edit moves the text, so places are taken from the newest parse.
    const currentValues = () => valuesOf(this.#node?.parameters[row] ?? member);
    const change: Change = (value, start) => {
      const syntax = currentValues()[index];
      if (syntax) this.#listener.onAdjust(rangeOf(syntax), value, start);
    };
    const type = valuesOf(member)[index]?.type;
    if (type === "boolean") return flagControl(label, change);
    if (type !== "number") return textControl(label, member.schema, change);

    const key = member.path.findLast((step) => typeof step === "string") ?? "";
    const schema = formOf(member.syntax.children ? (memberOf(member.schema, index) ?? {}) : member.schema, type);
    const largest = () => Math.max(...currentValues().map((value) => Math.abs(Number(value.value))));
    return numberControl(label, () => sliderRange(key, schema, largest(), this.#listener.modelSize()), change);
  }
}
