import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";

const folder = join(import.meta.dirname, "..");

test("all the page's files take under 3 MB with gzip", () => {
  const entries = readdirSync(join(folder, "dist"), { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const bytes = files.reduce((sum, path) => sum + gzipSync(readFileSync(path)).length, 0);
  process.stdout.write(`The page takes ${bytes} bytes\n`);
  expect(files.some((path) => path.endsWith(".wasm"))).toBe(true);
  expect(bytes).toBeLessThan(3e6);
});

test("the lock file names no registry", () => {
  expect(readFileSync(join(folder, "package-lock.json"), "utf8")).not.toMatch(/"resolved"|registry\./);
});
