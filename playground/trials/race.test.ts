// Times the meshing of the benchmarks' scenes in Chromium, beside one native thread:
//
//     FORMWORK=target/release/formwork npm run race
//
// Times are of the CPU, and the best of several tries. The browser's also has the normals and colours for the view, and
// the native one the start of the program and its files.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { launch } from "../tests/support/chromium";
import { program, repository } from "../tests/support/native";

const CELLS = 256;
const TRIES = Number(process.env.TRIES ?? 4);

function nativeSeconds(scene: string, folder: string): number {
  const words = [program, "mesh", scene, "--resolution", String(CELLS), "-o", join(folder, "mesh.ply")];
  const env = { ...process.env, RAYON_NUM_THREADS: "1", TIMEFORMAT: "%3U %3S", LC_ALL: "C" };
  const { status, stderr } = spawnSync("bash", ["-c", 'time "$@"', "bash", ...words], { env, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  const [user, system] = stderr.trim().split(/\s/).slice(-2);
  return Number(user) + Number(system);
}

test("meshing in the browser", { timeout: 1_800_000 }, async () => {
  const folder = mkdtempSync(join(tmpdir(), "formwork-"));
  const server = await (await createServer({ server: { host: "127.0.0.1" }, optimizeDeps: { entries: [] } })).listen();
  const browser = await launch();
  onTestFinished(async () => {
    await Promise.all([browser.close(), server.close()]);
    rmSync(folder, { recursive: true });
  });

  // The engine runs on the page's own thread here, since Chromium tells the CPU time of no other.
  const page = await browser.newPage();
  await page.goto(`${server.resolvedUrls?.local[0]}package.json`);
  await page.evaluate(`import("/engine/pkg/engine.js").then(async (engine) => {
    await engine.default({ module_or_path: "/engine/pkg/engine_bg.wasm" });
    globalThis.engine = engine;
  })`);
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable");
  const threadTime = async () =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ThreadTime")?.value ?? NaN;

  const scenes = join(repository, "benches/scenes");
  const ratios = [];
  for (const name of readdirSync(scenes)) {
    const text = JSON.stringify(readFileSync(join(scenes, name), "utf8"));
    let native = Infinity;
    let web = Infinity;
    for (let round = 0; round < TRIES; round++) {
      native = Math.min(native, nativeSeconds(join(scenes, name), folder));
      const start = await threadTime();
      await page.evaluate(`{ const model = new engine.Model(${text}); model.surface(${CELLS}).free(); model.free(); }`);
      web = Math.min(web, (await threadTime()) - start);
    }
    ratios.push(web / native);
    const times = `native ${native.toFixed(3)} s  browser ${web.toFixed(3)} s  ratio ${(web / native).toFixed(2)}`;
    process.stdout.write(`${name.padEnd(14)}${times}\n`);
  }
  const mean = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
  process.stdout.write(`The geometric mean of the ratios is ${mean.toFixed(2)}\n`);
});
