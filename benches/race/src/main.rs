//! Times Formwork beside its peers. `docs/performance.md` has the method.
//!
//! Each timing runs in a process of its own, so that it can be stopped, and its memory measured.
//!
//! Manifold and OpenVDB join if `c++` finds them and TBB. `profile` tells what is asked of each solid.

mod expression;
mod judge;
mod peers;
mod profile;
mod scale;
mod scene;
mod tables;
mod worker;

use std::{error::Error, process::ExitCode};

use scene::Scene;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: formwork-race [mesh|render|profile [SCENE...] | scale]
A SCENE is a file, or the name of one in benches/scenes. With no arguments, all eight are meshed and rendered.";

fn race(args: &[&str]) -> Outcome {
    match args {
        [] => race(&["mesh"]).and_then(|()| race(&["render"])),
        ["mesh", names @ ..] => tables::meshes(&Scene::all(names)?),
        ["render", names @ ..] => tables::pictures(&Scene::all(names)?),
        ["profile", names @ ..] => profile::table(&Scene::all(names)?),
        ["scale"] => scale::table(),
        ["worker", args @ ..] => worker::work(args),
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    let args = Vec::from_iter(std::env::args().skip(1));
    match race(&Vec::from_iter(args.iter().map(String::as_str))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
