import { describe, expect, test } from "vitest";
import { BALL, BRICK, sceneOf, usePlayground } from "./support/session";

const open = usePlayground();

describe("the tree", () => {
  test("shows the nodes, and follows the cursor in the text", async () => {
    const it = await open({ difference: [BRICK, { part: { name: "hole", of: BALL } }] });
    const rows = it.page.getByRole("treeitem");
    expect((await rows.allTextContents()).map((text) => text.trim())).toEqual([
      "difference",
      "cuboid",
      "part hole",
      "sphere",
    ]);
    await rows.nth(1).click();
    expect(await it.page.locator(".chosen-node").textContent()).toBe('"cuboid"');
    expect(await it.page.locator("#parameters").getByRole("slider").count()).toBe(3);

    await it.page.locator(".cm-content").press("ControlOrMeta+End");
    for (let step = 0; step < 8; step++) await it.page.keyboard.press("ArrowLeft");
    expect(await it.page.getByRole("treeitem", { selected: true }).textContent()).toContain("sphere");
  });

  test("adds, wraps, unwraps and removes nodes, and each is one step to undo", async () => {
    const it = await open(BRICK);
    expect(await it.button("Remove").isDisabled()).toBe(true);
    const texts = [await it.text()];
    const step = async (action: Promise<void>, kinds: string) => {
      await action;
      expect(await it.settle()).toBe("");
      const rows = await it.page.getByRole("treeitem").allTextContents();
      expect(rows.map((row) => row.split(" ")[0]).join(" ")).toBe(kinds);
      texts.push(await it.text());
    };
    await step(it.choose("Add", "sphere"), "union cuboid sphere");
    await step(it.choose("Wrap", "transform"), "union cuboid transform sphere");
    await step(it.button("+ rotate").click(), "union cuboid transform sphere");
    await it.slider("rotate degrees").waitFor();
    await step(it.choose("Add", "torus"), "union cuboid transform sphere torus");
    await it.button("Wrap").click();
    await it.screenshot("wrap-menu");
    await it.page.keyboard.press("Escape");
    await step(it.button("Remove").click(), "union cuboid transform sphere");
    await it.page.getByRole("treeitem", { name: "sphere" }).click();
    await step(it.button("Remove").click(), "union cuboid");
    await step(it.button("Unwrap").click(), "cuboid");
    expect(await it.solid()).toEqual(BRICK);

    for (const text of texts.toReversed().slice(1)) {
      await it.button("Undo").click();
      expect(await it.text()).toBe(text);
    }
    await it.button("Redo").click();
    expect(await it.text()).toBe(texts[1]);
  });
});

test("the view follows a slider while it is held, and the drag is one step to undo", async () => {
  const it = await open(BRICK);
  const before = await it.picture();
  const box = (await it.slider("size x").boundingBox()) ?? expect.fail("the slider is hidden");
  const moveTo = (share: number) => it.page.mouse.move(box.x + share * box.width, box.y + box.height / 2, { steps: 4 });
  // The picture is taken by a coarse mesh: with the page's timers stopped, no fine one can start.
  await it.page.evaluate(() => void (window.setTimeout = (() => 0) as never));
  await moveTo(0.27);
  await it.page.mouse.down();
  await moveTo(0.6);
  await expect.poll(() => it.picture()).not.toBe(before);
  await it.inState("coarse");
  await moveTo(1);
  await it.page.mouse.up();
  expect(await it.solid()).toEqual({ cuboid: { size: [8, 3, 4] } });

  await it.page.keyboard.press("ControlOrMeta+z");
  expect(await it.solid()).toEqual(BRICK);
});

test("numbers, choices, colours and names can be typed", async () => {
  const it = await open({
    part: { name: "a", color: "#f00", of: { blend: { op: "union", p: 9, of: [BRICK, BALL] } } },
  });
  await it.page.getByRole("treeitem", { name: "part" }).click();
  await it.page.getByRole("textbox", { name: "name", exact: true }).fill('a "b"');
  await it.page.getByLabel("color", { exact: true }).fill("#00ff00");
  await it.page.getByRole("treeitem", { name: "blend" }).click();
  await it.page.getByRole("combobox", { name: "op" }).selectOption("intersection");
  await it.page.getByRole("spinbutton", { name: "p" }).fill("");
  await it.page.keyboard.type("100.05");
  const blend = { op: "intersection", p: 100.05, of: [BRICK, BALL] };
  expect(await it.solid()).toEqual({ part: { name: 'a "b"', color: "#00ff00", of: { blend } } });
  expect(Number(await it.slider("p").getAttribute("max"))).toBeGreaterThan(100);
});

test("the schema completes nodes, members and words", async () => {
  const it = await open(BALL);
  const completeAt = async (text: string, typed: string) => {
    await it.enter(text.replace("|", ""));
    for (let step = text.indexOf("|") + 1; step < text.length; step++) await it.page.keyboard.press("ArrowLeft");
    await it.page.keyboard.type(typed);
    if (!typed) await it.page.keyboard.press("Control+Space");
    await it.page.locator(".cm-completionLabel").first().waitFor();
    return it.page.locator(".cm-completionLabel").allTextContents();
  };
  const accept = async () => {
    // The editor passes over keys that come right after the list opens.
    await it.page.waitForTimeout(200);
    await it.page.keyboard.press("Enter");
  };

  const nodes = await completeAt('{"formwork": 1, "solid": {|}}', '"super');
  expect(nodes).toEqual(["superellipsoid", "superhyperboloid", "supertoroid"]);
  await it.page.locator(".cm-completionInfo").waitFor();
  await it.screenshot("completion");
  await accept();
  expect(await it.solid()).toHaveProperty("superellipsoid.exponents");
  expect(await it.settle()).toBe("");

  expect(await completeAt('{"formwork": 1, "solid": {"cuboid": {"size": [1, 2, 3], |}}}', "")).toEqual(["radius"]);
  const blend = sceneOf({ blend: { p: 1, of: [BALL], op: "|" } }).replace('"|"', "|");
  expect(await completeAt(blend, "")).toEqual(["difference", "intersection", "union"]);
  await accept();
  expect(await it.solid()).toHaveProperty("blend.op", "difference");
});

test("a mistake is marked at its place, and the last good picture stays", async () => {
  const it = await open(BRICK);
  const picture = await it.picture();
  const mistakes: [text: string, marked: string, message: string][] = [
    [sceneOf({ union: [BALL, { cuboid: { size: [1, -7, 3] } }] }), "-7", "size[1] is -7, but must be positive"],
    [sceneOf({ union: [BALL, { sphere: { raduis: 1 } }] }), '"raduis"', 'did you mean "radius"?'],
    [sceneOf({ shpere: { radius: 1 } }), '"shpere"', 'did you mean "sphere"?'],
    [sceneOf({ torus: { major: 1 } }), '"torus"', 'the key "minor" is missing'],
    [sceneOf({ sphere: { radius: "big" } }), '"big"', "expected a number"],
    [sceneOf({ mesh: { path: "gear.stl" } }), '"gear.stl"', "drop this file on the page"],
    ['{"formwork": 1,\n"solid": {"part": {"name": "🙂🙂" ; }}}', ";", "line 2"],
  ];
  for (const [index, [text, marked, message]] of mistakes.entries()) {
    await it.enter(text);
    expect(await it.settle()).toContain(message);
    expect((await it.page.locator(".cm-lintRange-error").allTextContents()).join("")).toBe(marked);
    await it.screenshot(`mistake-${index}`);
  }
  expect(await it.page.locator("#shape-stale").isVisible()).toBe(true);
  for (const [text, message] of [
    ["", "cut off"],
    ["[".repeat(50_000), "deep"],
    [sceneOf({ gyroid: { period: 1, thickness: 0.1 } }), "unbounded: intersect it with a cuboid"],
  ] as const) {
    await it.enter(text);
    expect(await it.settle()).toContain(message);
  }
  expect(await it.picture()).toBe(picture);

  await it.enter(sceneOf(BRICK));
  expect(await it.volume()).toBe(24);
  expect(await it.page.locator(".cm-lintRange-error").count()).toBe(0);
});

test("all is done by keyboard", async () => {
  const it = await open({ union: [BRICK, BALL] });
  const { keyboard } = it.page;
  const tabTo = async (selector: string) => {
    for (let step = 0; step < 40; step++) {
      await keyboard.press("Tab");
      if (await it.page.locator(`${selector}:focus`).count()) return;
    }
    expect.fail(`Tab does not reach ${selector}`);
  };
  const press = async (...keys: string[]) => {
    for (const key of keys) await keyboard.press(key);
  };

  await tabTo("[role=treeitem]");
  await press("Home", "ArrowLeft");
  expect(await it.page.getByRole("treeitem").count()).toBe(1);
  await press("ArrowRight", "End", "Delete", "ArrowDown");
  expect(await it.solid()).toEqual({ union: [BRICK] });
  await tabTo("#parameters [type=range]");
  await press("End");
  expect(await it.volume()).toBe(96);

  await tabTo("#canvas");
  for (const key of ["ArrowLeft", "ArrowUp", "+", "f"]) {
    const before = await it.picture();
    await press(key);
    expect(await it.picture(), key).not.toBe(before);
  }
  await tabTo("#add");
  await press("Enter", "ArrowDown", "Enter");
  expect(await it.solid()).toHaveProperty("union.1.cylinder");
  await tabTo("#gallery");
  await press("Enter", "Tab", "Enter");
  expect(await it.solid()).toHaveProperty("difference");
});

test("a narrow screen has the view, and each panel in turn", async () => {
  const it = await open(undefined, { viewport: { width: 360, height: 740 }, hasTouch: true });
  for (const [tab, panel] of Object.entries({ Shape: "#tree", Text: "#editor", Measures: "#measures" })) {
    await it.page.locator("#tabs").getByText(tab).tap();
    for (const selector of [panel, "#canvas", "#download"]) {
      const box = (await it.page.locator(selector).boundingBox()) ?? expect.fail(`${selector} is hidden`);
      expect(box.x + box.width).toBeLessThanOrEqual(360);
      expect(box.y + box.height).toBeLessThanOrEqual(740);
    }
    expect(await it.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await it.screenshot(`narrow-${tab}`);
  }
  await it.button("Gallery").tap();
  await it.screenshot("narrow-gallery");
  await it.page.locator("[data-model=supertoroids]").tap();
  expect(await it.measure("Size")).toBe("25 × 25 × 8");
});
