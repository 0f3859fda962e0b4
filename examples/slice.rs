//! The same as `formwork slice`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("slice")
}
