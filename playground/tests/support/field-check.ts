// Compares the field of a scene's GLSL with the library's.

import type { Page } from "playwright-core";
import { Model } from "./engine";
import { runField } from "./glsl";

const COUNT = 4000;
/** As shares of the model's size: how far values may differ, and how near the surface that is asked. */
const TOLERANCE = 1e-4;
const NEAR = 0.02;
/** Steps that fill a cube evenly: the inverse powers of the root of x⁴ = x + 1. */
const STEPS = [1, 2, 3].map((power) => 1.2207440846057596 ** -power);

/** A sentence for each point at which the shader is wrong. Far from the surface only the sign counts. */
export async function fieldFaults(page: Page, scene: string, glsl: string): Promise<string[]> {
  const model = new Model(scene);
  const bounds = Array.from(model.bounds(), (end) => (Number.isFinite(end) ? end : 2 * Math.sign(end)));
  const sides = [0, 1, 2].map((axis) => ({ low: bounds[axis] ?? -2, high: bounds[axis + 3] ?? 2 }));
  const size = Math.max(...sides.map(({ low, high }) => high - low));
  const points = Array.from({ length: COUNT }, (_, index) => {
    const [x = 0, y = 0, z = 0] = sides.map(({ low, high }, axis) =>
      Math.fround(low + (high - low) * ((index * (STEPS[axis] ?? 0)) % 1)),
    );
    // Formulas have their special cases on the planes and the axis.
    return [index % 10 ? x : 0, index % 20 ? y : 0, z] as [number, number, number];
  });
  const wanted = model.values(Float64Array.from(points.flat()));
  model.free();

  const found = await runField(page, glsl, points);
  return found.flatMap((value, index) => {
    const truth = wanted[index] ?? NaN;
    const isRight = Math.abs(truth) < NEAR * size ? Math.abs(value - truth) <= TOLERANCE * size : value * truth > 0;
    return isRight ? [] : `${value} at ${points[index]?.join(", ")}, where the field is ${truth}`;
  });
}
