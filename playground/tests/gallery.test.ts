import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { MODELS } from "../src/gallery/models";
import { fieldFaults } from "./support/field-check";
import { usePlayground } from "./support/session";

const open = usePlayground();

/** The library has no formula for these, so the page must refuse them by name. */
const WITHOUT_FORMULA =
  "curves fillets fusions hulls l_systems lattices lofts morphs polyhedra splines sweeps terrain threads voxels".split(
    " ",
  );

test("each model of the gallery has a picture, a mesh, sliders, and a shader with its field", async () => {
  const it = await open();
  await it.page.locator("#cells").selectOption("64");
  await it.button("Gallery").click();
  await it.screenshot("gallery");
  const widths = await it.page
    .locator("#gallery-cards img")
    .evaluateAll((pictures: HTMLImageElement[]) => pictures.map((picture) => picture.naturalWidth));
  expect(widths).toEqual(MODELS.map(() => 208));
  await it.page.keyboard.press("Escape");

  for (const { name } of MODELS) {
    await it.page.locator(`[data-model=${name}]`).dispatchEvent("click");
    await it.inState("measures", "done", "fault");
    expect(await it.page.locator("#status-text").textContent(), name).toMatch(/^[1-9][\d,]+ triangles/);
    expect(await it.page.locator("#parameters").getByRole("slider").count(), name).toBeGreaterThan(0);
    await it.screenshot(`model-${name}`);

    if (WITHOUT_FORMULA.includes(name)) {
      await it.choose("Download", /shape.glsl$/);
      expect(await it.page.locator("#notice.error").textContent(), name).toMatch(/\[\d\] has no formula/);
    } else {
      const scene = readFileSync(new URL(`../src/gallery/${name}.json`, import.meta.url), "utf8");
      const glsl = readFileSync(await it.download("shape.glsl"), "utf8");
      expect.soft((await fieldFaults(it.page, scene, glsl)).slice(0, 3), name).toEqual([]);
    }
  }
}, 900_000);
