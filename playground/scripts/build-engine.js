// Builds the engine, and the JavaScript that loads it, into engine/pkg.

import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, constants } from "node:zlib";

const TARGET = "wasm32-unknown-unknown";
const engine = join(import.meta.dirname, "../engine");
const options = { cwd: engine, stdio: "inherit" };

function cargo(command, ...flags) {
  execFileSync("cargo", [command, "--locked", "--target-dir", "target", ...flags], options);
}

// If Rust did not come from rustup, cargo says what is missing.
spawnSync("rustup", ["target", "add", TARGET], options);
cargo("build", "--profile", "web", "--target", TARGET);
cargo("run", "--package", "bindgen", "--", `target/${TARGET}/web/formwork_playground.wasm`, "pkg");

// Many static hosts have only gzip, which leaves the module over a third larger. So the page unpacks it itself.
const params = { [constants.BROTLI_PARAM_QUALITY]: 10, [constants.BROTLI_PARAM_LGWIN]: 24 };
const packed = brotliCompressSync(readFileSync(join(engine, "pkg/engine_bg.wasm")), { params });
writeFileSync(join(engine, "pkg/engine.brotli"), packed);
