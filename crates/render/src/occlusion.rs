//! Ambient occlusion: the share of each pixel's sky that nearby material leaves open.
//!
//! It is Σ cos θ · v / Σ cos θ over 64 directions, where v grows from 0 to 1 with the distance that a ray runs free.
//! Each pixel of a 4×4 pattern casts four of them, and takes the rest from its neighbours on the same surface. So the
//! rays of a packet are parallel, and the result has no noise.

use formwork_core::{Cancelled, Column, Progress, Vector, parallel, simd::WIDTH};

use crate::{spot::Spot, stage::Stage};

const PATTERN: usize = 4;
const RAYS: usize = 4;
/// The pixels of one place in the pattern, in a square of this side, fill a packet.
const BLOCK: usize = PATTERN * WIDTH;
/// Material further off than this share of the solid's size takes no light.
const REACH: f64 = 0.2;
/// Rays flatter than this cosine weigh little, and are slow to march.
const FLATTEST: f64 = 0.1;

pub(crate) struct Occlusion {
    size: [usize; 2],
    /// The range and the open share at each pixel. A miss has an endless range.
    pixels: Vec<[f64; 2]>,
}

impl Occlusion {
    /// Casts rays from the `spots` at the pixels' centres, and takes the job through `shares` of its progress.
    pub(crate) fn new(
        stage: &Stage<'_>,
        spots: &[Option<Spot>],
        (progress, shares): (&Progress, [f64; 2]),
    ) -> Result<Self, Cancelled> {
        let [width, height] = stage.size;
        let mut sums = vec![[0.0; 2]; spots.len()];
        let done = progress.counter(shares[0], shares[1], height.div_ceil(BLOCK) * width.div_ceil(BLOCK));
        let bands = parallel::map(spots.chunks(BLOCK * width).zip(sums.chunks_mut(BLOCK * width)), |(spots, sums)| {
            (0..width).step_by(BLOCK).try_for_each(|left| {
                (0..PATTERN * PATTERN).for_each(|phase| cast(stage, spots, left, phase, sums));
                done()
            })
        });
        bands.into_iter().collect::<Result<(), _>>()?;
        let rows = parallel::map(0..height, |y| Vec::from_iter((0..width).map(|x| pool(stage, spots, &sums, [x, y]))));
        Ok(Self { size: stage.size, pixels: rows.concat() })
    }

    /// The open share at a place in the picture, from the neighbouring centre whose range is most like `range`.
    pub(crate) fn at(&self, x: f64, y: f64, range: f64) -> f64 {
        let around = |at: f64, side: usize| {
            [at.floor(), (at - 0.5).floor(), (at - 0.5).ceil()].map(|i| (i as usize).min(side - 1))
        };
        let columns = around(x, self.size[0]);
        let rows = around(y, self.size[1]);
        let near = rows.into_iter().flat_map(|row| columns.map(|column| self.pixels[row * self.size[0] + column]));
        near.min_by(|a, b| (a[0] - range).abs().total_cmp(&(b[0] - range).abs())).map_or(1.0, |pixel| pixel[1])
    }
}

/// One of the lines through a hemisphere, which a spiral at the golden angle spreads evenly.
fn axis(index: usize) -> Vector {
    let height = (index as f64 + 0.5) / (PATTERN * PATTERN * RAYS) as f64;
    let (sin, cos) = (index as f64 * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
    (Vector::new(cos, sin, 0.0) * (1.0 - height * height).sqrt()) + Vector::z() * height
}

/// Adds up cos θ · v and cos θ for the pixels at `phase` of the pattern, in the block that starts at column `left`.
fn cast(stage: &Stage<'_>, spots: &[Option<Spot>], left: usize, phase: usize, sums: &mut [[f64; 2]]) {
    let width = stage.size[0];
    let reach = REACH * stage.scale;
    let columns = (left + phase % PATTERN..width.min(left + BLOCK)).step_by(PATTERN);
    let pixels = (phase / PATTERN..spots.len() / width)
        .step_by(PATTERN)
        .flat_map(|y| columns.clone().map(move |x| y * width + x));
    let hits = Vec::from_iter(pixels.filter_map(|pixel| Some((pixel, spots[pixel]?))));
    for index in (0..RAYS).filter(|_| !hits.is_empty()) {
        let line = stage.camera.frame * axis(index * PATTERN * PATTERN + phase);
        for direction in [line, -line] {
            let facing = || hits.iter().filter(|(_, spot)| spot.normal.dot(&direction) > FLATTEST);
            // What an orthographic view cuts away takes no light.
            let back = if stage.perspective { 0.0 } else { -direction.dot(&stage.camera.forward()) };
            let mut rays = stage.packet();
            let mut t = Column::default();
            for (_, spot) in facing() {
                let lift = (0.25 * stage.footprint(spot.range)).min(1e-3 * stage.scale) + spot.doubt(stage);
                let far = if back > 0.0 { reach.min(spot.range / back) } else { reach };
                rays.push(spot.point + spot.normal * lift, direction, far);
            }
            if !rays.is_empty() {
                stage.solid.cast(&rays, stage.side, &mut t);
            }
            for (lane, &(pixel, spot)) in facing().enumerate() {
                let cos = spot.normal.dot(&direction);
                let [open, all] = sums[pixel];
                sums[pixel] = [open + cos * (t[lane] / reach).min(1.0).powi(2), all + cos];
            }
        }
    }
}

/// The range and the open share at a pixel, from a window in which each place of the pattern weighs the same.
fn pool(stage: &Stage<'_>, spots: &[Option<Spot>], sums: &[[f64; 2]], [x, y]: [usize; 2]) -> [f64; 2] {
    /// A neighbour is on the same surface if its normal is within this cosine, and it is this many pixels off the plane.
    const ALIKE: [f64; 2] = [0.7, 2.0];
    let [width, height] = stage.size;
    let half = PATTERN / 2;
    let Some(own) = spots[y * width + x] else { return [f64::INFINITY, 1.0] };
    let window = |at: usize, side: usize| {
        (at.saturating_sub(half)..side.min(at + half + 1))
            .map(move |i| (i, if i.abs_diff(at) < half { 1.0 } else { 0.5 }))
    };
    let slack = ALIKE[1] * stage.footprint(own.range) + stage.error;
    let mut open = 0.0;
    let mut all = 0.0;
    for (row, down) in window(y, height) {
        for (column, across) in window(x, width) {
            let is_alike = |other: Spot| {
                other.normal.dot(&own.normal) > ALIKE[0] && (other.point - own.point).dot(&own.normal).abs() <= slack
            };
            if spots[row * width + column].is_some_and(is_alike) {
                let sum = sums[row * width + column];
                open += sum[0] * down * across;
                all += sum[1] * down * across;
            }
        }
    }
    [own.range, if all > 0.0 { open / all } else { 1.0 }]
}
