// The schema allows most numbers to reach 1e30. A slider needs the part of that in which the shape visibly changes.

import { rounded, roundUp } from "../numbers";
import type { Schema } from "./schema";

export interface SliderRange {
  min: number;
  max: number;
  step: number;
}

const STEPS = 200;
const PLACE = /^(translate|center|position|offset|to|step)$/;

/** The range for a number of the member `key`. `largest` is the greatest magnitude in that, and `size` the model's. */
export function sliderRange(key: string, schema: Schema, largest: number, size: number): SliderRange {
  const { minimum = -Infinity, maximum = Infinity } = schema;
  if (schema.type === "integer") {
    // The work grows as a power of these.
    const reach = /^(level|generations|depth)$/.test(key) ? largest + 1 : Math.max(2 * largest, 10);
    return { min: Math.max(minimum, -reach), max: Math.min(maximum, reach), step: 1 };
  }
  if (key.endsWith("degrees")) {
    const reach = 180 * Math.max(1, Math.ceil(largest / 180));
    return { min: Math.max(Math.ceil(minimum), -reach), max: Math.min(maximum, reach), step: 1 };
  }
  const least = key.startsWith("exponent") ? 3 : PLACE.test(key) ? size / 2 : 0;
  const reach = Math.min(maximum, rounded(Math.max(2 * largest, least) || 1, 2));
  const step = roundUp(reach / STEPS);
  const onStep = (value: number) => rounded(Math.ceil(rounded(value / step, 9)) * step, 9);
  return { min: onStep(Math.max(minimum, -reach)), max: Math.min(maximum, onStep(reach)), step };
}
