// A browser with little memory brings the engine to real traps.

import { expect, test } from "vitest";
import { explainTrap } from "../src/engine/trap";
import { BLEND, BRICK, sceneOf, usePlayground } from "./support/session";

const PAGES_OF_64_KIB = 1024;
const open = usePlayground(`--js-flags=--wasm-max-mem-pages=${PAGES_OF_64_KIB}`);

test("running out of memory is reported and survived", async () => {
  const it = await open(BRICK);
  await it.page.locator("#picker").setInputFiles(it.write("huge.stl", new Uint8Array(PAGES_OF_64_KIB << 16)));
  expect(await it.page.locator("#notice.error").textContent()).toContain("this job is too large: it ran out of memory");

  await it.page.locator("#cells").selectOption("1024");
  await it.enter(sceneOf(BLEND));
  expect(await it.settle()).toMatch(/memory/);
  await it.screenshot("out-of-memory");
  await it.enter(sceneOf(BRICK));
  expect(await it.volume()).toBe(24);
});

test("running out of stack is reported", async () => {
  // The library refuses scenes that are deep enough for this, so here is a module whose start function calls itself.
  const endless = Buffer.from("0061736d01000000" + "010401600000" + "03020100" + "080100" + "0a0601040010000b", "hex");
  const trap: unknown = await WebAssembly.instantiate(endless).catch((error: unknown) => error);
  expect(explainTrap(trap)).toBe("this job is too large: it ran out of stack");
});
