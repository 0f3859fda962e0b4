//! Races `FrameMesher` against `fast-surface-nets` on 1,000 moving blobs in 128³ cells. An argument is the seed.
//!
//! Both cut a Gaussian at a thousandth of the threshold.
//!
//! Both meshers keep state, so each figure is the mean over the frames of the least of a few rounds, without criterion.

mod baseline;

use std::{error::Error, f64::consts::TAU, hint::black_box, time::Instant};

use baseline::Baseline;
use formwork::prelude::*;

const BLOBS: usize = 1000;
const CELLS: usize = 128;
const FRAMES: usize = 6;
/// The frames in which one blob moves. They are enough to take in the times that the buffers are packed again.
const NUDGES: usize = 600;
const ROUNDS: usize = 8;

/// The sources of each frame. They circle within `height` of the floor, and each alone is 2.5 to 4.5 cells in radius.
fn animation(kernel: Kernel, height: f64, seed: u64) -> Result<Vec<Vec<Source>>, Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut frames = vec![Vec::new(); FRAMES];
    for _ in 0..BLOBS {
        let middle = Point::from([108.0, 108.0, height].map(|size| 10.0 + size * random.f64()));
        let radius = 2.5 + 2.0 * random.f64();
        let phase = TAU * random.f64();
        // At a strength of 4, this is the q at which a lone source is 1.
        let q = if kernel == Kernel::Gaussian { 4f64.ln() } else { 3.0 * (1.0 - 0.25f64.cbrt()) };
        for (number, frame) in frames.iter_mut().enumerate() {
            let angle = phase + 0.2 * number as f64;
            let center = middle + 3.0 * Vector::new(angle.cos(), angle.sin(), (2.0 * angle).sin());
            frame.push(Source::new(center, 4.0, q / (radius * radius))?.with_kernel(kernel));
        }
    }
    Ok(frames)
}

/// The least milliseconds so far of each of a run of frames.
struct Times(Vec<f64>);

impl Times {
    fn new(frames: usize) -> Self {
        Self(vec![f64::INFINITY; frames])
    }

    fn time<T>(&mut self, frame: usize, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = black_box(work());
        self.0[frame] = self.0[frame].min(start.elapsed().as_secs_f64() * 1e3);
        result
    }

    fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }
}

/// A row of the table.
fn race(frames: &[Vec<Source>]) -> formwork::Result<String> {
    let mut mesher = FrameMesher::new(Aabb::new([0.0; 3], [CELLS as f64; 3]), CELLS, 1.0)?;
    let mut small_chunks = Baseline::<18, 32>::new(CELLS);
    let mut large_chunks = Baseline::<34, 48>::new(CELLS);
    let [mut small, mut large, mut all] = [FRAMES; 3].map(Times::new);
    let mut one = Times::new(NUDGES);
    let mut triangles = [0; 2];
    for _ in 0..ROUNDS {
        for (number, sources) in frames.iter().enumerate() {
            triangles[0] = small.time(number, || small_chunks.mesh(sources));
        }
        for (number, sources) in frames.iter().enumerate() {
            large.time(number, || large_chunks.mesh(sources));
        }
        for (number, sources) in frames.iter().enumerate() {
            triangles[1] = all.time(number, || mesher.mesh(sources))?.indices().len() / 3;
        }
        let mut sources = frames[FRAMES - 1].clone();
        for number in 0..NUDGES {
            sources[number] = frames[FRAMES - 2][number].clone();
            one.time(number, || mesher.mesh(&sources))?;
        }
    }
    let peer = small.mean().min(large.mean());
    let [all, one] = [all.mean(), one.mean()];
    let [theirs, ours] = triangles;
    Ok(format!("{theirs:9} {peer:6.2}  {ours:9} {all:6.2} {:5.1}×  {one:9.3} {:5.0}×", peer / all, all / one))
}

fn main() -> Result<(), Box<dyn Error>> {
    let seed = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1);
    println!("Milliseconds for a frame on {} threads", rayon::current_num_threads());
    println!("                  fast-surface-nets  FrameMesher");
    println!("                   triangles   time  triangles   time  gain   one moves  again");
    for (name, height) in [("spray", 108.0), ("pool", 30.0)] {
        for kernel in [Kernel::Compact, Kernel::Gaussian] {
            println!("{:18} {}", format!("{name}, {kernel:?}"), race(&animation(kernel, height, seed)?)?);
        }
    }
    Ok(())
}
