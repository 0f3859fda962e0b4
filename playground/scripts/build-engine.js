// Builds the engine, and the JavaScript that loads it, into engine/pkg.

import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const options = { cwd: join(import.meta.dirname, "../engine"), stdio: "inherit" };

function cargo(command, ...flags) {
  execFileSync("cargo", [command, "--locked", "--target-dir", "target", ...flags], options);
}

// If Rust did not come from rustup, cargo says what is missing.
spawnSync("rustup", ["target", "add", TARGET], options);
cargo("build", "--profile", "web", "--target", TARGET);
cargo("run", "--package", "bindgen", "--", `target/${TARGET}/web/formwork_playground.wasm`, "pkg");
