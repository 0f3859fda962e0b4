import { expect, test } from "vitest";
import { MODELS } from "../src/gallery/models";
import { usePlayground } from "./support/session";

const open = usePlayground();

test("each model of the gallery has a picture, a mesh and sliders", async () => {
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
  }
});
