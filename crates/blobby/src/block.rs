//! Round sources, one in each lane of a vector.
//!
//! Over a region, each term lies between its tangent and its chord as a function of r². The sums of those are
//! quadratics with exact extremes in a box, so the bounds err only by the square of the region's size.

use std::borrow::Borrow;

use formwork_core::{
    Enclosure, Interval, Point, Points, Samples, Vector,
    simd::{Group, Level, Real, WIDTH, dot, lanes_of},
    with_lanes,
};

use crate::{
    Source,
    kernel::{Extremes, Falloff},
    oriented_box::OrientedBox,
};

/// The x, y, z, strength, decay and [limit](Source::limit) of a source.
pub(crate) type Row = [f64; 6];

pub(crate) fn row(source: &Source, limit: f64) -> Row {
    let center = source.center();
    [center.x, center.y, center.z, source.strength(), source.decay(), limit]
}

/// Fills blocks, one lane after another.
#[derive(Default)]
pub(crate) struct Packer {
    pub(crate) blocks: Vec<Block>,
    len: usize,
}

impl Packer {
    pub(crate) fn with_capacity(rows: usize) -> Self {
        Self { blocks: Vec::with_capacity(rows.div_ceil(WIDTH)), len: 0 }
    }

    /// Adds a row, and gives its lane, counted through all the blocks.
    #[inline]
    pub(crate) fn push(&mut self, row: &Row) -> usize {
        if self.len.is_multiple_of(WIDTH) {
            self.blocks.push(Block::VACANT);
        }
        self.blocks[self.len / WIDTH].set(self.len % WIDTH, row);
        self.len += 1;
        self.len - 1
    }
}

/// Takes the source out of a `lane`, counted through all the blocks.
pub(crate) fn vacate(blocks: &mut [Block], lane: usize) {
    blocks[lane / WIDTH].set(lane % WIDTH, &Block::VACANT.0.map(|column| column[0]));
}

/// The columns of several [rows](Row).
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Block([[f64; WIDTH]; 6]);

/// The numbers of one source, or of one in each lane.
struct RoundSource<R> {
    center: [R; 3],
    strength: R,
    decay: R,
    limit: R,
}

impl Block {
    /// A block of unused lanes. Their negative limit keeps them from reaching any point.
    const VACANT: Self = Self([[0.0; WIDTH], [0.0; WIDTH], [0.0; WIDTH], [0.0; WIDTH], [1.0; WIDTH], [-1.0; WIDTH]]);

    fn set(&mut self, lane: usize, row: &Row) {
        (0..6).for_each(|column| self.0[column][lane] = row[column]);
    }

    /// The same sources, taken to reach no further than `limit`.
    pub(crate) fn within(mut self, limit: f64) -> Self {
        self.0[5] = self.0[5].map(|own| own.min(limit));
        self
    }

    #[inline(always)]
    fn load<G: Group>(&self, lanes: G) -> RoundSource<G::Real> {
        let [x, y, z, strength, decay, limit] = &self.0;
        let center = [lanes.read(x), lanes.read(y), lanes.read(z)];
        RoundSource { center, strength: lanes.read(strength), decay: lanes.read(decay), limit: lanes.read(limit) }
    }

    #[inline(always)]
    fn splat<G: Group>(&self, lane: usize, lanes: G) -> RoundSource<G::Real> {
        let [x, y, z, strength, decay, limit] = &self.0;
        let center = [lanes.splat(x[lane]), lanes.splat(y[lane]), lanes.splat(z[lane])];
        let strength = lanes.splat(strength[lane]);
        let decay = lanes.splat(decay[lane]);
        RoundSource { center, strength, decay, limit: lanes.splat(limit[lane]) }
    }
}

impl<R: Real> RoundSource<R> {
    /// The offset of `point` from the source, and its q.
    #[inline(always)]
    fn offset(&self, point: [R; 3]) -> ([R; 3], R) {
        let offset = [point[0] - self.center[0], point[1] - self.center[1], point[2] - self.center[2]];
        (offset, dot(offset, offset) * self.decay)
    }

    /// Subtracts the terms at `point`, given their [`power`](Falloff::power), from the field's value, and from its gradient if
    /// `WITH_GRADIENT`.
    #[inline(always)]
    fn subtract<const WITH_GRADIENT: bool>(
        &self,
        falloff: &impl Falloff,
        point: [R; 3],
        power: R,
        (value, gradient): &mut (R, [R; 3]),
    ) {
        let offset = self.offset(point).0;
        let (term, rate) = falloff.term(self.strength, power);
        *value = *value - term;
        if WITH_GRADIENT {
            let pull = rate * (self.decay + self.decay);
            for i in 0..3 {
                gradient[i] = offset[i].mul_add(pull, gradient[i]);
            }
        }
    }
}

/// Minus the sum of the terms at one point, and its gradient if `WITH_GRADIENT`.
#[inline]
pub(crate) fn sample<const WITH_GRADIENT: bool>(
    blocks: &[impl Borrow<Block>],
    falloff: &impl Falloff,
    point: Point,
) -> (f64, [f64; 3]) {
    with_lanes!(Level::best(), |lanes| {
        let point = [lanes.splat(point.x), lanes.splat(point.y), lanes.splat(point.z)];
        let zero = lanes.splat(0.0);
        let mut sum = (zero, [zero; 3]);
        for block in blocks {
            let source = block.borrow().load(lanes);
            let q = source.offset(point).1;
            if q.lt(source.limit).any() {
                source.subtract::<WITH_GRADIENT>(falloff, point, falloff.power(q), &mut sum);
            }
        }
        let (value, [x, y, z]) = sum;
        (value.total(), if WITH_GRADIENT { [x.total(), y.total(), z.total()] } else { [0.0; 3] })
    })
}

/// Takes the terms at a batch of points from `start`, or without that from `out`. Each group of points takes only the sources that reach its box.
#[inline]
pub(crate) fn samples<const WITH_GRADIENT: bool>(
    blocks: &[impl Borrow<Block>],
    falloff: &impl Falloff,
    start: Option<f64>,
    points: &Points,
    out: &mut Samples,
) {
    with_lanes!(points.level(), |lanes| {
        let mut powers = [lanes.splat(0.0); u64::BITS as usize];
        for group in lanes.groups(points.len()) {
            let zero = lanes.splat(0.0);
            let first = points.get(WIDTH * group.index());
            let mut point = points.load(group);
            let mut low = [zero; 3];
            let mut high = [zero; 3];
            for i in 0..3 {
                point[i] = Real::select(group.below(points.len()), point[i], lanes.splat(first[i]));
                low[i] = lanes.splat(point[i].least());
                high[i] = lanes.splat(point[i].greatest());
            }
            let mut sum = match start {
                Some(start) => (lanes.splat(start), [zero; 3]),
                None => out.load(group),
            };
            // One loop over the live sources of eight blocks is mispredicted less than eight loops.
            for run in blocks.chunks(u64::BITS as usize / WIDTH) {
                let mut live = 0;
                for (index, block) in run.iter().enumerate() {
                    let RoundSource { center, decay, limit, .. } = block.borrow().load(lanes);
                    let mut gaps = [zero; 3];
                    for i in 0..3 {
                        gaps[i] = (low[i] - center[i]).max(center[i] - high[i]).max(0.0);
                    }
                    live |= (dot(gaps, gaps) * decay).lt(limit).bits() << (WIDTH * index);
                }
                // Three short loops let the processor overlap the work on several sources. In one loop, the chain of
                // dependent operations is too long for that.
                let source = |index: usize| run[index / WIDTH].borrow();
                let count = live.count_ones() as usize;
                for (index, power) in lanes_of(live).zip(&mut powers) {
                    *power = source(index).splat(index % WIDTH, lanes).offset(point).1;
                }
                for power in &mut powers[..count] {
                    *power = falloff.power(*power);
                }
                for (index, &power) in lanes_of(live).zip(&powers) {
                    source(index)
                        .splat(index % WIDTH, lanes)
                        .subtract::<WITH_GRADIENT>(falloff, point, power, &mut sum);
                }
            }
            out.store(group, sum);
        }
    });
}

/// The greatest decay, unless some source is negative.
pub(crate) fn greatest_decay(blocks: &[impl Borrow<Block>]) -> Option<f64> {
    let mut sources = blocks.iter().flat_map(|block| block.borrow().0[3].into_iter().zip(block.borrow().0[4]));
    sources.try_fold(0.0, |most, (strength, decay)| {
        (strength >= 0.0).then_some(if strength > 0.0 { decay.max(most) } else { most })
    })
}

/// The sources that reach the box, packed together. There are at most `count`.
pub(crate) fn reaching(blocks: &[impl Borrow<Block>], frame: &OrientedBox, count: usize) -> Vec<Block> {
    if count == 0 {
        return Vec::new();
    }
    let mut kept = vec![Block::VACANT; count.div_ceil(WIDTH)];
    let mut next = 0;
    with_lanes!(Level::best(), |lanes| {
        for block in blocks {
            let source = block.borrow().load(lanes);
            let block = block.borrow();
            let mut live = (frame.nearest(frame.local(source.center)) * source.decay).lt(source.limit).bits();
            while live != 0 {
                let lane = live.trailing_zeros() as usize % WIDTH;
                let into = &mut kept[next / WIDTH];
                for column in 0..6 {
                    into.0[column][next % WIDTH] = block.0[column][lane];
                }
                live = live & (live - 1);
                next += 1;
            }
        }
    });
    kept.truncate(next.div_ceil(WIDTH));
    kept
}

/// A bound on the sum of the terms in the box: constant + linear · d - square |d|², in the local offset d.
#[derive(Clone, Copy)]
struct Quadratic<R> {
    constant: R,
    /// Half of the linear part.
    linear: [R; 3],
    square: R,
}

impl<R: Real> Quadratic<R> {
    /// Adds a term that is `middle` at the middle, and falls by `rate` for each unit of the squared distance from
    /// the source at `offset`.
    #[inline(always)]
    fn add(&mut self, middle: R, rate: R, offset: [R; 3]) {
        self.constant = self.constant + middle;
        self.square = self.square + rate;
        for i in 0..3 {
            self.linear[i] = offset[i].mul_add(rate, self.linear[i]);
        }
    }

    /// The greatest value in the box, of this times `sign`.
    #[inline(always)]
    fn greatest(&self, frame: &OrientedBox, sign: f64) -> f64 {
        let linear = [2.0 * self.linear[0].total(), 2.0 * self.linear[1].total(), 2.0 * self.linear[2].total()];
        sign * self.constant.total() + frame.greatest(linear, -sign * self.square.total())
    }
}

/// Bounds on minus the sum of the terms in the box, and the number of sources that reach it.
///
/// A term is convex in q = decay · r², so it lies between its tangent and its chord. Both are linear in q, and hence
/// quadratic in the point. Their sums keep the cancellation between sources, and have exact extremes in a box.
pub(crate) fn enclose(
    blocks: &[impl Borrow<Block>],
    falloff: &impl Falloff,
    frame: &OrientedBox,
) -> (Enclosure, usize) {
    with_lanes!(Level::best(), |lanes| {
        let zero = lanes.splat(0.0);
        let mut below = Quadratic { constant: zero, linear: [zero; 3], square: zero };
        let mut above = below;
        let mut least_sum = zero;
        let mut most_sum = zero;
        let mut concave = zero;
        let mut convex = zero;
        let mut slope = zero;
        let mut gradient = [zero; 3];
        let mut count = 0;
        for block in blocks {
            let RoundSource { center, strength, decay, limit } = block.borrow().load(lanes);
            let offset = frame.local(center);
            let near = frame.nearest(offset) * decay;
            let live = near.lt(limit);
            if !live.any() {
                continue;
            }
            count += live.bits().count_ones() as usize;
            let size = Real::select(live, strength.abs(), zero);
            let positive = strength.gt(0.0);
            let q = dot(offset, offset) * decay;
            let far = frame.farthest(offset) * decay;
            let Extremes { top, bottom, half_slope, crest, flank } =
                falloff.extremes(size, decay, [near, far], Real::select(live, limit, zero));
            let (term, rate) = falloff.positive_term(size, falloff.power(q));
            most_sum = most_sum + Real::select(positive, top, -bottom);
            least_sum = least_sum + Real::select(positive, bottom, -top);

            let spread = far - near;
            let fall = Real::select(spread.gt(0.0), (top - bottom).max(0.0) / spread, zero);
            let chord = top - fall * (q - near);
            let chord_rate = fall * decay;
            let rate = rate * decay;
            above.add(Real::select(positive, chord, -term), Real::select(positive, chord_rate, -rate), offset);
            below.add(Real::select(positive, term, -chord), Real::select(positive, rate, -chord_rate), offset);

            for i in 0..3 {
                gradient[i] = offset[i].mul_add(rate.copysign(strength), gradient[i]);
            }
            slope = slope + half_slope;
            convex = decay.mul_add(Real::select(positive, crest, flank), convex);
            concave = decay.mul_add(Real::select(positive, flank, crest), concave);
        }
        let plain = Interval::new(-most_sum.total(), -least_sum.total());
        // In a vast box the quadratics cancel to nothing but rounding.
        let rounding = 64.0 * f64::EPSILON * plain.magnitude();
        let curved = Interval::new(-above.greatest(frame, 1.0) - rounding, below.greatest(frame, -1.0) + rounding);
        let hessian = Interval::new(-2.0 * concave.total(), 2.0 * convex.total());
        let central = 2.0 * Vector::new(gradient[0].total(), gradient[1].total(), gradient[2].total()).norm();
        let slope = (2.0 * slope.total()).min(central + hessian.magnitude() * Vector::from(frame.half).norm());
        (Enclosure::new(plain.meet(curved)).with_slope(slope).with_hessian(hessian), count)
    })
}
