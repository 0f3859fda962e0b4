//! The same as `formwork fuse`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("fuse")
}
