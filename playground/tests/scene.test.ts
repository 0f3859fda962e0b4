// The page's knowledge of scenes, against the library's. These need no browser.

import { expect, test } from "vitest";
import * as edits from "../src/scene/edits";
import { layOut } from "../src/scene/layout";
import { outline } from "../src/scene/outline";
import { type Json, nodeSchema } from "../src/scene/schema";
import { sliderRange } from "../src/scene/slider-range";
import { solids, startingValue, wrappers } from "../src/scene/templates";
import { Model } from "./support/engine";
import { BALL, BRICK, sceneOf } from "./support/session";

function faultOf(solid: Json): string {
  try {
    new Model(sceneOf(solid)).free();
    return "";
  } catch (fault) {
    return (fault as { message: string }).message;
  }
}

function edited(solid: Json, index: number, make: typeof edits.remove): Json | undefined {
  const text = layOut({ formwork: 1, solid });
  const edit = make(text, outline(text)?.[index] ?? expect.fail("no such node"));
  return edit && (JSON.parse(text.slice(0, edit.from) + edit.insert + text.slice(edit.to)) as { solid: Json }).solid;
}

test.each([1e-6, 4, 3e5])("all that can be added or wrapped builds, at size %d", (size) => {
  const cube = { cuboid: { size: [size, size, size] } };
  for (const [kind, body] of Object.entries({ ...solids(size), ...wrappers(size, cube) })) {
    expect(faultOf({ [kind]: body }), kind).toBe("");
  }
});

test("completion gives each node the keys and types that the library asks for", () => {
  for (const kind of Object.keys(nodeSchema.properties ?? {})) {
    const fault = faultOf({ [kind]: startingValue(nodeSchema, kind, 1) });
    expect(fault, kind).not.toMatch(/unknown key|the key .* is missing|found null/);
  }
});

test("nodes are found in lists, definitions and regions, in any letter case", () => {
  const shadow = { linear_extrude: { height: 1, region: { union: [{ shadow: { of: { use: "a" } } }] } } };
  const nodes = outline(sceneOf({ LET: { Define: [{ name: "a", solid: BALL }], of: shadow } }));
  expect(nodes?.map(({ id, kind }) => `${id} ${kind}`)).toEqual([
    "0 let",
    "0.0 sphere",
    "0.1 linear_extrude",
    "0.1.0 use",
  ]);
});

test("removing leaves a scene that builds", () => {
  expect(edited({ union: [BALL, BRICK] }, 1, edits.remove)).toEqual({ union: [BRICK] });
  expect(edited({ union: [BALL, { hull: { of: [BRICK] } }] }, 3, edits.remove)).toEqual({ union: [BALL] });
  expect(edited({ morph: { t: 0.5, of: [BALL, BRICK] } }, 1, edits.remove)).toEqual(BRICK);
  expect(edited({ ring: { count: 2, of: BALL } }, 1, edits.remove)).toBeUndefined();
});

test("a list of two stays one of two", () => {
  const added = edited({ fuse: { of: [BALL, BRICK] } }, 1, (text, node) => edits.add(text, node, BRICK));
  expect(added).toEqual({ fuse: { of: [{ union: [BALL, BRICK] }, BRICK] } });
});

test("a slider holds its value, and keeps to what the schema allows", () => {
  for (const value of [1e-9, 0.04, 0.9, 3, 17, 12345]) {
    const { min, max, step } = sliderRange("radius", { minimum: 1e-30, maximum: 1e30 }, value, 1);
    expect([min > 0, min < value, value < max, step < value / 20]).toEqual([true, true, true, true]);
  }
  expect(sliderRange("t", { minimum: 0, maximum: 1 }, 0.9, 50)).toEqual({ min: 0, max: 1, step: 0.005 });
  expect(sliderRange("translate", {}, 0, 50)).toEqual({ min: -25, max: 25, step: 0.2 });
});
