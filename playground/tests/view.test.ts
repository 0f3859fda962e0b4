import { expect, test } from "vitest";
import { BALL, BLEND, BRICK, sceneOf, usePlayground } from "./support/session";

const open = usePlayground();

test("a drag turns the view, and the wheel zooms it", async () => {
  const it = await open();
  await it.screenshot("start");
  const first = await it.picture();
  await it.page.locator("#canvas").hover();
  await it.page.mouse.down();
  await it.page.mouse.move(900, 300);
  await it.page.mouse.up();
  const turned = await it.picture();
  expect(turned).not.toBe(first);
  await it.page.mouse.wheel(0, -300);
  await expect.poll(() => it.picture()).not.toBe(turned);
  await it.page.emulateMedia({ colorScheme: "dark" });
  await it.screenshot("dark");
});

test("the measures are those of the closed forms, at any size and place", async () => {
  const it = await open({ transform: { translate: [1, 0, -5], of: BRICK } });
  const names = ["Volume", "Area", "Size", "Centroid", "Inertia"];
  const measures = await Promise.all(names.map((name) => it.measure(name)));
  expect(measures).toEqual(["24", "52", "2 × 3 × 4", "1, 0, -5", "50, 40, 26"]);

  await it.enter(sceneOf({ transform: { translate: [1e-3, 0, 0], scale: 1e-9, of: BALL } }));
  expect((await it.volume()) / 1e-27).toBeCloseTo((32 / 3) * Math.PI, 1);
  await it.screenshot("tiny");
});

test("a plane cuts the picture, and the section is measured", async () => {
  const it = await open({ difference: [BALL, { sphere: { radius: 1 } }] });
  const whole = await it.picture();
  const result = () => it.page.locator("#section-result").textContent();
  await it.page.getByLabel("Section", { exact: true }).selectOption("y");
  await expect.poll(result).toMatch(/^y = 0 · area 9\.42\d · outline 18\.85$/);
  expect(await it.picture()).not.toBe(whole);
  await it.screenshot("section");

  await it.slider("Section's place").fill("0.875");
  await expect.poll(result).toMatch(/^y = 1\.(5|499) · area 5\.[45]/);
  await it.page.getByLabel("Section", { exact: true }).selectOption("");
  expect(await it.picture()).toBe(whole);
});

test("a newer edit cancels the fine mesh, and so does Stop", async () => {
  const it = await open(BRICK);
  await it.page.locator("#cells").selectOption("1024");
  const cancelBy = async (action: () => Promise<void>) => {
    await it.enter(sceneOf(BLEND));
    await it.inState("fine");
    await it.screenshot("meshing");
    const worker = it.page.workers().at(-1) ?? expect.fail("no worker is meshing");
    await Promise.all([new Promise((resolve) => worker.once("close", resolve)), action()]);
  };
  await cancelBy(() => it.enter(sceneOf(BRICK)));
  expect(await it.volume()).toBe(24);
  await cancelBy(() => it.button("Stop").click());
  await it.inState("stopped");
});

test("a job that is too large says so, and the page goes on", async () => {
  const it = await open(BRICK);
  const picture = await it.picture();
  await it.enter(sceneOf({ ifs: { maps: { preset: "menger" }, level: 12, of: BALL } }));
  expect(await it.settle()).toMatch(/^solid\.ifs: .*(limit|more than)/);
  await it.screenshot("too-large");
  expect(await it.picture()).toBe(picture);
  await it.enter(sceneOf({ cuboid: { size: [1, 2, 3] } }));
  expect(await it.volume()).toBe(6);
});

test("the work survives a reload, and a link holds the scene", async () => {
  const solid = { part: { name: "Größe 🙂", of: BRICK } };
  const it = await open(solid);
  await it.page.reload();
  expect(await it.volume()).toBe(24);
  expect(await it.solid()).toEqual(solid);

  await it.button("Link").click();
  await it.page.locator("#link-dialog").waitFor();
  const link = await it.page.locator("#link-text").inputValue();
  await it.screenshot("link");
  const other = await open(BALL);
  await other.page.goto("about:blank");
  await other.page.goto(link);
  await expect.poll(() => other.text()).toBe(sceneOf(solid));
  // The link has left the address, and what was there before it is not lost.
  expect(other.page.url()).toBe(other.address);
  await other.button("Undo").click();
  expect(await other.solid()).toEqual(BALL);

  await other.page.goto(link.slice(0, -9));
  await other.page.getByText("The link is cut off or damaged").waitFor();
  expect(await other.solid()).toEqual(BALL);
});

test("once loaded, the page needs no network", async () => {
  const it = await open(BRICK);
  await it.page.context().setOffline(true);
  await it.button("Gallery").click();
  await it.page.locator("[data-model=booleans]").click();
  expect(await it.measure("Size")).toBe("20 × 20 × 20");
  await it.download("shape.stl");
});
