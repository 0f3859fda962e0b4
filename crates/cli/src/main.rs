//! The program `formwork`.

fn main() -> std::process::ExitCode {
    formwork_cli::run_program()
}
