// The engine in the tests' own process.

import { readFileSync } from "node:fs";
import { initSync, Model } from "../../engine/pkg/engine";

initSync({ module: readFileSync(new URL("../../engine/pkg/engine_bg.wasm", import.meta.url)) });

export { Model };
