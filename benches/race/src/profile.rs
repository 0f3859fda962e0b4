//! What the mesher and the renderer ask of a solid, and the share of their time that the answers take.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use formwork::{
    core::{Column, Packet, Points, Pruned, Region, Sample, Samples, Side, simd::WIDTH},
    prelude::*,
};

use crate::{
    Outcome,
    scene::{PIXELS, Scene},
};

/// The queries of one kind.
struct Tally {
    nanoseconds: AtomicU64,
    items: AtomicU64,
    /// The lanes of the vectors that they took.
    lanes: AtomicU64,
}

static SINGLES: Tally = Tally::new();
static BATCHES: Tally = Tally::new();
static PRUNES: Tally = Tally::new();
static RAYS: Tally = Tally::new();

impl Tally {
    const fn new() -> Self {
        Self { nanoseconds: AtomicU64::new(0), items: AtomicU64::new(0), lanes: AtomicU64::new(0) }
    }

    fn count<T>(&self, items: usize, query: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let answer = query();
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        self.items.fetch_add(items as u64, Relaxed);
        self.lanes.fetch_add(items.next_multiple_of(WIDTH) as u64, Relaxed);
        answer
    }

    fn take(&self) -> [f64; 3] {
        [&self.nanoseconds, &self.items, &self.lanes].map(|count| count.swap(0, Relaxed) as f64)
    }
}

/// A solid whose queries are tallied, as are those of its pruned forms.
#[derive(Debug)]
struct Watched(Shape);

impl Solid for Watched {
    formwork::core::forward_solid!(0, except value, sample, gradient, normal, contains, values, samples, interval, prune, cast, spans, hits);

    fn value(&self, point: Point) -> f64 {
        SINGLES.count(1, || self.0.value(point))
    }

    fn sample(&self, point: Point) -> Sample {
        SINGLES.count(1, || self.0.sample(point))
    }

    fn values(&self, points: &Points, out: &mut Column) {
        BATCHES.count(points.len(), || self.0.values(points, out));
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        BATCHES.count(points.len(), || self.0.samples(points, out));
    }

    fn interval(&self, region: &Aabb) -> Interval {
        PRUNES.count(1, || self.0.interval(region))
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let mut pruned = PRUNES.count(1, || self.0.prune(region, band));
        pruned.simpler = pruned.simpler.map(|simpler| Shape::new(Self(simpler)));
        pruned
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        RAYS.count(rays.len(), || self.0.cast(rays, side, t));
    }

}

/// Prints a row for `job`, which gives the number of its vertices or pixels.
fn row(name: &str, job: impl FnOnce() -> Outcome<usize>) -> Outcome {
    let start = Instant::now();
    let outputs = job()? as f64;
    let percent = 100.0 / start.elapsed().as_nanos() as f64;
    let [singles, batches, prunes, rays] = [&SINGLES, &BATCHES, &PRUNES, &RAYS].map(Tally::take);
    let shares = [singles[0] + batches[0], prunes[0], rays[0]].map(|time| format!("{:.0}%", time * percent));
    let each = [singles[1] + batches[1], rays[1]].map(|items| format!("{:.1}", items / outputs));
    let fullness = 100.0 * (batches[1] + rays[1]) / (batches[2] + rays[2]);
    println!("| {name} | {} | {} | {fullness:.0}% |", shares.join(" | "), each.join(" | "));
    Ok(())
}

pub fn table(scenes: &[Scene]) -> Outcome {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    println!("| Job | On points | On bounds | On rays | Points each | Rays each | Lanes in use |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for scene in scenes {
        let solid = Watched(scene.solid()?);
        row(&format!("Mesh `{}`", scene.name()), || {
            Ok(scene.mesher().mesh(&solid)?.mesh().vertices().len())
        })?;
    }
    for scene in scenes {
        let solid = Watched(scene.solid()?);
        let renderer = scene.renderer()?;
        row(&format!("Render `{}`", scene.name()), || Ok(renderer.picture(&solid).map(|_| PIXELS.pow(2) as usize)?))?;
    }
    Ok(())
}
