//! The region of curves that touch or cross, by plane booleans of their polygons.

use std::collections::VecDeque;

use formwork_core::description::Polygon;

use crate::{
    BSpline, Point, SplineError,
    net::{coincidence, corners},
    region::{Arrangement, Winding},
    segment::Segment,
};

/// Curves as they were drawn.
pub(super) struct Drawing {
    pub(super) loops: Vec<BSpline<2>>,
    pub(super) holes: Vec<BSpline<2>>,
}

impl Drawing {
    /// Simple polygons that have the region on their left, and meet only at points. The region is within an odd number
    /// of the loops, and in no hole.
    pub(super) fn fill(&self, tolerance: f64) -> Result<Vec<Polygon>, SplineError> {
        let mut holes = Vec::new();
        for hole in &self.holes {
            holes.extend(odd_less(&[flatten(hole, tolerance)?], &[])?);
        }
        let loops = self.loops.iter().map(|curve| flatten(curve, tolerance)).collect::<Result<Vec<_>, _>>()?;
        let [low, high] = corners(self.loops.iter().flat_map(BSpline::bounds));
        let rounding = 1024.0 * f64::EPSILON * low.coords.amax().max(high.coords.amax());
        let polygons = odd_less(&loops, &holes)?.into_iter().map(|polygon| without_slivers(&polygon, rounding));
        Ok(polygons.filter(|polygon| polygon.len() >= 3).collect())
    }
}

/// What is within an odd number of `loops`, less what `holes` have on their left. Corners stay where loops touch, also in
/// a straight side.
fn odd_less(loops: &[Polygon], holes: &[Polygon]) -> Result<Vec<Polygon>, SplineError> {
    let mut sides = Vec::new();
    for (operand, polygons) in [loops, holes].into_iter().enumerate() {
        let ends = polygons.iter().flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
        sides.extend(ends.map(|(&from, &to)| (Segment::polynomial([from, to]), Winding::of_operand(operand, 1))));
    }
    let (_, rings) = Arrangement::boundary(sides, |[loops, holes]| loops % 2 != 0 && holes == 0)?;
    Ok(rings.iter().map(|ring| ring.iter().map(|edge| edge.arc.ends[0]).collect()).collect())
}

/// The corners of a polygon within `tolerance` of a loop.
pub(super) fn flatten(curve: &BSpline<2>, tolerance: f64) -> Result<Polygon, SplineError> {
    /// A loop that is smaller than the tolerance is still drawn within this share of its size.
    const COARSEST: f64 = 1.0 / 64.0;
    let [low, high] = curve.bounds();
    let size = (high - low).max();
    let vertices = curve.flatten(if size > 0.0 { tolerance.min(COARSEST * size) } else { tolerance })?;
    let mut polygon = Vec::from_iter(vertices.into_iter().map(|(_, point)| point));
    let tiny = coincidence([low, high]);
    polygon.dedup_by(|next, kept| (*next - *kept).norm() <= tiny);
    let first = polygon[0];
    polygon.pop_if(|last| (*last - first).norm() <= tiny);
    Ok(polygon)
}

/// The shoelace formula.
pub(super) fn signed_area(polygon: &[Point<2>]) -> f64 {
    polygon.array_windows().map(|[a, b]| (a - polygon[0]).perp(&(b - polygon[0]))).sum::<f64>() / 2.0
}

/// A simple `polygon`, with its sides moved inward by `distance`.
pub(super) fn inset(polygon: &[Point<2>], distance: f64) -> Polygon {
    /// A corner moves by at most about the reciprocal of this many distances, however sharp it is.
    const SHARPEST: f64 = 1e-3;
    let inward = distance.copysign(signed_area(polygon));
    let count = polygon.len();
    let side =
        |index: usize| (polygon[(index + 1) % count] - polygon[index % count]).try_normalize(0.0).unwrap_or_default();
    let corner = |index: usize| {
        let sum = side(index + count - 1) + side(index);
        let miter = crate::Vector::from([-sum.y, sum.x]) * (2.0 / sum.norm_squared().max(SHARPEST * SHARPEST));
        polygon[index] + miter * inward
    };
    (0..count).map(corner).collect()
}

/// `polygon`, less the sides that are shorter than `tiny` and the spikes that are narrower. Rounded crossings leave those.
pub(super) fn without_slivers(polygon: &[Point<2>], tiny: f64) -> Polygon {
    let is_sliver = |before: Point<2>, corner: Point<2>, after: Point<2>| {
        let [a, b] = [before - corner, after - corner];
        a.norm().min(b.norm()) <= tiny || a.dot(&b) > 0.0 && a.perp(&b).abs() <= tiny * a.norm().max(b.norm())
    };
    let mut corners = VecDeque::from(polygon.to_vec());
    // The ring turns until a whole round has passed with no change.
    let mut passed = 0;
    while corners.len() >= 3 && passed < corners.len() {
        if is_sliver(corners[corners.len() - 1], corners[0], corners[1]) {
            corners.pop_front();
            corners.rotate_right(1);
            passed = 0;
        } else {
            corners.rotate_left(1);
            passed += 1;
        }
    }
    corners.into()
}
