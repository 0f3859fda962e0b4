// Runs a Rust test binary for wasm32-unknown-unknown, given the size of its stack and its path. A failure is a trap.
import { readFileSync } from "node:fs";

const [stackBytes, path] = process.argv.slice(2);
const module = new WebAssembly.Module(readFileSync(path));

// Some dependencies can ask JavaScript for the time or for entropy. The library must never get that far.
const imports = {};
for (const { module: from, name } of WebAssembly.Module.imports(module)) {
  (imports[from] ??= {})[name] = () => {
    throw new Error(`the module called the host's ${name}`);
  };
}
const { exports } = new WebAssembly.Instance(module, imports);

// The target prints nothing, but the harness's record of a failure is still in memory.
function failures() {
  const heap = Buffer.from(exports.memory.buffer, exports.__heap_base?.value);
  const records = new Set();
  for (const sign of [" panicked at ", "Error: "]) {
    for (let at = heap.indexOf(sign); at >= 0; at = heap.indexOf(sign, at + 1)) {
      const before = heap.toString("latin1", Math.max(at - 100, 0), at).match(/[ -~]*$/);
      records.add(before + heap.toString("utf8", at, at + 2000).match(/^[^\0-\t\ufffd]*/));
    }
  }
  return [...records].join("\n");
}

Error.stackTraceLimit = 40;
try {
  process.exitCode = exports.main(0, 0);
} catch (trap) {
  console.error(`${trap.stack}\n${failures()}`);
  process.exit(1);
}

// The stack is at the start of memory, and grows down.
const untouched = new Uint8Array(exports.memory.buffer, 0, Number(stackBytes)).findIndex((byte) => byte !== 0);
console.log(`The tests passed, and took ${Math.round((stackBytes - untouched) / 1024)} KiB of the stack.`);
