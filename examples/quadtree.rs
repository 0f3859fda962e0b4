//! The same as `formwork quadtree`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("quadtree")
}
