//! The step for sphere tracing (Hart 1996, "Sphere tracing: a geometric method for the antialiased ray tracing of implicit
//! surfaces").
//!
//! If the slope is at most L wherever the field f is from 0 to c, then the solid is at least min(f, c) / L away. The cap c
//! keeps out the steep places that are far from the surface, such as the axis of a bend.

use formwork_core::{Aabb, Interval, Shape, Side, Solid};

use crate::check::samples;

/// The most cells that are split for one cap.
const MOST_SPLITS: usize = 400;

/// The caps that are tried, as shares of the greatest value that was sampled.
const CAPS: [f64; 5] = [1.0, 1.0 / 4.0, 1.0 / 16.0, 1.0 / 64.0, 1.0 / 256.0];

/// L and c.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepBound {
    pub(crate) slope: f64,
    pub(crate) cap: f64,
    /// Whether the slope is a bound, and not an estimate.
    pub(crate) is_proved: bool,
}

impl StepBound {
    /// For the points of `frame`.
    pub(crate) fn find(solid: &Shape, frame: &Aabb) -> Self {
        if solid.is_distance(Side::Outside) {
            return Self { slope: 1.0, cap: f64::INFINITY, is_proved: true };
        }
        let samples = Vec::from_iter(samples(solid, frame).into_iter().map(|point| solid.sample(point)));
        let greatest = samples.iter().map(|sample| sample.value.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let sampled_slope = |cap: f64| {
            let within = samples.iter().filter(|sample| sample.value.abs() <= cap);
            within.map(|sample| sample.gradient.norm()).fold(0.0, f64::max)
        };
        let bounds = CAPS.map(|share| {
            let cap = share * greatest;
            Self { slope: steepest(solid, frame, cap, 1.2 * sampled_slope(cap)), cap, is_proved: true }
        });
        // A lower cap shortens the steps far away, so it must gain much near the surface.
        let least = bounds.iter().map(|bound| bound.slope).fold(f64::INFINITY, f64::min);
        let usable = bounds.into_iter().find(|bound| bound.slope <= 1.5 * least && bound.slope.is_normal());
        usable.unwrap_or_else(|| {
            let cap = CAPS[2] * greatest;
            Self { slope: (2.0 * sampled_slope(cap)).max(greatest / frame.size().max()), cap, is_proved: false }
        })
    }
}

/// A box where the field may be from 0 to the cap, with the solid that stands for the whole there.
struct Cell {
    bounds: Aabb,
    solid: Shape,
    slope: f64,
}

/// A bound on the slope in `frame` where the field is from 0 to `cap`. The steepest cell is split until that is `enough`.
fn steepest(solid: &Shape, frame: &Aabb, cap: f64, enough: f64) -> f64 {
    let band = Interval::new(0.0, cap);
    let cell = |bounds: Aabb, solid: &Shape| {
        let pruned = solid.prune(&bounds.into(), band);
        let slope = pruned.enclosure.slope();
        let solid = pruned.simpler.unwrap_or_else(|| solid.clone());
        pruned.enclosure.values().overlaps(band).then_some(Cell { bounds, solid, slope })
    };
    // They are in order, with the steepest last. Among equals that is the oldest, and so the largest.
    let mut cells = Vec::from_iter(cell(*frame, solid));
    for _ in 0..MOST_SPLITS {
        let Some(parent) = cells.pop_if(|cell| cell.slope > enough) else { break };
        for mut child in (0..8).filter_map(|octant| cell(parent.bounds.octant(octant), &parent.solid)) {
            child.slope = child.slope.min(parent.slope);
            cells.insert(cells.partition_point(|other| other.slope < child.slope), child);
        }
    }
    cells.last().map_or(0.0, |cell| cell.slope)
}
