//! Ambient occlusion: the share of each pixel's sky that nearby material leaves open.
//!
//! It is Σ cos θ · v / Σ cos θ over 64 directions, where v grows from 0 to 1 with the distance that a ray runs free.
//! Each pixel of a 4×4 pattern casts four of them, and takes the rest from its neighbours on the same surface. So the
//! rays of a packet are parallel, and the result has no noise.

use formwork_core::{Cancelled, Column, Progress, Vector, parallel, simd::WIDTH};

use crate::{
    context::RenderContext,
    hit::SurfaceHit,
    shade::{LIFT_PIXELS, MOST_LIFT},
};

/// The side of the pattern of interleaved directions. A larger one gives more directions, but blurs the shade more.
const PATTERN: usize = 4;
/// The rays that each pixel casts. The cost grows in proportion.
const RAYS: usize = 4;
/// The side of a block. The pixels of a block that have the same place in the pattern fill one packet.
const BLOCK: usize = PATTERN * WIDTH;
/// Material further off than this share of the solid's size blocks no light. A longer reach shades wider hollows, but
/// the rays march further.
const REACH: f64 = 0.2;
/// Rays whose cosine with the normal is below this are skipped: they weigh little, and are slow to march.
const FLATTEST: f64 = 0.1;
/// A neighbour counts as on the same surface if the cosine between the normals is above this. A lower value blurs the
/// shade across creases, and a higher one leaves too few directions where the surface curves.
const SAME_SURFACE_COSINE: f64 = 0.7;
/// It must also be within this many pixels of the tangent plane, so that shade does not bleed across a step in depth.
const SAME_SURFACE_PIXELS: f64 = 2.0;

/// The ambient occlusion of one picture.
pub(crate) struct Occlusion {
    size: [usize; 2],
    /// The range and the open share at each pixel. A miss has an endless range.
    pixels: Vec<[f64; 2]>,
}

impl Occlusion {
    /// Casts rays from the `hits` at the pixels' centres. The progress runs from the first of `shares` to the second.
    pub(crate) fn new(
        context: &RenderContext<'_>,
        hits: &[Option<SurfaceHit>],
        progress: &Progress,
        shares: [f64; 2],
    ) -> Result<Self, Cancelled> {
        let [width, height] = context.size;
        let mut sums = vec![[0.0; 2]; hits.len()];
        let done = progress.counter(shares[0], shares[1], height.div_ceil(BLOCK) * width.div_ceil(BLOCK));
        let bands = parallel::map(hits.chunks(BLOCK * width).zip(sums.chunks_mut(BLOCK * width)), |(hits, sums)| {
            (0..width).step_by(BLOCK).try_for_each(|left| {
                for phase in 0..PATTERN * PATTERN {
                    cast(context, hits, left, phase, sums);
                }
                done()
            })
        });
        bands.into_iter().collect::<Result<(), _>>()?;
        let rows = parallel::map(0..height, |y| Vec::from_iter((0..width).map(|x| pool(context, hits, &sums, [x, y]))));
        Ok(Self { size: context.size, pixels: rows.concat() })
    }

    /// The open share at a sample position. It is that of the neighbouring pixel whose range is closest to `range`.
    pub(crate) fn at(&self, x: f64, y: f64, range: f64) -> f64 {
        let around = |at: f64, side: usize| {
            [at.floor(), (at - 0.5).floor(), (at - 0.5).ceil()].map(|i| (i as usize).min(side - 1))
        };
        let columns = around(x, self.size[0]);
        let rows = around(y, self.size[1]);
        let near = rows.into_iter().flat_map(|row| columns.map(|column| self.pixels[row * self.size[0] + column]));
        let closest = near.min_by(|a, b| (a[0] - range).abs().total_cmp(&(b[0] - range).abs()));
        closest.map_or(1.0, |[_, open]| open)
    }
}

/// One of the directions of a Fibonacci spiral, which covers a hemisphere evenly. Rays go both ways along it.
fn axis(index: usize) -> Vector {
    let height = (index as f64 + 0.5) / (PATTERN * PATTERN * RAYS) as f64;
    let (sin, cos) = (index as f64 * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
    (Vector::new(cos, sin, 0.0) * (1.0 - height * height).sqrt()) + Vector::z() * height
}

/// Adds up cos θ · v and cos θ for the pixels at `phase` of the pattern, in the block that starts at column `left`.
fn cast(context: &RenderContext<'_>, hits: &[Option<SurfaceHit>], left: usize, phase: usize, sums: &mut [[f64; 2]]) {
    let width = context.size[0];
    let reach = REACH * context.scale;
    let columns = (left + phase % PATTERN..width.min(left + BLOCK)).step_by(PATTERN);
    let pixels = (phase / PATTERN..hits.len() / width)
        .step_by(PATTERN)
        .flat_map(|y| columns.clone().map(move |x| y * width + x));
    let sources = Vec::from_iter(pixels.filter_map(|pixel| Some((pixel, hits[pixel]?))));
    if sources.is_empty() {
        return;
    }
    for index in 0..RAYS {
        let line = context.camera.frame * axis(index * PATTERN * PATTERN + phase);
        for direction in [line, -line] {
            let facing = || sources.iter().filter(|(_, hit)| hit.normal.dot(&direction) > FLATTEST);
            // What an orthographic view cuts away blocks no light, so rays end at the plane of the eye.
            let back = if context.perspective { 0.0 } else { -direction.dot(&context.camera.forward()) };
            let mut rays = context.packet();
            let mut t = Column::default();
            for (_, hit) in facing() {
                let lift = (LIFT_PIXELS * context.footprint(hit.range)).min(MOST_LIFT * context.scale)
                    + hit.uncertainty(context);
                let far = if back > 0.0 { reach.min(hit.range / back) } else { reach };
                rays.push(hit.point + hit.normal * lift, direction, far);
            }
            if !rays.is_empty() {
                context.solid.cast(&rays, context.side, &mut t);
            }
            for (lane, &(pixel, hit)) in facing().enumerate() {
                let cos = hit.normal.dot(&direction);
                let [open, all] = sums[pixel];
                sums[pixel] = [open + cos * (t[lane] / reach).min(1.0).powi(2), all + cos];
            }
        }
    }
}

/// The range and the open share at a pixel, from the sums of its neighbours on the same surface.
///
/// The window is one pixel wider than the pattern. Its edges weigh half, so that each direction weighs the same.
fn pool(context: &RenderContext<'_>, hits: &[Option<SurfaceHit>], sums: &[[f64; 2]], [x, y]: [usize; 2]) -> [f64; 2] {
    let [width, height] = context.size;
    let half = PATTERN / 2;
    let Some(own) = hits[y * width + x] else { return [f64::INFINITY, 1.0] };
    let window = |at: usize, side: usize| {
        (at.saturating_sub(half)..side.min(at + half + 1))
            .map(move |i| (i, if i.abs_diff(at) < half { 1.0 } else { 0.5 }))
    };
    let slack = SAME_SURFACE_PIXELS * context.footprint(own.range) + context.error;
    let mut open = 0.0;
    let mut all = 0.0;
    for (row, down) in window(y, height) {
        for (column, across) in window(x, width) {
            let is_alike = |other: SurfaceHit| {
                other.normal.dot(&own.normal) > SAME_SURFACE_COSINE
                    && (other.point - own.point).dot(&own.normal).abs() <= slack
            };
            if hits[row * width + column].is_some_and(is_alike) {
                let sum = sums[row * width + column];
                open += sum[0] * down * across;
                all += sum[1] * down * across;
            }
        }
    }
    [own.range, if all > 0.0 { open / all } else { 1.0 }]
}
