// The section plane. The view cuts the mesh at once, and the library's slicer follows with the true outline.

import { Box3, Vector3 } from "three";
import { byId } from "../dom";
import type { Source } from "../engine/jobs";
import { Cancelled, Runner } from "../engine/runner";
import { format, rounded } from "../numbers";
import type { View } from "../view";
import { messageOf } from "./status";

/** The slicer waits for this pause in a drag, since cancelling it costs a new worker. */
const PAUSE_MS = 150;

export class SectionPanel {
  readonly #axis = byId("section-axis", HTMLSelectElement);
  readonly #share = byId("section-share", HTMLInputElement);
  readonly #result = byId("section-result", HTMLOutputElement);
  readonly #runner = new Runner();
  readonly #view: View | undefined;
  #source: Source | undefined;
  #bounds = new Box3();
  #timer: number | undefined;

  constructor(view: View | undefined) {
    this.#view = view;
    this.#axis.addEventListener("input", () => this.#update());
    this.#share.addEventListener("input", () => this.#update());
  }

  /** Follows the model that is in view. */
  follow(source: Source, bounds: Box3): void {
    this.#source = source;
    this.#bounds = bounds;
    this.#update();
  }

  #update(): void {
    clearTimeout(this.#timer);
    this.#runner.cancel();
    const name = this.#axis.value;
    const source = this.#source;
    const isOn = name === "x" || name === "y" || name === "z";
    this.#share.disabled = !isOn;
    if (!isOn || !source || this.#bounds.isEmpty()) {
      this.#result.value = "";
      this.#view?.cut(undefined, 0);
      return;
    }
    const normal = new Vector3();
    normal[name] = 1;
    const low = this.#bounds.min[name];
    const width = this.#bounds.max[name] - low;
    const offset = low + this.#share.valueAsNumber * width;
    const place = `${name} = ${format(rounded(offset, 6), width)}`;
    this.#view?.cut(normal, offset);
    this.#result.value = place;
    this.#timer = window.setTimeout(() => void this.#slice(source, normal, offset, place), PAUSE_MS);
  }

  async #slice(source: Source, normal: Vector3, offset: number, place: string): Promise<void> {
    try {
      const { area, length, segments } = await this.#runner.run("section", source, normal.toArray(), offset);
      this.#view?.showOutline(segments);
      this.#result.value = `${place} · area ${format(area)} · outline ${format(length)}`;
    } catch (error) {
      if (!(error instanceof Cancelled)) this.#result.value = `${place}: ${messageOf(error)}`;
    }
  }
}
