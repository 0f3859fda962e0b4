//! Times octrees on one thread: beside OctoMap, if a C++ compiler finds that, and unions beside building.
//!
//! The two sides are different programs, so each reports the least of a few rounds, without criterion.
//!
//! A million random points lie on a sphere of radius 0.9, in cells of 2/512. OctoMap's templates are compiled by
//! `-O3 -march=native`. It builds by the fastest of `updateNode`, lazy `updateNode` and lazy `setNodeValue`. Its memory
//! is its own `memoryUsage`, after pruning. It also reads our `.bt`, and compares that with its own tree.

#[path = "octomap/peer.rs"]
mod peer;

use std::{collections::HashMap, f64::consts::TAU, fs, hint::black_box, time::Instant};

use formwork::{io::Input, prelude::*};
use peer::{MISSING, Outcome};

const POINTS: usize = 1_000_000;
const RAYS: usize = 100_000;
/// Rays end just beyond the sphere, which spares OctoMap a walk to the end of its root.
const RANGE: f64 = 0.91;

/// The least time of three rounds, as OctoMap's side takes it, and the result.
fn best<T>(work: impl Fn() -> T) -> (f64, T) {
    let round = || {
        let start = Instant::now();
        let result = black_box(work());
        (start.elapsed().as_secs_f64(), result)
    };
    (1..3).fold(round(), |best, _| std::cmp::min_by(best, round(), |a, b| a.0.total_cmp(&b.0)))
}

/// Points spread evenly over a sphere, in single precision, as OctoMap holds them.
fn on_sphere(random: &mut fastrand::Rng, radius: f64, count: usize) -> Vec<Point> {
    let point = |_| {
        let z = 2.0 * random.f64() - 1.0;
        let (sin, cos) = (TAU * random.f64()).sin_cos();
        let ring = (1.0 - z * z).sqrt();
        Point::new(ring * cos, ring * sin, z).map(|x| f64::from((radius * x) as f32))
    };
    (0..count).map(point).collect()
}

/// OctoMap's figures by name, or `None` if its side does not compile.
fn octomap(tree: &Octree, inputs: &[Point]) -> Outcome<Option<HashMap<String, f64>>> {
    let Some(program) = peer::compile("race") else { return Ok(None) };
    let [points, map] = ["points.f64", "points.bt"].map(peer::scratch);
    fs::write(&points, Vec::from_iter(inputs.iter().flat_map(|p| p.iter()).flat_map(|x| x.to_ne_bytes())))?;
    tree.save(&map)?;
    let [cell, rays, range] = [tree.grid().cell_size(), RAYS as f64, RANGE].map(|number| number.to_string());
    peer::run(&program, &[&points, &map, &cell, &rays, &range]).map(Some)
}

fn race() -> Outcome {
    let grid = Grid::new([-1.0; 3], 2.0, 9)?;
    let random = &mut fastrand::Rng::with_seed(1);
    let points = on_sphere(random, 0.9, POINTS);
    let directions = on_sphere(random, 1.0, RAYS);
    let (build, tree) = best(|| Octree::from_points(grid, points.iter().copied()));
    let tree = tree?;
    let (singly, found) = best(|| points.iter().filter(|&&point| matches!(tree.value_at(point), Ok(true))).count());
    let (together, values) = best(|| tree.values_at(&points));
    assert_eq!(values?.iter().filter(|&&filled| filled).count(), found);
    let meets = |direction: &&Point| matches!(tree.cast_ray([0.0; 3], direction.coords, RANGE), Ok(Some(_)));
    let (cast, hits) = best(|| directions.iter().filter(meets).count());
    let leaves = tree.filled_leaves().count() as f64;

    let peer = octomap(&tree, &[points, directions].concat())?;
    match &peer {
        Some(peer) => assert_eq!(peer.get("same"), Some(&1.0), "OctoMap reads our file and finds its own tree"),
        None => println!("{MISSING}, and is left out."),
    }
    println!("| Job | Formwork | OctoMap | Ratio |\n| --- | --- | --- | --- |");
    for (job, ours, name, unit) in [
        ("Build, ms", build, "build", 1e-3),
        ("Look up together, ms", together, "look_up", 1e-3),
        ("Look up one by one, ms", singly, "look_up", 1e-3),
        ("Cast, ms", cast, "cast", 1e-3),
        ("Bytes for each filled leaf", tree.bytes() as f64, "bytes", leaves),
        ("Filled leaves", leaves, "leaves", 1.0),
        ("Points found", found as f64, "found", 1.0),
        ("Rays that hit", hits as f64, "hits", 1.0),
    ] {
        let theirs = peer.as_ref().map(|peer| format!("{:.1} | {:.1}", peer[name] / unit, peer[name] / ours));
        println!("| {job} | {:.1} | {} |", ours / unit, theirs.as_deref().unwrap_or("|"));
    }
    Ok(())
}

fn unions() -> Outcome {
    let first = Input::parse("classic.json", include_bytes!("scenes/classic.json"))?.to_solid()?;
    let second = Sphere::new(1.1)?.translate([0.1, 0.2, 0.1])?;
    println!("\n| Depth | Nodes of both | Build classic, ms | Build ball, ms | Union, ms | Union, ns a node |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for depth in 7..=11 {
        let voxelizer = Voxelizer::new(Grid::new([-1.38; 3], 2.76, depth)?);
        let (slow, a) = best(|| voxelizer.voxelize(&first));
        let (fast, b) = best(|| voxelizer.voxelize(&second));
        let a = a?;
        let b = b?;
        let union = best(|| a.unite(&b)).0;
        let nodes = a.nodes().count() + b.nodes().count();
        let [slow, fast, union] = [slow, fast, union].map(|seconds| 1e3 * seconds);
        println!("| {depth} | {nodes} | {slow:.1} | {fast:.1} | {union:.2} | {:.2} |", 1e6 * union / nodes as f64);
    }
    Ok(())
}

fn main() -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    Ok(pool.install(|| race().and_then(|()| unions()).map_err(|error| error.to_string()))?)
}
