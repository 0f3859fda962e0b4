//! The races, as Markdown tables.

use std::path::Path;

use crate::{
    Outcome,
    judge::Verdict,
    peers,
    scene::Scene,
    worker::{self, PATIENCE},
};

/// The seconds of `engine`, or `None` if it was stopped.
fn time(engine: &str, job: &str, scene: &Scene, out: &Path) -> Outcome<Option<f64>> {
    let patience = if engine == "formwork" { f64::INFINITY } else { PATIENCE };
    Ok(worker::run(&mut worker::command(engine, job, scene, out)?, patience)?.map(|timing| timing.seconds))
}

/// The better of Fidget's JIT and its interpreter.
fn fidget(job: &str, scene: &Scene, out: &Path) -> Outcome<Option<f64>> {
    let both = [time("fidget-jit", job, scene, out)?, time("fidget-vm", job, scene, out)?];
    Ok(both.into_iter().flatten().reduce(f64::min))
}

fn shown(seconds: Option<f64>) -> String {
    seconds.map_or(format!("over {PATIENCE}"), |seconds| format!("{seconds:.3}"))
}

fn summarize(peer: &str, ratios: &[f64]) {
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!("{peer} takes {mean:.2} times as long as a geometric mean, and {worst:.2} times at the least.");
}

pub fn meshes(scenes: &[Scene]) -> Outcome {
    let folder = tempfile::tempdir()?;
    let out = folder.path().join("triangles");
    let grid = folder.path().join("grid");
    let programs = peers::compiled(folder.path());
    let names = Vec::from_iter(["Fidget"].into_iter().chain(programs.iter().map(|peer| peer.0)));
    let mut ratios = vec![Vec::new(); names.len()];
    println!(
        "| Scene | Mesher | Seconds | Triangles | Error in cells | Sound |\n| --- | --- | --- | --- | --- | --- |"
    );
    for scene in scenes {
        let row = |name: &str, seconds: Option<f64>| -> Outcome<f64> {
            let verdict = seconds.map(|_| Verdict::new(scene, &out)).transpose()?;
            let verdict = verdict.map_or("| |".into(), |verdict| verdict.to_string());
            println!("| `{}` | {name} | {} | {verdict} |", scene.name(), shown(seconds));
            Ok(seconds.unwrap_or(PATIENCE))
        };
        let ours = row("Formwork", time("formwork", "mesh", scene, &out)?)?;
        ratios[0].push(row("Fidget", fidget("mesh", scene, &out)?)? / ours);
        if !programs.is_empty() {
            peers::write_grid(scene, &grid)?;
        }
        for ((name, program), ratios) in programs.iter().zip(&mut ratios[1..]) {
            let timing = worker::run(&mut peers::command(program, scene, &grid, &out), PATIENCE)?;
            ratios.push(row(name, timing.map(|timing| timing.seconds))? / ours);
        }
    }
    println!();
    names.iter().zip(&ratios).for_each(|(name, ratios)| summarize(name, ratios));
    Ok(())
}

pub fn pictures(scenes: &[Scene]) -> Outcome {
    let folder = tempfile::tempdir()?;
    let mut ratios = Vec::new();
    let out = folder.path().join("unused");
    println!("| Scene | Formwork | Fidget | Ratio |\n| --- | --- | --- | --- |");
    for scene in scenes {
        let ours = time("formwork", "render", scene, &out)?;
        let theirs = fidget("render", scene, &out)?;
        let ratio = theirs.unwrap_or(PATIENCE) / ours.unwrap_or(PATIENCE);
        println!("| `{}` | {} | {} | {ratio:.1} |", scene.name(), shown(ours), shown(theirs));
        ratios.push(ratio);
    }
    println!();
    summarize("Fidget", &ratios);
    Ok(())
}
