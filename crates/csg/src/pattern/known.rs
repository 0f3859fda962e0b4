//! A solid with what a pattern knows of it.

use formwork_core::{
    Aabb, Interval, Part, Pruned, Region, Shape, Solid,
    part::{Mixes, Probe},
};
use nalgebra::Affine3;

/// Answers for a solid's bounds or its depth, and passes all else on. Pruning removes it.
#[derive(Debug)]
pub(super) struct Known {
    solid: Shape,
    bounds: Option<Aabb>,
    depth: usize,
}

impl Known {
    /// A union asks each part for its bounds, which some solids find only by a search.
    pub(super) fn within(solid: Shape, bounds: Aabb) -> Shape {
        Shape::new(Self { depth: solid.depth(), bounds: Some(bounds), solid })
    }

    pub(super) fn deep(solid: Shape, depth: usize) -> Shape {
        Shape::new(Self { depth: depth.max(solid.depth()), bounds: None, solid })
    }
}

impl Solid for Known {
    formwork_core::forward_field!(solid);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let mut pruned = self.solid.prune(region, band);
        if pruned.simpler.is_none() && pruned.enclosure.values().overlaps(band) {
            pruned.simpler = Some(self.solid.clone());
        }
        pruned
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds.filter(|_| level == 0.0).unwrap_or_else(|| self.solid.bounds_at(level))
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        Some((Affine3::identity(), self.solid.clone()))
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        self.solid.identify(probe, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
