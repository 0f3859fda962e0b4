//! The same as `formwork voxelize`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("voxelize")
}
