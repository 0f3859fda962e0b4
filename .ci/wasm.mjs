// Runs a Rust test binary that was built for wasm32-unknown-unknown. Any failure ends in a trap.
import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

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
  for (const sign of [" panicked at ", " stdout ----\nError: "]) {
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

// The stack is the first MiB of memory, and grows down.
const STACK = 1 << 20;
const untouched = new Uint8Array(exports.memory.buffer, 0, STACK).findIndex((byte) => byte !== 0);
console.log(`The tests passed, and took ${Math.round((STACK - untouched) / 1024)} KiB of the stack.`);
