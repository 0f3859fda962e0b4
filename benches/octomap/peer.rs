//! Compiles and runs the C++ programs in this folder.

use std::{
    collections::HashMap,
    error::Error,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::Command,
};

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// What to say when [`compile`] gives nothing.
pub(crate) const MISSING: &str = "OctoMap's side needs c++ and OctoMap's headers (Debian's liboctomap-dev)";

pub(crate) fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// The program, if `name`.cpp compiles.
pub(crate) fn compile(name: &str) -> Option<PathBuf> {
    let program = scratch(&format!("octomap-{name}"));
    let mut compiler = Command::new("c++");
    compiler.args(["-O3", "-march=native", "-DNDEBUG", &format!("{}/octomap/{name}.cpp", env!("CARGO_MANIFEST_DIR"))]);
    compiler.args(["-loctomap", "-loctomath", "-o"]).arg(&program);
    compiler.output().is_ok_and(|run| run.status.success()).then_some(program)
}

/// The figures that `program` prints, by name.
pub(crate) fn run(program: &Path, arguments: &[&dyn AsRef<OsStr>]) -> Outcome<HashMap<String, f64>> {
    let output = Command::new(program).args(arguments).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let said = String::from_utf8(output.stdout)?;
    let figures = said.lines().filter_map(|line| line.split_once(' '));
    figures.map(|(name, number)| Ok((name.to_owned(), number.parse()?))).collect()
}
