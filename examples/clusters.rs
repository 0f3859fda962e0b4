//! The same as `formwork clusters`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("clusters")
}
