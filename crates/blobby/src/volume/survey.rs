//! What a level set must know of its samples before it has a field: their range in each block, and their steps across
//! the surface.

use std::ops::Range;

use formwork_core::{Aabb, Vector, dispatch, parallel, simd};

use super::{
    Volume,
    pyramid::{FINEST, Level},
};

/// The cells along a block.
const SIDE: usize = 1 << FINEST;
/// The least number of blocks in one parallel job.
const BLOCKS_PER_JOB: usize = 4096;

/// Sums over the edges between samples that the surface crosses.
#[derive(Clone, Copy)]
pub(super) struct Crossings {
    pub(super) count: f64,
    pub(super) rise: f64,
    pub(super) slope: f64,
    /// The box around the nodes that are inside.
    pub(super) inside: Aabb,
}

impl Crossings {
    const NONE: Self = Self { count: 0.0, rise: 0.0, slope: 0.0, inside: Aabb::EMPTY };

    fn joined(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            rise: self.rise + other.rise,
            slope: self.slope + other.slope,
            inside: self.inside.union(&other.inside),
        }
    }
}

/// A volume, whose samples are inside where their height, `sign * (sample - level)`, is negative.
pub(super) struct Survey<'a> {
    pub(super) volume: &'a Volume,
    pub(super) level: f64,
    pub(super) sign: f64,
}

impl Survey<'_> {
    /// The least and the greatest height of the samples in each block, and the crossings. Both are NaN where a sample is
    /// missing or infinite.
    pub(super) fn run(&self) -> (Level, Crossings) {
        let sizes = self.volume.sizes.map(|size| (size + 1).div_ceil(SIDE));
        let mut ranges = vec![[0.0; 2]; sizes.iter().product()];
        let rows_per_job = BLOCKS_PER_JOB.div_ceil(sizes[0]);
        let parts = parallel::map(ranges.chunks_mut(rows_per_job * sizes[0]).enumerate(), |(job, ranges)| {
            let mut sums = Crossings::NONE;
            for (row, ranges) in (job * rows_per_job..).zip(ranges.chunks_mut(sizes[0])) {
                let [j, k] = [row % sizes[1], row / sizes[1]];
                self.find_ranges([j, k], ranges);
                for (i, &[low, high]) in ranges.iter().enumerate() {
                    let is_outside = low >= 0.0 && high >= 0.0;
                    let is_inside = low < 0.0 && high < 0.0 && !self.volume.is_at_border([i, j, k]);
                    if !is_outside && !is_inside {
                        sums =
                            sums.joined(dispatch!(simd::Level::best().backend(), _simd => self.crossings([i, j, k])));
                    }
                }
            }
            sums
        });
        (Level { sizes, ranges }, parts.into_iter().fold(Crossings::NONE, Crossings::joined))
    }

    #[inline(always)]
    fn height(&self, stored: f64) -> f64 {
        self.sign * (self.volume.scale.apply(stored) - self.level)
    }

    /// The samples along `axis` in the block with this index. Sample i is node i + 1.
    fn span(&self, axis: usize, block: usize) -> Range<usize> {
        (block * SIDE).saturating_sub(1)..self.volume.sizes[axis].min((block + 1) * SIDE)
    }

    fn find_ranges(&self, [j, k]: [usize; 2], ranges: &mut [[f64; 2]]) {
        let starts = self.span(2, k).flat_map(|z| self.span(1, j).map(move |y| self.volume.index([0, y, z])));
        let spans = (0..).map(|i| self.span(0, i));
        self.volume.samples.extremes(&Vec::from_iter(starts), self.volume.sizes[0], spans, ranges);
        for range in ranges {
            let a = self.height(range[0]);
            let b = self.height(range[1]);
            *range = match a.is_finite() && b.is_finite() {
                true => [a.min(b), a.max(b)],
                false => [f64::NAN; 2],
            };
        }
    }

    /// The sums over the edges that start in a block.
    #[inline(always)]
    fn crossings(&self, block: [usize; 3]) -> Crossings {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| self.span(axis, block[axis]));
        let lead = block.map(|index| usize::from(index == 0));
        let mut heights = [[[f64::NAN; SIDE + 1]; SIDE + 1]; SIDE + 1];
        for (k, z) in (lead[2]..).zip(zs) {
            for (j, y) in (lead[1]..).zip(ys.clone()) {
                let start = self.volume.index([xs.start, y, z]);
                // A whole row has a length that the compiler knows.
                match xs.len() > SIDE {
                    true => self.volume.samples.read(start, &mut heights[k][j]),
                    false => self.volume.samples.read(start, &mut heights[k][j][lead[0]..][..xs.len()]),
                }
            }
        }
        for height in heights.as_flattened_mut().as_flattened_mut() {
            *height = self.height(*height);
        }
        // For each axis, a bit for each plane of nodes that has one inside.
        let mut planes = [0u32; 3];
        for k in 0..=SIDE {
            for j in 0..=SIDE {
                let inside = (0..=SIDE).fold(0, |bits, i| bits | u32::from(heights[k][j][i] < 0.0) << i);
                planes[0] |= inside;
                planes[1] |= u32::from(inside != 0) << j;
                planes[2] |= u32::from(inside != 0) << k;
            }
        }
        if planes[0] == 0 {
            return Crossings::NONE;
        }
        let mut counts = [0.0; SIDE];
        let mut rises = [[0.0; SIDE]; 3];
        for k in 0..SIDE {
            for j in 0..SIDE {
                let here = &heights[k][j];
                for (axis, next) in [&here[1..], &heights[k][j + 1], &heights[k + 1][j]].into_iter().enumerate() {
                    for i in 0..SIDE {
                        let rise = (next[i] - here[i]).abs();
                        let is_crossed = ((here[i] < 0.0) != (next[i] < 0.0)) & (rise < f64::INFINITY);
                        counts[i] += if is_crossed { 1.0 } else { 0.0 };
                        rises[axis][i] += if is_crossed { rise } else { 0.0 };
                    }
                }
            }
        }
        let rises = Vector::from(rises.map(|lanes| lanes.iter().sum::<f64>()));
        let corner = |plane: fn(u32) -> u32| [0, 1, 2].map(|i| (block[i] * SIDE) as f64 + f64::from(plane(planes[i])));
        Crossings {
            count: counts.iter().sum(),
            rise: rises.sum(),
            slope: rises.component_div(&self.volume.spacing()).sum(),
            inside: Aabb::new(corner(u32::trailing_zeros), corner(u32::ilog2)),
        }
    }
}

impl Volume {
    /// Whether a block has nodes in the layer of background.
    pub(super) fn is_at_border(&self, block: [usize; 3]) -> bool {
        (0..3).any(|axis| block[axis] == 0 || (block[axis] + 1) * SIDE > self.sizes[axis])
    }
}
