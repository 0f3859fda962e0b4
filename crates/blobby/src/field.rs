//! The field of a plain list of sources, which is what pruning leaves.

use std::borrow::Borrow;

use formwork_core::{
    Aabb, Column, Enclosure, Interval, Point, Points, Pruned, Region, Sample, Samples, Shape, Solid, simd::WIDTH,
};

use smallvec::SmallVec;

use crate::{
    blobs::FEW,
    block::{self, Block},
    cutoff::Cutoff,
    interior::{DENSE_SOURCE_COUNT, is_interior},
    oriented_box::OrientedBox,
    shaped::ShapedSource,
};

/// The threshold less the terms of some sources, which it owns or borrows.
#[derive(Clone, Debug)]
pub(crate) struct Field<B = Block, S = ShapedSource> {
    pub(crate) threshold: f64,
    pub(crate) cutoff: Cutoff,
    pub(crate) blocks: Vec<B>,
    pub(crate) shaped: Vec<S>,
}

fn sum(a: Enclosure, b: Enclosure) -> Enclosure {
    Enclosure::new(a.values() + b.values()).with_slope(a.slope() + b.slope()).with_hessian(a.hessian() + b.hessian())
}

impl<B: Borrow<Block>, S: Borrow<ShapedSource>> Field<B, S> {
    /// The value at `point`, and the gradient if `WITH_GRADIENT`.
    #[inline]
    pub(crate) fn at<const WITH_GRADIENT: bool>(&self, point: Point) -> Sample {
        let (value, gradient) = block::sample::<WITH_GRADIENT>(&self.blocks, &self.cutoff, point);
        let less = |sum, source: &S| source.borrow().subtract(&self.cutoff, point.into(), sum);
        self.shaped.iter().fold((self.threshold + value, gradient), less).into()
    }

    pub(crate) fn batch<const WITH_GRADIENT: bool>(&self, points: &Points, out: &mut Samples) {
        // With few points, a vector is filled better by one source in each lane than by one point in each.
        if points.len() <= WIDTH / 2 && self.blocks.len() > self.shaped.len() {
            return (0..points.len()).for_each(|lane| out.set(lane, self.at::<WITH_GRADIENT>(points.get(lane))));
        }
        block::samples::<WITH_GRADIENT>(&self.blocks, (self.threshold, &self.cutoff), points, out);
        self.shaped.iter().for_each(|source| source.borrow().subtract_batch(&self.cutoff, points, out));
    }

    /// Bounds the field. If the bounds meet `band` and `worth` agrees to the number of blocks and shaped sources that
    /// reach the region, gathers those.
    pub(crate) fn reduce(
        &self,
        region: &Region,
        frame: &OrientedBox,
        band: Interval,
        worth: impl Fn(usize) -> bool,
    ) -> Pruned {
        let (mut enclosure, count) = block::enclose(&self.blocks, &self.cutoff, frame);
        enclosure = enclosure.with_values(enclosure.values() + self.threshold);
        let mut shaped = SmallVec::<[_; FEW]>::new();
        for source in self.shaped.iter().map(S::borrow) {
            if let Some(term) = source.enclose(&self.cutoff, region) {
                enclosure = sum(enclosure, term);
                shaped.push(source);
            }
        }
        if !shaped.is_empty() && enclosure.values().overlaps(band) {
            enclosure = enclosure.narrowed(region, &self.at::<true>(region.center()));
        }
        // The margin of 10⁻³ of the threshold is far more than the cut-off takes from the sum.
        let values = enclosure.values();
        let needed = self.threshold - band.low() + 1e-3 * self.threshold;
        let may_be_interior =
            count > DENSE_SOURCE_COUNT && shaped.is_empty() && values.contains(band.low()) && band.low() <= 0.0;
        if may_be_interior && needed.is_finite() && is_interior(&self.blocks, count, &self.cutoff, frame, needed) {
            return Enclosure::new(Interval::new(values.low(), self.threshold - needed + 5e-4 * self.threshold)).into();
        }
        let gather = || {
            let blocks = block::reaching(&self.blocks, frame, count);
            let shaped = shaped.iter().copied().cloned().collect();
            Shape::new(Field::<Block, ShapedSource> { threshold: self.threshold, cutoff: self.cutoff, blocks, shaped })
        };
        let wanted = enclosure.values().overlaps(band) && worth(count.div_ceil(WIDTH) + shaped.len());
        Pruned::new(enclosure, wanted.then(gather))
    }
}

impl Field {
    /// The number of blocks and shaped sources.
    pub(crate) fn len(&self) -> usize {
        self.blocks.len() + self.shaped.len()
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
