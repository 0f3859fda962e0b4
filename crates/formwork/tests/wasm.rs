//! What runs in WebAssembly: the laws, and all that differs there. `.ci/wasm` runs it.

#![cfg(target_family = "wasm")]

#[path = "../../core/tests/elementary.rs"]
mod elementary;
#[path = "workspace/laws.rs"]
mod laws;
#[path = "workspace/own_shape.rs"]
mod own_shape;
#[path = "workspace/solids.rs"]
#[allow(dead_code)]
mod solids;

type Outcome = Result<(), Box<dyn std::error::Error>>;
