// Runs the GLSL of every scene in a folder in WebGL 2, and compares its field with the library's:
//
//     SCENES=PATH/TO/FOLDER npm run shaders

import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { launch } from "../tests/support/chromium";
import { Model } from "../tests/support/engine";
import { fieldFaults } from "../tests/support/field-check";
import { repository } from "../tests/support/native";

const folder = resolve(repository, process.env.SCENES ?? "benches/scenes");
const browser = await launch();
const page = await browser.newPage();
afterAll(() => browser.close());

test.each(readdirSync(folder).filter((name) => name.endsWith(".json")))("%s", async (name) => {
  const scene = readFileSync(join(folder, name), "utf8");
  const model = new Model(scene);
  const { text } = model.glsl(false);
  model.free();
  expect((await fieldFaults(page, scene, text)).slice(0, 3)).toEqual([]);
});
