//! One timing, in a process of its own.

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use fidget::{
    context::Tree,
    jit::JitShape,
    mesh::{Octree, Settings},
    raster::voxel::{RenderConfig, RenderSize},
    vm::VmShape,
};
use formwork::{io::Input, prelude::*};
use nalgebra::Matrix4;

use crate::{
    Outcome, expression, scale,
    scene::{CELLS, PIXELS, Scene},
};

/// A peer is stopped after this many seconds.
pub const PATIENCE: f64 = 30.0;

#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    /// The process's peak, where the system tells it.
    pub megabytes: Option<f64>,
}

/// The command that has `engine` do `job`. A mesh goes to `out`, as nine `f32` for each triangle.
pub fn command(engine: &str, job: &str, scene: &Scene, out: &Path) -> Outcome<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["worker", engine, job]).args([&scene.path, out]);
    command.args(scene.center.iter().chain([&scene.side]).map(f64::to_string));
    Ok(command)
}

/// Runs a `command` that prints its seconds, and perhaps its megabytes. Gives `None` if it outlasts `patience`.
pub fn run(command: &mut Command, patience: f64) -> Outcome<Option<Timing>> {
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let start = Instant::now();
    while child.try_wait()?.is_none() {
        if start.elapsed().as_secs_f64() > patience {
            child.kill()?;
            child.wait()?;
            return Ok(None);
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    let output = child.wait_with_output()?;
    let said = String::from_utf8(output.stdout)?;
    let mut numbers = said.split_whitespace().filter_map(|word| word.parse().ok());
    let seconds = numbers.next().filter(|_| output.status.success()).ok_or_else(|| format!("{command:?} failed"))?;
    Ok(Some(Timing { seconds, megabytes: numbers.next() }))
}

/// The least time of up to five runs, which stop once they have taken a second and a half, and the last result.
fn best_of<T>(mut work: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
    let began = Instant::now();
    let mut best = f64::INFINITY;
    for run in 1.. {
        let start = Instant::now();
        let result = work()?;
        best = best.min(start.elapsed().as_secs_f64());
        if run == 5 || began.elapsed().as_secs_f64() > 1.5 {
            return Ok((best, result));
        }
    }
    unreachable!()
}

fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024e-6)
}

pub fn work(args: &[&str]) -> Outcome {
    let seconds = match *args {
        ["million"] => best_of(|| Ok(scale::million_blobs()?.to_mesh(Resolution::cells(1024))?))?.0,
        [engine, job, path, out, x, y, z, side] => {
            let center = Point::new(x.parse()?, y.parse()?, z.parse()?);
            let scene = Scene { path: path.into(), center, side: side.parse()? };
            let mut corners = Vec::new();
            let seconds = match engine {
                "formwork" => formwork(job, &scene, &mut corners)?,
                _ => fidget(engine == "fidget-jit", job, &scene, &mut corners)?,
            };
            fs::write(out, corners.as_flattened())?;
            seconds
        }
        _ => return Err("the worker is for the race's own use".into()),
    };
    println!("{seconds} {}", peak_megabytes().map(|peak| peak.to_string()).unwrap_or_default());
    Ok(())
}

/// The job "time" meshes, and keeps no copy.
fn formwork(job: &str, scene: &Scene, corners: &mut Vec<[u8; 4]>) -> Outcome<f64> {
    let input = Input::open(&scene.path)?;
    if job == "render" {
        let renderer = scene.renderer()?;
        return Ok(best_of(|| Ok(renderer.picture(&input.to_solid()?)?))?.0);
    }
    let mesher = scene.mesher();
    let (seconds, meshed) = best_of(|| Ok(mesher.mesh(&input.to_solid()?)?))?;
    let points = meshed.mesh().corners().flatten().filter(|_| job == "mesh");
    corners.extend(points.flat_map(|p| [p.x, p.y, p.z]).map(|x| (x as f32).to_ne_bytes()));
    Ok(seconds)
}

fn fidget(jit: bool, job: &str, scene: &Scene, corners: &mut Vec<[u8; 4]>) -> Outcome<f64> {
    let tree = expression::field(&scene.json()?["solid"], &Tree::axes().into(), false);
    let compiled = || JitShape::from(tree.clone()).try_into().expect("the only variables are x, y and z");
    let interpreted = || VmShape::from(tree.clone()).try_into().expect("the only variables are x, y and z");
    let world_to_model = Matrix4::new_scaling(scene.side / 2.0).append_translation(&scene.center.coords).cast();
    if job == "render" {
        let config = RenderConfig { image_size: RenderSize::from(PIXELS), world_to_model };
        return Ok(best_of(|| Ok(if jit { config.run(compiled()) } else { config.run(interpreted()) }))?.0);
    }
    let settings = Settings { depth: CELLS.ilog2() as u8, world_to_model, ..Settings::default() };
    let octree = || if jit { Octree::build(&compiled(), &settings) } else { Octree::build(&interpreted(), &settings) };
    let (seconds, mesh) = best_of(|| Ok(octree().ok_or("Fidget was cancelled")?.walk_dual()))?;
    let points = mesh.triangles.iter().flat_map(|triangle| triangle.iter().map(|&vertex| mesh.vertices[vertex]));
    corners.extend(points.flat_map(|p| [p.x, p.y, p.z]).map(f32::to_ne_bytes));
    Ok(seconds)
}
