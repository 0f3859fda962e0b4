//! The least and the greatest value in ever larger blocks of cells (Wilhelms and Van Gelder 1992, "Octrees for faster
//! isosurface generation").

use formwork_core::{Interval, parallel};

/// The finest blocks are 2 to this power cells wide.
pub(super) const FINEST: usize = 2;

#[derive(Default)]
pub(super) struct Pyramid {
    /// The finest comes first, and the last has one block.
    levels: Vec<Level>,
}

/// The least and the greatest value in each block of one size.
pub(super) struct Level {
    /// The number of blocks along each axis.
    pub(super) sizes: [usize; 3],
    pub(super) ranges: Vec<[f64; 2]>,
}

impl Level {
    /// Replaces each range by what `range` makes of it and of its block's index.
    pub(super) fn mapped(mut self, range: impl Fn([usize; 3], [f64; 2]) -> [f64; 2] + Sync) -> Self {
        const BLOCKS_PER_JOB: usize = 4096;
        let [x, y, _] = self.sizes;
        parallel::map(self.ranges.chunks_mut(BLOCKS_PER_JOB).enumerate(), |(job, ranges)| {
            for (at, old) in (job * BLOCKS_PER_JOB..).zip(ranges) {
                *old = range([at % x, at / x % y, at / x / y], *old);
            }
        });
        self
    }

    #[inline]
    fn over(&self, low: [usize; 3], high: [usize; 3]) -> [f64; 2] {
        hull(low, high, |[i, j, k]| self.ranges[i + self.sizes[0] * (j + self.sizes[1] * k)])
    }
}

/// The hull of `range` at each index from `low` to `high`, both included.
#[inline(always)]
pub(super) fn hull(low: [usize; 3], high: [usize; 3], range: impl Fn([usize; 3]) -> [f64; 2]) -> [f64; 2] {
    let mut least = f64::INFINITY;
    let mut most = f64::NEG_INFINITY;
    for k in low[2]..=high[2] {
        for j in low[1]..=high[1] {
            for i in low[0]..=high[0] {
                let [a, b] = range([i, j, k]);
                least = if a < least { a } else { least };
                most = if b > most { b } else { most };
            }
        }
    }
    [least, most]
}

impl Pyramid {
    pub(super) fn new(finest: Level) -> Self {
        let mut levels = vec![finest];
        while let Some(finer) = levels.last().filter(|last| last.ranges.len() > 1) {
            let sizes = finer.sizes.map(|count| count.div_ceil(2));
            let coarser = Level { sizes, ranges: vec![[0.0; 2]; sizes.iter().product()] }.mapped(|block, _| {
                finer.over(block.map(|i| 2 * i), [0, 1, 2].map(|i| (2 * block[i] + 1).min(finer.sizes[i] - 1)))
            });
            levels.push(coarser);
        }
        Self { levels }
    }

    #[inline]
    fn over(&self, level: usize, low: [usize; 3], high: [usize; 3]) -> Interval {
        let [least, most] = self.levels[level].over(low, high);
        Interval::new(least, most)
    }

    /// Bounds on the cells from `low` to `high`, from a few blocks.
    pub(super) fn range(&self, low: [usize; 3], high: [usize; 3]) -> Interval {
        const MOST_BLOCKS: usize = 64;
        let blocks = |shift: usize| (0..3).map(|i| (high[i] >> shift) - (low[i] >> shift) + 1).product::<usize>();
        let shift = (FINEST..).find(|&shift| blocks(shift) <= MOST_BLOCKS).unwrap_or(FINEST);
        self.over(shift - FINEST, low.map(|i| i >> shift), high.map(|i| i >> shift))
    }

    /// The largest block around `cell` that is all of one sign, if any is: log₂ of its width, and one of its values.
    #[inline]
    pub(super) fn uniform_block(&self, cell: [usize; 3]) -> Option<(usize, f64)> {
        let range = |shift: usize| self.over(shift - FINEST, cell.map(|i| i >> shift), cell.map(|i| i >> shift));
        let blocks = (FINEST..FINEST + self.levels.len()).map(|shift| (shift, range(shift)));
        blocks.take_while(|(_, range)| !range.contains(0.0)).last().map(|(shift, range)| (shift, range.low()))
    }
}
