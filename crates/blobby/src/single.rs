//! The sources that are evaluated one at a time.
//!
//! A shaped source costs a superellipsoid and one more exp. A Gaussian segment costs three exps and two polynomials,
//! and a compact one a square root.

use formwork_core::{Enclosure, Points, Region, Samples};

use crate::{Source, cutoff::Cutoff, segment::Segment, shaped::ShapedSource};

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "pruning copies these, and a box would allocate for each")]
pub(crate) enum Single {
    Shaped(ShapedSource),
    Segment(Segment),
    /// The place of a source that was moved or removed.
    Vacant,
}

impl Single {
    /// `source`, which reaches to q = `limit`, unless it is round.
    pub(crate) fn new(source: &Source, limit: f64) -> Option<Self> {
        Segment::new(source, limit).map(Self::Segment).or_else(|| ShapedSource::new(source, limit).map(Self::Shaped))
    }

    /// Takes the term at a point from the field's value and gradient.
    #[inline]
    pub(crate) fn subtract(&self, cutoff: &Cutoff, point: [f64; 3], sum: (f64, [f64; 3])) -> (f64, [f64; 3]) {
        match self {
            Self::Shaped(source) => source.subtract(cutoff, point, sum),
            Self::Segment(source) => source.subtract(cutoff, point, sum),
            Self::Vacant => sum,
        }
    }

    pub(crate) fn subtract_batch(&self, cutoff: &Cutoff, points: &Points, out: &mut Samples) {
        match self {
            Self::Shaped(source) => source.subtract_batch(cutoff, points, out),
            Self::Segment(source) => source.subtract_batch(cutoff, points, out),
            Self::Vacant => {}
        }
    }

    /// Bounds on minus the term, or `None` if it does not reach `region`.
    pub(crate) fn enclose(&self, cutoff: &Cutoff, region: &Region) -> Option<Enclosure> {
        match self {
            Self::Shaped(source) => source.enclose(cutoff, region),
            Self::Segment(source) => source.enclose(cutoff, region),
            Self::Vacant => None,
        }
    }
}
