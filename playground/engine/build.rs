//! Sets the size of the module's stack.

/// The deepest scenes take 657 KiB, which leaves too little of the linker's default of 1 MiB.
const STACK_BYTES: usize = 2 << 20;

fn main() {
    if std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "wasm32") {
        println!("cargo::rustc-link-arg=-zstack-size={STACK_BYTES}");
    }
}
