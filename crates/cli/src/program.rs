//! From the command line to a tool, and from its outcome to an exit status.

use std::{
    env,
    ffi::OsString,
    io::{self, Write},
    process::ExitCode,
};

use clap::{Command, CommandFactory, FromArgMatches, Parser, Subcommand, error::ErrorKind};
use clap_complete::Shell;

use crate::{
    Result, overwrite,
    report::{print, print_diagnostic},
    tools::Tool,
};

/// Meshes, draws, measures, slices and fits solids.
#[derive(Parser)]
#[command(name = "formwork", version)]
struct CommandLine {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
#[expect(clippy::large_enum_variant, reason = "there is one value in a run")]
enum Action {
    #[command(flatten)]
    Tool(Tool),
    /// Prints a script that makes a shell complete these commands and flags.
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl CommandLine {
    fn run(self) -> Result {
        match self.action {
            Action::Tool(tool) => tool.run(),
            Action::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "formwork", &mut script);
                print(String::from_utf8_lossy(&script).trim_end())
            }
        }
    }
}

/// Runs the program `formwork`.
pub fn run_program() -> ExitCode {
    execute(CommandLine::command(), env::args_os().collect(), CommandLine::run)
}

/// Runs one subcommand as a program of its own.
pub fn run_tool(name: &'static str) -> ExitCode {
    let arguments = [name.into()].into_iter().chain(env::args_os().skip(1));
    // In this mode clap takes the program's own name for the subcommand.
    execute(CommandLine::command().multicall(true), arguments.collect(), CommandLine::run)
}

/// Runs an example that has flags of its own, and reports its failure as the tools do.
pub fn run<A: Parser>(example: impl FnOnce(A) -> Result) -> ExitCode {
    execute(A::command(), env::args_os().collect(), example)
}

/// Parses `arguments` and runs `tool`. A failure is one line on standard error, and status 2 for bad flags or
/// 1 for anything else.
fn execute<A: FromArgMatches>(command: Command, arguments: Vec<OsString>, tool: impl FnOnce(A) -> Result) -> ExitCode {
    let mut command = allow_negative_values(command);
    let matches = command.try_get_matches_from_mut(arguments);
    let matches = matches.inspect(|matches| overwrite::check_arguments(&command, matches));
    match matches.and_then(|matches| A::from_arg_matches(&matches)).map(tool) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            print_diagnostic("error", error);
            ExitCode::FAILURE
        }
        Err(help) if help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            _ = write!(io::stderr(), "{help}");
            ExitCode::from(2)
        }
        Err(error) if error.use_stderr() => {
            print_diagnostic("error", in_one_line(&error));
            ExitCode::from(2)
        }
        Err(help) => {
            _ = help.print();
            ExitCode::SUCCESS
        }
    }
}

/// Lets the value of any flag start with a minus sign.
fn allow_negative_values(command: Command) -> Command {
    command.mut_subcommands(allow_negative_values).mut_args(|flag| {
        let takes_value = !flag.is_positional() && flag.get_action().takes_values();
        flag.allow_hyphen_values(takes_value)
    })
}

/// Clap's message and tips, without the usage that follows them.
fn in_one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let wanted = paragraphs.filter(|text| !text.starts_with("Usage:") && !text.starts_with("For more information"));
    wanted.map(|text| Vec::from_iter(text.split_whitespace()).join(" ")).collect::<Vec<_>>().join("; ")
}
