//! Warns when a tool is about to write over a file that it reads.

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
};

use clap::{Arg, ArgMatches, Command};

use crate::warn;

/// The files that this run of the program writes.
static OUTPUTS: OnceLock<Vec<PathBuf>> = OnceLock::new();

/// Notes the outputs of the tool in `matches`, which are the paths that its help calls `OUT`, and checks its other paths.
pub(crate) fn check_arguments(command: &Command, matches: &ArgMatches) {
    if let Some((name, inner)) = matches.subcommand()
        && let Some(tool) = command.find_subcommand(name)
    {
        return check_arguments(tool, inner);
    }
    let is_output = |flag: &&Arg| flag.get_value_names().unwrap_or_default().iter().any(|name| name.starts_with("OUT"));
    let paths = |flag: &Arg| matches.try_get_many::<PathBuf>(flag.get_id().as_str()).ok().flatten().unwrap_or_default();
    let (outputs, others): (Vec<_>, Vec<_>) = command.get_arguments().partition(is_output);
    OUTPUTS.get_or_init(|| outputs.into_iter().flat_map(paths).cloned().collect());
    check_inputs(others.into_iter().flat_map(paths).map(PathBuf::as_path));
}

/// Warns of each output that is one of `inputs`, under any name.
pub(crate) fn check_inputs<'a>(inputs: impl IntoIterator<Item = &'a Path>) {
    // Comparing opens the files, which would wait on a pipe.
    let inputs = Vec::from_iter(inputs.into_iter().filter(|input| input.is_file()));
    for output in OUTPUTS.get().into_iter().flatten().filter(|output| output.is_file()) {
        if let Some(input) = inputs.iter().find(|input| same_file::is_same_file(input, output).unwrap_or(false)) {
            warn([format!("the output {} will overwrite the input {}", output.display(), input.display())]);
        }
    }
}
