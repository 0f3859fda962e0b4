//! The same as `formwork convert`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("convert")
}
