//! What `.ci/wasm` runs in WebAssembly: the laws, and all that differs there. They share a binary, which is linked once.

#![cfg(target_family = "wasm")]

#[path = "../../../core/tests/elementary.rs"]
mod elementary;
#[path = "../workspace/laws.rs"]
mod laws;
mod limits;
#[path = "../nesting.rs"]
mod nesting;
#[path = "../workspace/own_shape.rs"]
mod own_shape;
#[path = "../../../io/tests/io/resolver.rs"]
mod resolver;
#[path = "../workspace/solids.rs"]
#[expect(dead_code)]
mod solids;

type Outcome = Result<(), Box<dyn std::error::Error>>;
