//! The field of a plain list of sources, which is what pruning leaves.

use std::borrow::Borrow;

use formwork_core::{
    Aabb, Column, Enclosure, Interval, Point, Points, Pruned, Region, Sample, Samples, Shape, Solid, simd::WIDTH,
};

use smallvec::SmallVec;

use crate::{
    block::{self, Block},
    cutoff::Cutoff,
    interior::{DENSE_SOURCE_COUNT, is_interior},
    kernel::Compact,
    oriented_box::OrientedBox,
    single::Single,
};

/// Up to this many blocks and singles, a plain loop beats an index.
pub(crate) const FEW: usize = 8;

/// The threshold less the terms of some sources, which it owns or borrows.
#[derive(Clone, Debug)]
pub(crate) struct Field<B = Block, S = Single> {
    pub(crate) threshold: f64,
    pub(crate) cutoff: Cutoff,
    /// The round sources of each kernel.
    pub(crate) gaussian: Vec<B>,
    pub(crate) compact: Vec<B>,
    pub(crate) singles: Vec<S>,
}

fn sum(a: Enclosure, b: Enclosure) -> Enclosure {
    Enclosure::new(a.values() + b.values()).with_slope(a.slope() + b.slope()).with_hessian(a.hessian() + b.hessian())
}

impl<B: Borrow<Block>, S: Borrow<Single>> Field<B, S> {
    pub(crate) fn empty(threshold: f64, cutoff: Cutoff) -> Self {
        Self { threshold, cutoff, gaussian: Vec::new(), compact: Vec::new(), singles: Vec::new() }
    }

    /// The number of blocks and singles.
    pub(crate) fn len(&self) -> usize {
        self.gaussian.len() + self.compact.len() + self.singles.len()
    }

    /// The value at `point`, and the gradient if `WITH_GRADIENT`.
    #[inline]
    pub(crate) fn at<const WITH_GRADIENT: bool>(&self, point: Point) -> Sample {
        let (mut value, mut gradient) = block::sample::<WITH_GRADIENT>(&self.gaussian, &self.cutoff, point);
        if !self.compact.is_empty() {
            let (more, slopes) = block::sample::<WITH_GRADIENT>(&self.compact, &Compact, point);
            value += more;
            gradient = [0, 1, 2].map(|i| gradient[i] + slopes[i]);
        }
        let less = |sum, source: &S| source.borrow().subtract(&self.cutoff, point.into(), sum);
        self.singles.iter().fold((self.threshold + value, gradient), less).into()
    }

    pub(crate) fn batch<const WITH_GRADIENT: bool>(&self, points: &Points, out: &mut Samples) {
        // With few points, a vector is filled better by one source in each lane than by one point in each.
        if points.len() <= WIDTH / 2 && self.len() > 2 * self.singles.len() {
            return (0..points.len()).for_each(|lane| out.set(lane, self.at::<WITH_GRADIENT>(points.get(lane))));
        }
        let mut start = Some(self.threshold);
        if !self.compact.is_empty() {
            block::samples::<WITH_GRADIENT>(&self.compact, &Compact, start.take(), points, out);
        }
        if start.is_some() || !self.gaussian.is_empty() {
            block::samples::<WITH_GRADIENT>(&self.gaussian, &self.cutoff, start, points, out);
        }
        self.singles.iter().for_each(|source| source.borrow().subtract_batch(&self.cutoff, points, out));
    }

    /// Bounds the field. If the bounds meet `band` and `worth` agrees to the number of blocks and singles that reach the
    /// region, gathers those.
    pub(crate) fn reduce(
        &self,
        region: &Region,
        frame: &OrientedBox,
        band: Interval,
        worth: impl Fn(usize) -> bool,
    ) -> Pruned {
        let (mut enclosure, count) = block::enclose(&self.gaussian, &self.cutoff, frame);
        enclosure = enclosure.with_values(enclosure.values() + self.threshold);
        let mut compact_count = 0;
        if !self.compact.is_empty() {
            let (terms, count) = block::enclose(&self.compact, &Compact, frame);
            enclosure = sum(enclosure, terms);
            compact_count = count;
        }
        let mut singles = SmallVec::<[_; FEW]>::new();
        for source in self.singles.iter().map(S::borrow) {
            if let Some(term) = source.enclose(&self.cutoff, region) {
                enclosure = sum(enclosure, term);
                singles.push(source);
            }
        }
        if !singles.is_empty() && enclosure.values().overlaps(band) {
            enclosure = enclosure.narrowed(region, &self.at::<true>(region.center()));
        }
        // The margin of 10⁻³ of the threshold is far more than the cut-off takes from the sum.
        let values = enclosure.values();
        let needed = self.threshold - band.low() + 1e-3 * self.threshold;
        let may_be_interior = count > DENSE_SOURCE_COUNT
            && compact_count == 0
            && singles.is_empty()
            && values.contains(band.low())
            && band.low() <= 0.0;
        if may_be_interior && needed.is_finite() && is_interior(&self.gaussian, count, &self.cutoff, frame, needed) {
            return Enclosure::new(Interval::new(values.low(), self.threshold - needed + 5e-4 * self.threshold)).into();
        }
        let gather = || {
            Shape::new(Field::<Block, Single> {
                threshold: self.threshold,
                cutoff: self.cutoff,
                gaussian: block::reaching(&self.gaussian, frame, count),
                compact: block::reaching(&self.compact, frame, compact_count),
                singles: singles.iter().copied().cloned().collect(),
            })
        };
        let kept = count.div_ceil(WIDTH) + compact_count.div_ceil(WIDTH) + singles.len();
        Pruned::new(enclosure, (enclosure.values().overlaps(band) && worth(kept)).then(gather))
    }
}

impl Solid for Field {
    fn value(&self, point: Point) -> f64 {
        self.at::<false>(point).value
    }

    fn sample(&self, point: Point) -> Sample {
        self.at::<true>(point)
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let mut samples = Samples::default();
        self.batch::<false>(points, &mut samples);
        *out = *samples.values();
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.batch::<true>(points, out);
    }

    fn interval(&self, region: &Aabb) -> Interval {
        let region = Region::from(*region);
        self.reduce(&region, &OrientedBox::around(&region), Interval::ALL, |_| false).enclosure.values()
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        // Copying costs about as much as a few evaluations, so it has to save a good share.
        self.reduce(region, &OrientedBox::around(region), band, |kept| 4 * kept <= 3 * self.len() && kept < self.len())
    }
}
