//! The same as `formwork fit`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("fit")
}
