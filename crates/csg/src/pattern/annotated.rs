//! A solid whose bounds or depth a pattern states for it.

use formwork_core::{Aabb, Interval, Pruned, Region, Shape, Solid, forward_solid};

/// Overrides a solid's bounds or its depth, and forwards everything else. Pruning removes it.
#[derive(Debug)]
pub(super) struct Annotated {
    solid: Shape,
    bounds: Option<Aabb>,
    depth: usize,
}

impl Annotated {
    /// Caches `bounds`, since a union asks each part for them and some solids find them only by a search.
    pub(super) fn with_bounds(solid: Shape, bounds: Aabb) -> Shape {
        Shape::new(Self { depth: solid.depth(), bounds: Some(bounds), solid })
    }

    /// A pattern counts its copies toward the limit on depth.
    pub(super) fn with_depth(solid: Shape, depth: usize) -> Shape {
        Shape::new(Self { depth: depth.max(solid.depth()), bounds: None, solid })
    }
}

impl Solid for Annotated {
    forward_solid!(solid, except prune, bounds, bounds_at, depth);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let mut pruned = self.solid.prune(region, band);
        // A small solid promises bounds alone when every value is kept.
        if band != Interval::ALL && pruned.enclosure.values().overlaps(band) {
            pruned.simpler.get_or_insert_with(|| self.solid.clone());
        }
        pruned
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds.filter(|_| level == 0.0).unwrap_or_else(|| self.solid.bounds_at(level))
    }

    fn depth(&self) -> usize {
        self.depth
    }
}
