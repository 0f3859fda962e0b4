//! The same as `formwork measure`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("measure")
}
