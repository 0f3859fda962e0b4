//! Builds an occupancy map beside OctoMap's `insertPointCloud`, on one thread, and compares the two cell by cell.
//!
//! `cargo bench --bench occupancy -- FRAME...` takes clouds in metres, each in its camera's frame. Without any, it makes
//! frames of a table. The first frame is at the origin, and each later one is moved and turned a little more.
//!
//! OctoMap has the faster of eager and lazy insertion.

#[path = "octomap/peer.rs"]
mod peer;

use std::fs;

use cpu_time::ThreadTime;
use formwork::{
    io::{Content, Input, parse_ot},
    nalgebra::Isometry3,
    octree::{LogOdds, OccupancyMap, SensorModel},
    prelude::*,
};
use peer::{Outcome, scratch};

/// 640 × 480 readings of a slanted table with bumps, in single precision, as OctoMap holds them.
fn table(frame: u32) -> Vec<Point> {
    let reading = |pixel: u32| {
        let x = (f64::from(pixel % 640) - 319.5) / 525.0;
        let y = (f64::from(pixel / 640) - 239.5) / 525.0;
        let has_bump = (12.0 * x + f64::from(frame)).sin() * (9.0 * y).cos() > 0.6;
        (Point::new(x, y, 1.0) * if has_bump { 0.75 } else { 0.9 } / (1.0 + y)).map(|x| f64::from(x as f32))
    };
    (0..640 * 480).map(reading).collect()
}

fn frames() -> Outcome<Vec<Vec<Point>>> {
    let open = |path: String| match Input::open(&path)?.content() {
        Content::Cloud(points) => Ok(points.clone()),
        _ => Err(format!("{path} is no cloud").into()),
    };
    let frames =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).map(open).collect::<Outcome<Vec<_>>>()?;
    Ok(if frames.is_empty() { (0..6).map(table).collect() } else { frames })
}

fn pose(frame: usize) -> Isometry3<f64> {
    Isometry3::new(Vector::new(0.043, -0.011, 0.017) * frame as f64, Vector::new(0.02, -0.07, 0.03) * frame as f64)
}

/// Among the cells that either map knows, the percentage with the very same log-odds.
fn agreement(a: &OccupancyMap, b: &OccupancyMap) -> Outcome<f64> {
    let known = a.zip_with(b, |a, b| a != LogOdds::default() || b != LogOdds::default())?.filled_cells();
    Ok(100.0 - 100.0 * a.zip_with(b, |a, b| a != b)?.filled_cells() as f64 / known as f64)
}

fn main() -> Outcome {
    let program = peer::compile("scans").ok_or(peer::MISSING)?;
    let frames = frames()?;
    let mut numbers = Vec::new();
    for (i, points) in frames.iter().enumerate() {
        numbers.extend(pose(i).translation.vector.iter().chain(&pose(i).rotation.coords).copied());
        numbers.push(points.len() as f64);
        numbers.extend(points.iter().flat_map(|point| point.iter().copied()));
    }
    let [scans, ours, theirs] = ["scans.f64", "ours.ot", "theirs.ot"].map(scratch);
    fs::write(&scans, Vec::from_iter(numbers.into_iter().flat_map(f64::to_ne_bytes)))?;

    println!(
        "| Cell, m | Formwork, ms a frame | OctoMap | Ratio | Equal cells, % | With `discretize`, ms | Its equal cells, % |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for cell in [0.05, 0.02, 0.01] {
        let mut seconds = f64::INFINITY;
        let mut map = OccupancyMap::with_cell_size(cell)?;
        for _ in 0..2 {
            map = OccupancyMap::new(*map.grid());
            let start = ThreadTime::now();
            for (i, points) in frames.iter().enumerate() {
                map.insert_scan(&pose(i), points.iter().copied(), &SensorModel::default())?;
            }
            seconds = seconds.min(start.elapsed().as_secs_f64());
        }
        map.save(&ours)?;
        let peer = peer::run(&program, &[&scans, &cell.to_string(), &ours, &theirs])?;
        assert!(parse_ot(&fs::read(&ours)?)? == map, "OctoMap reads our file");
        let exact = parse_ot(&fs::read(&theirs)?)?;
        let discretized = parse_ot(&fs::read(theirs.with_extension("ot.discretized"))?)?;
        let [own, full, rough] =
            [seconds, peer["exact"], peer["discretized"]].map(|all| 1e3 * all / frames.len() as f64);
        let [equal, roughly] = [agreement(&map, &exact)?, agreement(&discretized, &exact)?];
        println!("| {cell} | {own:.1} | {full:.0} | {:.1} | {equal:.3} | {rough:.1} | {roughly:.1} |", full / own);
    }
    Ok(())
}
