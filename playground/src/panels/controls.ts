// The input for one value of a node.

import { element } from "../dom";
import { format } from "../numbers";
import { choicesOf, type Json, type Schema } from "../scene/schema";
import type { SliderRange } from "../scene/slider-range";

/** A longer number is shown rounded. Cut off, it could lose its exponent. */
const BOX_LETTERS = 8;

export interface Control {
  inputs: HTMLElement[];
  /** Follows a change that was made elsewhere. */
  show(value: unknown): void;
}

/** Takes a new value, and the time at which the gesture that gave it began. */
export type Change = (value: Json, start: number) => void;

/** Calls `change` as the input changes. A gesture lasts until the input commits, as when a slider is let go. */
function follow(input: HTMLInputElement | HTMLSelectElement, read: () => Json | undefined, change: Change): void {
  let start: number | undefined;
  input.addEventListener("input", () => {
    const value = read();
    if (value !== undefined) change(value, (start ??= Date.now()));
  });
  input.addEventListener("change", () => (start = undefined));
}

/** A slider, and a box for any number. `rangeFor` is asked again when the value leaves the slider's range. */
export function numberControl(label: string, rangeFor: () => SliderRange, change: Change): Control {
  const slider = element("input", { type: "range", "aria-label": label });
  const box = element("input", { type: "number", step: "any", "aria-label": label });
  let range: SliderRange | undefined;
  follow(slider, () => slider.valueAsNumber, change);
  follow(box, () => (Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : undefined), change);
  return {
    inputs: [slider, box],
    show(value) {
      const number = Number(value);
      if (!range || number < range.min || number > range.max) {
        range = rangeFor();
        for (const [name, limit] of Object.entries(range)) slider.setAttribute(name, String(limit));
      }
      slider.value = String(number);
      box.title = String(number);
      // What is half typed, such as "1.0", must stay.
      if (box.valueAsNumber !== number) box.value = box.title.length > BOX_LETTERS ? format(number) : box.title;
    },
  };
}

export function flagControl(label: string, change: Change): Control {
  const box = element("input", { type: "checkbox", "aria-label": label });
  follow(box, () => box.checked, change);
  return { inputs: [box], show: (value) => (box.checked = value === true) };
}

export function textControl(label: string, schema: Schema, change: Change): Control {
  const options = choicesOf(schema).map((word) => element("option", {}, word));
  const isColor = label.endsWith("color");
  const input = options.length
    ? element("select", { "aria-label": label }, ...options)
    : element("input", { type: isColor ? "color" : "text", spellcheck: false, "aria-label": label });
  follow(input, () => input.value, change);
  return {
    inputs: [input],
    show(value) {
      const given = options.length ? String(value).toLowerCase() : String(value);
      // A colour input takes six digits only.
      const text = isColor ? given.replace(/^#(.)(.)(.)$/, "#$1$1$2$2$3$3") : given;
      if (input.value !== text) input.value = text;
    },
  };
}
