//! How meshing grows with threads and with work.

use std::{path::Path, process::Command};

use formwork::{core::Random, prelude::*};
use serde_json::Value;

use crate::{
    Outcome,
    scene::Scene,
    worker::{self, Timing},
};

const ROUNDS: usize = 3;

/// A block of 100³ sources, each shaken from its place by up to 0.3 of their spacing, as in a fluid at rest.
pub fn million_blobs() -> Outcome<Blobs> {
    let mut random = Random::new(1);
    let sources = (0..1_000_000).map(|i| {
        let center = [i % 100, i / 100 % 100, i / 10_000].map(|step| f64::from(step) + 0.6 * random.uniform() - 0.3);
        Source::new(center, 2.0, 1.5)
    });
    Ok(Blobs::new(1.0, sources.collect::<Result<Vec<_>, _>>()?)?)
}

/// Ten copies of the `list` of parts in `scene`, five by two. Each part has its position at `place`.
fn tenfold(scene: &Scene, list: &str, place: &str, folder: &Path) -> Outcome<Scene> {
    let mut json = scene.json()?;
    let parts = json.pointer_mut(list).and_then(Value::as_array_mut).ok_or("the scene has no such list")?;
    for part in std::mem::take(parts) {
        let [x, y, z]: [f64; 3] = serde_json::from_value(part.pointer(place).cloned().unwrap_or_default())?;
        for copy in 0..10 {
            let mut part = part.clone();
            let [i, j] = [copy % 5, copy / 5].map(|step| f64::from(step) * scene.side);
            *part.pointer_mut(place).ok_or("the part has no position")? = [x + i, y + j, z].into();
            parts.push(part);
        }
    }
    let path = folder.join(format!("{}-tenfold.json", scene.name()));
    std::fs::write(&path, json.to_string())?;
    Ok(Scene { path, ..scene.clone() })
}

fn timed(command: &mut Command) -> Outcome<Timing> {
    Ok(worker::run(command, f64::INFINITY)?.ok_or("the worker was stopped")?)
}

fn print(job: &str, timing: Timing) {
    println!("| {job} | {:.2} | {:.0} |", timing.seconds, timing.megabytes.unwrap_or(f64::NAN));
}

pub fn table() -> Outcome {
    let folder = tempfile::tempdir()?;
    let on = |threads: &str, scene: &Scene| {
        let mut command = worker::command("formwork", "time", scene, &folder.path().join("unused"))?;
        timed(command.env("RAYON_NUM_THREADS", threads))
    };
    println!("| Job | Seconds | MB |\n| --- | --- | --- |");
    for (name, list, place) in
        [("pile", "/solid/union", "/transform/translate"), ("protein", "/solid/blobs/sources", "/center")]
    {
        let scene = Scene::named(name)?;
        // Taking turns spreads a slow spell of the machine over both.
        let rounds = (0..ROUNDS).map(|_| Ok([on("1", &scene)?, on("2", &scene)?])).collect::<Outcome<Vec<_>>>()?;
        for (i, threads) in ["one thread", "two threads"].into_iter().enumerate() {
            let best = rounds.iter().map(|round| round[i]).min_by(|a, b| a.seconds.total_cmp(&b.seconds));
            best.into_iter().for_each(|best| print(&format!("`{name}` on {threads}"), best));
        }
        print(&format!("Ten of `{name}` on two threads"), on("2", &tenfold(&scene, list, place, folder.path())?)?);
    }
    print("A million blobs at 1024 cells", timed(Command::new(std::env::current_exe()?).args(["worker", "million"]))?);
    Ok(())
}
