//! The names and colours of sources, kept apart from the field so that it pays nothing for them.

use formwork_core::{Aabb, BATCH, Bvh, Column, Points, for_groups, part::Mix, simd::dot};

use crate::{Kernel, Source, cutoff::Cutoff};

/// Where the weights sum to less than this share of the threshold, far off the surface, the colour fades out.
pub(crate) const FAINT: f64 = 1e-3;

/// An index of the sources that count toward a colour: all but the dents that have no part of their own.
#[derive(Clone)]
pub(crate) struct ColorIndex(Bvh);

impl ColorIndex {
    pub(crate) fn new(sources: &[Source], cutoff: &Cutoff) -> Self {
        let support = |source: &Source| match source.strength() > 0.0 || source.part().is_some() {
            true => source.support(cutoff),
            false => Aabb::EMPTY,
        };
        Self(Bvh::new(sources.iter().map(support)))
    }

    /// The mean of the sources' colours, weighted by the sizes of their terms, under the name of the largest.
    pub(crate) fn mix<'a>(
        &self,
        sources: &'a [Source],
        (threshold, cutoff): (f64, &Cutoff),
        points: &Points,
        mixes: &mut [Mix<'a>; BATCH],
    ) {
        let around = Aabb::from_points((0..points.len()).map(|lane| points.get(lane)));
        let mut weights = Column::default();
        let mut largest = Column::default();
        let mut total = Column::default();
        mixes.fill(Mix::default());
        let add = |index: usize| {
            let own = sources[index].part().map(Mix::from).unwrap_or_default();
            weigh(&sources[index], cutoff, points, &mut weights);
            for lane in (0..points.len()).filter(|&lane| weights[lane] > 0.0) {
                let weight = weights[lane];
                let sum = mixes[lane];
                mixes[lane] =
                    if weight > largest[lane] { own.scaled(weight).plus(sum) } else { sum.plus(own.scaled(weight)) };
                largest[lane] = largest[lane].max(weight);
                total[lane] += weight;
            }
        };
        self.0.search(|aabb| !aabb.is_empty() && aabb.overlaps(&around), add);
        (0..points.len()).for_each(|lane| mixes[lane] = mixes[lane].scaled(total[lane].max(FAINT * threshold).recip()));
    }
}

fn weigh(source: &Source, cutoff: &Cutoff, points: &Points, weights: &mut Column) {
    if !source.is_round() || source.kernel() != Kernel::Gaussian {
        return (0..points.len())
            .for_each(|lane| weights[lane] = cutoff.of(source.potential(points.get(lane)).abs()).0);
    }
    let center = source.center();
    let size = source.strength().abs();
    for_groups!(points, |group| {
        let [x, y, z] = points.load(group);
        let offset = [x - center.x, y - center.y, z - center.z];
        weights.store(group, cutoff.of((dot(offset, offset) * -source.decay()).exp() * size).0);
    });
}
