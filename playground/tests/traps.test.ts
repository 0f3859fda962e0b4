// A browser with little memory and little stack brings the engine to real traps.

import { expect, test } from "vitest";
import type { Json } from "../src/scene/schema";
import { BRICK, sceneOf, usePlayground } from "./support/session";

const PAGES_OF_64_KIB = 512;
const open = usePlayground(`--js-flags=--wasm-max-mem-pages=${PAGES_OF_64_KIB}`);

test("running out of memory is reported and survived", async () => {
  const it = await open(BRICK);
  await it.drop(it.write("huge.stl", new Uint8Array(PAGES_OF_64_KIB << 16)));
  await it.page.getByText("The file was not opened: this job is too large: it ran out of memory").waitFor();

  const foam: Json = { intersection: [{ gyroid: { period: 1, thickness: 0.1 } }, BRICK] };
  await it.page.locator("#cells").selectOption("1024");
  await it.enter(sceneOf(foam));
  expect(await it.settle()).toMatch(/memory/);
  await it.screenshot("out-of-memory");
  await it.enter(sceneOf(BRICK));
  expect(await it.volume()).toBe(24);
});
