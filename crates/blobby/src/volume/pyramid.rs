//! The least and the greatest value in ever larger blocks of cells (Wilhelms and Van Gelder 1992, "Octrees for faster
//! isosurface generation").

use formwork_core::{Interval, parallel};

/// The finest blocks are 2 to this power cells wide.
pub(super) const FINEST: usize = 2;

#[derive(Default)]
pub(super) struct Pyramid {
    /// The number of blocks along each axis and their ranges, finest first. The last level has one block.
    levels: Vec<([usize; 3], Vec<Interval>)>,
}

/// The hull of `range` at each index from `low` to `high`, both included.
#[inline(always)]
fn hull(low: [usize; 3], high: [usize; 3], range: impl Fn([usize; 3]) -> [f64; 2]) -> Interval {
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
    Interval::new(least, most)
}

fn level(sizes: [usize; 3], range: impl Fn([usize; 3]) -> Interval + Sync) -> ([usize; 3], Vec<Interval>) {
    const CHUNK: usize = 4096;
    let count = sizes[0] * sizes[1] * sizes[2];
    let block = |at: usize| range([at % sizes[0], at / sizes[0] % sizes[1], at / sizes[0] / sizes[1]]);
    let chunks = parallel::map((0..count).step_by(CHUNK), |at| Vec::from_iter((at..count.min(at + CHUNK)).map(block)));
    (sizes, chunks.concat())
}

impl Pyramid {
    /// Indexes a grid of `cells`, whose corners have the values of `node`.
    pub(super) fn new(cells: [usize; 3], node: impl Fn([usize; 3]) -> f64 + Sync) -> Self {
        let finest = level(cells.map(|count| count.div_ceil(1 << FINEST)), |block| {
            hull(block.map(|i| i << FINEST), [0, 1, 2].map(|i| cells[i].min((block[i] + 1) << FINEST)), |at| {
                [node(at); 2]
            })
        });
        let mut pyramid = Self { levels: vec![finest] };
        while let Some(&(sizes, _)) = pyramid.levels.last().filter(|last| last.1.len() > 1) {
            let coarser = level(sizes.map(|count| count.div_ceil(2)), |block| {
                let last = [0, 1, 2].map(|i| (2 * block[i] + 1).min(sizes[i] - 1));
                pyramid.over(pyramid.levels.len() - 1, block.map(|i| 2 * i), last)
            });
            pyramid.levels.push(coarser);
        }
        pyramid
    }

    #[inline]
    fn over(&self, level: usize, low: [usize; 3], high: [usize; 3]) -> Interval {
        let (sizes, ranges) = &self.levels[level];
        hull(low, high, |[i, j, k]| {
            let range = ranges[i + sizes[0] * (j + sizes[1] * k)];
            [range.low(), range.high()]
        })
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
