//! The same as `formwork mesh`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("mesh")
}
