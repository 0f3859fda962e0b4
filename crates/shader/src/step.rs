//! The step for sphere tracing (Hart 1996, "Sphere tracing: a geometric method for the antialiased ray tracing of implicit
//! surfaces").
//!
//! If the slope is at most L wherever the field f is from 0 to c, then the solid is at least min(f, c) / L away. The cap c
//! keeps out the steep places that are far from the surface, such as the axis of a bend.

use formwork_core::{Aabb, Interval, Sample, Shape, Side, Solid};

use crate::check::samples;

/// The most cells that are split for one cap.
const MOST_SPLITS: usize = 1000;

/// The caps that are tried, as distances from the surface over the frame's size.
const CAPS: [f64; 4] = [1.0 / 4.0, 1.0 / 16.0, 1.0 / 64.0, 1.0 / 256.0];

/// A bound that is further than this above every sampled slope would leave rays creeping. A taper to a point gives 10¹³.
const LOOSEST: f64 = 16.0;

/// About how many steps bring a ray to the surface from close by, if they are as long as they could be.
const STEPS_TO_ARRIVE: f64 = 8.0;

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
        let size = frame.size().max();
        let usual = usual_slope(&samples);
        let sampled_slope = |cap: f64| {
            let within = samples.iter().filter(|sample| sample.value.abs() <= cap);
            within.map(|sample| sample.gradient.norm()).fold(usual, f64::max)
        };
        let bound = |share: f64| {
            let cap = share * size * usual;
            Self { slope: steepest(solid, frame, cap, 1.2 * sampled_slope(cap)).max(usual), cap, is_proved: true }
        };
        // A ray crosses about half the frame in capped steps, and then closes in.
        let steps = |bound: &Self| bound.slope * (0.5 * size / bound.cap + STEPS_TO_ARRIVE / usual);
        let bounds = CAPS.into_iter().map(bound).filter(|bound| bound.slope <= LOOSEST * sampled_slope(bound.cap));
        bounds.min_by(|a, b| steps(a).total_cmp(&steps(b))).unwrap_or_else(|| {
            let cap = CAPS[1] * size * usual;
            Self { slope: 2.0 * sampled_slope(cap), cap, is_proved: false }
        })
    }
}

/// The median slope of the samples that are nearest to the surface, or 1 if the field is flat at all of them.
fn usual_slope(samples: &[Sample]) -> f64 {
    let distance = |sample: &Sample| sample.value.abs() / sample.gradient.norm();
    let mut nearest = Vec::from_iter(samples.iter().filter(|sample| sample.gradient.norm().is_normal()));
    nearest.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let mut slopes = Vec::from_iter(nearest.iter().take(15).map(|sample| sample.gradient.norm()));
    slopes.sort_by(f64::total_cmp);
    slopes.get(slopes.len() / 2).copied().unwrap_or(1.0)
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
