import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

/** The browser that CHROMIUM names, or else the first on the PATH. */
function executable(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((it) => join(it, name)),
  );
  const found = process.env.CHROMIUM ?? paths.find((path) => existsSync(path));
  if (!found) throw new Error("Chromium is not on the PATH; set CHROMIUM to its file");
  return found;
}

/** Starts a headless Chromium that has WebGL without a GPU. Playwright turns off its background networking. */
export function launch(...flags: string[]): Promise<Browser> {
  const args = ["--disable-gpu", "--enable-unsafe-swiftshader", "--disable-quic", ...flags];
  return chromium.launch({ executablePath: executable(), args });
}
