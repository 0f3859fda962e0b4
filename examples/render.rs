//! The same as `formwork render`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("render")
}
