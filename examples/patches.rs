//! The same as `formwork patches`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_tool("patches")
}
