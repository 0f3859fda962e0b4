import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runField } from "./support/glsl";
import { formwork, measure, repository, runRust } from "./support/native";
import { BALL, BRICK, sceneOf, usePlayground } from "./support/session";

const open = usePlayground();

function fixture(name: string): string {
  return join(repository, "crates/io/tests/io", name);
}

describe("a dropped file", () => {
  test("of any format has the volume that the library finds", async () => {
    const it = await open(BRICK);
    await it.page.locator("#cells").selectOption("64");
    const samples = ["ell_binary.stl", "ell.obj", "ell_big.ply", "ell.off", "ell.3mf", "posts.glb", "ramp.nii"];
    const paths = [
      ...samples.map((name) => fixture(`samples/${name}`)),
      ...["v1/ramp.nrrd", "v1/block.bt", "v1/block.binvox", "capsid.cif"].map(fixture),
      it.write("tree.csg", "difference() { cube(size = [2, 3, 4]); cube(size = [1, 1, 1]); }"),
      it.write("wide.json", Buffer.from(`\ufeff${sceneOf(BALL)}`, "utf16le")),
    ];
    for (const path of paths) {
      await it.drop(path);
      expect((await it.volume()) / measure(path).volume, path).toBeCloseTo(1, 2);
    }
    await it.drop(...["a", "b", "c", "d"].map((name) => fixture(`series/${name}`)));
    expect((await it.volume()) / measure(fixture("series/a")).volume).toBeCloseTo(1, 2);
    await it.screenshot("dropped");
  });

  test("is fitted if it is a cloud, and raised if it is a drawing", async () => {
    const it = await open(BRICK);
    const rows = Array.from({ length: 300 }, (_, index) => {
      const z = (2 * index + 1) / 300 - 1;
      const radius = Math.sqrt(1 - z * z);
      return [radius * Math.cos(2.4 * index), 2 * radius * Math.sin(2.4 * index), 3 * z].join(" ");
    });
    await it.page.locator("#picker").setInputFiles(it.write("egg.xyz", rows.join("\n")));
    await it.page.getByText("a superellipsoid was fitted to 300 of the 300 points").waitFor();
    expect(await it.volume()).toBeCloseTo(8 * Math.PI, 1);
    await it.screenshot("fitted");

    const svg = '<svg width="40mm" height="40mm" viewBox="0 0 40 40"><rect width="30" height="20"/></svg>';
    await it.drop(it.write("plate.svg", svg));
    expect(await it.measure("Size")).toBe("30 × 20 × 3");
  });

  test("serves the scene that names it, also after a reload", async () => {
    const it = await open(BRICK);
    const stl = fixture("v1/block.stl");
    const solid = { transform: { scale: 2, of: { mesh: { path: "parts/block.stl" } } } };
    await it.drop(it.write("main.json", sceneOf(solid)));
    expect(await it.settle()).toBe("parts/block.stl: drop this file on the page");
    await it.drop(stl);
    expect(await it.solid()).toEqual(solid);
    await it.page.reload();
    expect(await it.volume()).toBeCloseTo(8 * measure(stl).volume, 2);
    expect(measure(await it.download("whole.json")).volume).toBeCloseTo(8 * measure(stl).volume, 6);

    await it.button("Remove block.stl").click();
    expect(await it.settle()).toContain("drop this file");
    await it.enter(sceneOf(BRICK));
    await it.drop(stl, join(it.folder, "main.json"));
    expect(await it.solid()).toEqual(solid);
    expect(await it.settle()).toBe("");
  });

  test("that cannot be read leaves the scene as it was", async () => {
    const it = await open(BRICK);
    await it.drop(it.write("cut.stl", readFileSync(fixture("v1/block.stl")).subarray(0, 200)));
    expect(await it.page.locator("#notice").textContent()).toContain("The file was not opened: cut.stl: ");
    await it.screenshot("bad-file");
    expect(await it.solid()).toEqual(BRICK);
  });
});

test("the library reads the downloads, and finds the same solid", async () => {
  const solid = {
    part: { name: "brick", color: "#123456", of: { difference: [BRICK, { cuboid: { size: [1, 1, 9] } }] } },
  };
  const it = await open(solid);
  await it.button("Download").click();
  await it.screenshot("downloads");
  await it.page.keyboard.press("Escape");
  for (const name of ["shape.stl", "shape.3mf", "shape.json"]) {
    const { volume, area } = measure(await it.download(name));
    expect(volume, name).toBeCloseTo(20, 6);
    expect(area, name).toBeCloseTo(66, 6);
  }
  expect(readFileSync(join(it.folder, "shape.json"), "utf8")).toBe(sceneOf(solid));
  formwork("convert", join(it.folder, "shape.3mf"), "-o", join(it.folder, "again.obj"));
  expect(readFileSync(join(it.folder, "again.obj"), "utf8")).toContain("brick");

  await it.enter(sceneOf({ sphere: { radius: 0 } }));
  await it.choose("Download", /shape.stl$/);
  await it.page.getByText("shape.stl was not written: solid.sphere: radius is 0").waitFor();
});

test("the shaders are those that the library writes, and the Rust program builds the same solid", async () => {
  const name = 'a */ "b"\n} #define field';
  const it = await open({ part: { name, of: { difference: [BRICK, { cuboid: { size: [1, 1, 9] } }] } } });
  const scene = await it.download("shape.json");
  for (const [file, ...flags] of [["shape.wgsl"], ["shape.glsl"], ["shadertoy.glsl", "--shadertoy"]] as const) {
    const native = join(it.folder, `native-${file}`);
    formwork("shader", scene, "-o", native, ...flags);
    expect(readFileSync(await it.download(file), "utf8")).toBe(readFileSync(native, "utf8"));
  }
  const shader = readFileSync(join(it.folder, "shape.glsl"), "utf8");
  expect(await runField(it.page, shader, [[3, 0, 0]])).toEqual([2]);

  // The viewer draws the plain orange in the middle, and grey in a corner. `field` is made to give red less blue.
  const viewer = `const vec3 iResolution = vec3(100.0, 100.0, 1.0);
const vec4 iMouse = vec4(0.0);
const float iTime = 0.0;
#define field own_field
${readFileSync(join(it.folder, "shadertoy.glsl"), "utf8")}
#undef field
float field(vec3 pixel) { vec4 color; mainImage(color, pixel.xy); return color.r - color.b; }`;
  const [middle, corner] = await runField(it.page, viewer, [
    [50, 50, 0],
    [1, 1, 0],
  ]);
  expect(middle).toBeGreaterThan(0.2);
  expect(corner).toBe(0);

  runRust(await it.download("shape.rs"));
  expect(measure(join(it.folder, "shape.stl")).volume).toBeCloseTo(20, 6);
});

test("a twist is exact in a driver whose own sine is rough", async () => {
  const it = await open({ twist: { degrees_per_unit: 50, of: { cuboid: { size: [2, 2, 40] } } } });
  const shader = readFileSync(await it.download("shape.glsl"), "utf8");
  const heights = Array.from({ length: 100 }, (_, index) => index / 4 - 12);
  const found = await runField(
    it.page,
    shader,
    heights.map((z) => [0.5, 0, z]),
  );
  for (const [index, z] of heights.entries()) {
    const angle = (z * 50 * Math.PI) / 180;
    expect(found[index]).toBeCloseTo(0.5 * Math.max(Math.abs(Math.cos(angle)), Math.abs(Math.sin(angle))) - 1, 5);
  }
});

test("names that look like markup stay text", async () => {
  const name = '<b id="made">x';
  const it = await open({ part: { name, of: BRICK } });
  expect(await it.page.getByRole("treeitem").first().textContent()).toContain(name);

  await it.enter(sceneOf({ "<b id=made>": {} }));
  expect(await it.settle()).toContain("<b id=made>");
  await it.page.locator(".cm-lintRange-error").first().hover();
  await it.page.locator(".cm-diagnosticText").waitFor();
  expect(await it.page.locator("#made").count()).toBe(0);

  await it.drop(it.write("<b id=made>.stl", readFileSync(fixture("v1/block.stl"))));
  expect(await it.settle()).toBe("");
  expect(await it.page.locator("#files span").textContent()).toBe("<b id=made>.stl");
  expect(await it.page.locator("#made").count()).toBe(0);
});
