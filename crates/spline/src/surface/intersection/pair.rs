//! Points that two smooth surfaces share, by Newton's method from nearby.

use nalgebra::{Matrix2, Matrix3, Matrix3x2};

use super::super::{BSplineSurface, cell::Foot};
use crate::{
    Point, Vector,
    crossing::Margins,
    net::{any_across, unit},
};

/// Two surfaces with no crease and no seam.
#[derive(Clone, Copy)]
pub(super) struct SheetPair<'a> {
    pub(super) sheets: [&'a BSplineSurface<3>; 2],
    pub(super) margins: Margins,
}

/// A point of both surfaces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Station {
    pub(super) point: Point<3>,
    /// The parameters on each.
    pub(super) at: [[f64; 2]; 2],
    /// Along the curve in which they meet. Where they cross, it is the product of their normals. Where they touch, it has
    /// length 1, or is zero at a single point.
    pub(super) direction: Vector<3>,
}

impl Station {
    fn new(feet: [Foot; 2], direction: Vector<3>) -> Self {
        Self { point: nalgebra::center(&feet[0].point, &feet[1].point), at: feet.map(|foot| foot.at), direction }
    }
}

impl SheetPair<'_> {
    fn feet(&self, point: Point<3>, limit: f64) -> Option<[Foot; 2]> {
        Some([self.sheets[0].cells().foot(point, limit)?, self.sheets[1].cells().foot(point, limit)?])
    }

    /// The station at a `point` that is known to be on both.
    pub(super) fn station_at(&self, point: Point<3>) -> Option<Station> {
        let feet = self.feet(point, 16.0 * self.margins.reach)?;
        Some(Station { point, ..Station::new(feet, feet[0].normal.cross(&feet[1].normal)) })
    }

    /// A point at which they cross, within about `limit` of `point`. It is level with that along `direction`, if given.
    ///
    /// Each step goes to the line in which the tangent planes at the two nearest points meet.
    pub(super) fn crossing_near(
        &self,
        mut point: Point<3>,
        direction: Option<Vector<3>>,
        limit: f64,
    ) -> Option<Station> {
        /// Beside a small loop each step only halves the distance, until it is as small as the loop.
        const STEPS: usize = 20;
        let reach = self.margins.reach;
        for _ in 0..STEPS {
            let feet = self.feet(point, limit)?;
            let [a, b] = feet.map(|foot| foot.normal);
            let tangent = a.cross(&b);
            let level = direction.unwrap_or(tangent);
            let heights = feet.map(|foot| (foot.point - point).dot(&foot.normal));
            let step = (b.cross(&level) * heights[0] + level.cross(&a) * heights[1]) / tangent.dot(&level);
            let distance = feet[0].distance.max(feet[1].distance);
            if step.norm() <= 1e-3 * reach + self.margins.rounding / tangent.norm().max(1e-6) {
                return (distance <= 2.0 * reach).then(|| Station::new(feet, tangent));
            }
            if step.norm().is_nan() || step.norm() > limit {
                return None;
            }
            point += step;
        }
        None
    }

    /// A point at which they are tangent, within about `limit` of `point`.
    ///
    /// The normals differ by the difference of the curvatures times the step to such a point. Along a curve of contact
    /// that difference is zero, so no step is taken that way.
    pub(super) fn touch_near(&self, mut point: Point<3>, limit: f64) -> Option<Station> {
        const STEPS: usize = 12;
        /// A curvature that differs by less than this share of the other one, or of the size, counts as equal.
        const SAME_CURVATURE: f64 = 1e-4;
        for _ in 0..STEPS {
            let feet = self.feet(point, limit)?;
            let normal = feet[0].normal;
            let sign = normal.dot(&feet[1].normal).signum();
            let first = unit(any_across(normal))?;
            let plane = Matrix3x2::from_columns(&[first, normal.cross(&first)]);
            let bending = curvature(self.sheets[0], feet[0].at)? - curvature(self.sheets[1], feet[1].at)? * sign;
            let principal = (plane.transpose() * bending * plane).symmetric_eigen();
            let least = SAME_CURVATURE * principal.eigenvalues.amax().max(self.margins.size.recip());
            let mut step = Vector::<3>::zeros();
            let mut straight = Vec::new();
            for (value, vector) in principal.eigenvalues.iter().zip(principal.eigenvectors.column_iter()) {
                let axis = plane * vector;
                match value.abs() > least {
                    true => step += axis * ((normal - feet[1].normal * sign).dot(&axis) / value),
                    false => straight.push(axis),
                }
            }
            let next = nalgebra::center(&feet[0].point, &feet[1].point) + step.cap_magnitude(0.5 * limit);
            if (next - point).norm() <= 10.0 * self.margins.reach {
                let is_tangent = (normal - feet[1].normal * sign).norm() <= 1e-6;
                let direction = if let [along] = straight[..] { along } else { Vector::zeros() };
                let is_shared = (feet[0].point - feet[1].point).norm() <= 2.0 * self.margins.reach;
                return (is_tangent && is_shared).then(|| Station::new(feet, direction));
            }
            point = next;
        }
        None
    }

    /// A point within an area that they share at `point`, if there is one.
    pub(super) fn overlap_at(&self, point: Point<3>, size: f64) -> Option<Station> {
        let [foot, _] = self.feet(point, 4.0 * self.margins.reach)?;
        let first = unit(any_across(foot.normal))?;
        let radius = 1e-2 * size.min(self.margins.size);
        let shared = |angle: f64| {
            let beside = point + (first * angle.cos() + foot.normal.cross(&first) * angle.sin()) * radius;
            let own = self.sheets[0].cells().foot(beside, radius)?;
            let other =
                self.sheets[1].cells().foot(own.point, 4.0 * self.margins.rounding + 1e-3 * self.margins.reach)?;
            // From beyond an edge that both have, the foot comes back onto that edge.
            let is_over = (beside - own.point).cross(&own.normal).norm() <= 1e-3 * radius;
            is_over.then(|| Station::new([own, other], Vector::zeros()))
        };
        // A curve that they share passes one of two near directions at most.
        (0..12).map(|k| 0.5 * f64::from(k)).find_map(|angle| shared(angle).and_then(|_| shared(angle + 0.2)))
    }
}

/// The curvature tensor K, with which the unit normal changes by -K dx. At a pole it is that of a point beside it.
fn curvature(surface: &BSplineSurface<3>, at: [f64; 2]) -> Option<Matrix3<f64>> {
    let tensor = |[u, v]: [f64; 2]| {
        // In rows of three, so Sᵥ is at 1, Sᵥᵥ at 2, Sᵤ at 3, Sᵤᵥ at 4 and Sᵤᵤ at 6.
        let table = surface.partials(surface.locate(u, v), [2, 2]);
        let widths = surface.domain().map(|range| range.width());
        let product = table[3].cross(&table[1]);
        let scale = (table[3].norm() * widths[0]).max(table[1].norm() * widths[1]);
        let normal = unit(product).filter(|_| product.norm() * widths[0] * widths[1] > 1e-5 * scale * scale)?;
        let duals = Matrix3x2::from_columns(&[table[1].cross(&normal), normal.cross(&table[3])]) / product.norm();
        let [uu, uv, vv] = [6, 4, 2].map(|index| table[index].dot(&normal));
        Some(duals * Matrix2::new(uu, uv, uv, vv) * duals.transpose())
    };
    let inward = [0, 1].map(|k| {
        let range = surface.domain()[k];
        at[k].clamp(range.low() + 1e-3 * range.width(), range.high() - 1e-3 * range.width())
    });
    tensor(at).or_else(|| tensor(inward))
}
