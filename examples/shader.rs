//! The same as `formwork shader`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("shader")
}
