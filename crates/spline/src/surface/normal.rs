//! Normals and area.

use formwork_core::{Interval, ParametricSurface};

use super::{BSplineSurface, SurfaceLocation};
use crate::{
    Point, Vector,
    net::unit,
    quadrature::{self, StoppingRule},
};

/// Sᵤ × Sᵥ gives the normal if it is this many times its own rounding error. Below that, the limit from its Taylor
/// series is used. Above it, that limit would be no more exact.
pub(super) const LEAST_SIGNAL_TO_NOISE: f64 = 1e7;
/// The most terms of that series that are tried. Two collapsed rows of control points need four.
const TERMS: usize = 4;

impl BSplineSurface<3> {
    /// The unit normal along Sᵤ × Sᵥ. Where that product vanishes, as on an edge that collapses to a point, it is the
    /// limit from within the patch. It is zero only where the surface has no area.
    pub fn normal(&self, u: f64, v: f64) -> Vector<3> {
        self.normal_in(self.locate(u, v))
    }

    pub(super) fn normal_in(&self, location: SurfaceLocation) -> Vector<3> {
        let ends = [0, 1].map(|k| self.knots[k].ends(location.spans[k]));
        let widths = ends.map(|[start, end]| end - start);
        let table = self.partials(location, [1, 1]);
        let along_u = table[2] * widths[0];
        let along_v = table[1] * widths[1];
        let noise = |size: f64| 16.0 * f64::EPSILON * (table[0].norm() + size) * size;
        let product = along_u.cross(&along_v);
        if product.norm() > LEAST_SIGNAL_TO_NOISE * noise(along_u.norm() + along_v.norm()) {
            return product.normalize();
        }
        // Expand Sᵤ and Sᵥ along a line into the patch: straight in from an edge, and diagonally from anywhere else.
        let shares = [0, 1].map(|k| (location.at[k] - ends[k][0]) / widths[k]);
        let on_edge = shares.map(|share| share.min(1.0 - share) < 1e-6);
        let inward =
            [0, 1].map(|k| if on_edge[1 - k] && !on_edge[k] { 0.0 } else { widths[k].copysign(0.5 - shares[k]) });
        let table = self.partials(location, [TERMS; 2]);
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let series = |axis: usize| -> [Vector<3>; TERMS] {
            let term = |a: usize, b: usize| {
                let factor = inward[0].powi(a as i32) * inward[1].powi(b as i32) / (factorial(a) * factorial(b));
                table[(a + 1 - axis) * (TERMS + 1) + b + axis] * (factor * widths[axis])
            };
            std::array::from_fn(|n| (0..=n).map(|a| term(a, n - a)).sum())
        };
        let along_u = series(0);
        let along_v = series(1);
        let terms: [Vector<3>; TERMS] =
            std::array::from_fn(|n| (0..=n).map(|i| along_u[i].cross(&along_v[n - i])).sum());
        let longest = |terms: &[Vector<3>]| terms.iter().map(Vector::norm).fold(0.0, f64::max);
        let noise = noise(longest(&along_u) + longest(&along_v));
        // The first term that stands out from rounding gives the limit. Where none does so by the full factor, it is
        // enough not to be negligible beside the largest.
        let least = (LEAST_SIGNAL_TO_NOISE * noise).min(1e-4 * longest(&terms)).max(noise);
        terms.into_iter().find(|term| term.norm() > least).and_then(unit).unwrap_or_default()
    }

    /// The area ∫∫ |Sᵤ × Sᵥ| du dv, to about 9 digits.
    pub fn area(&self) -> f64 {
        let patch_area = |patch: &super::patch::BezierPatch<3>| {
            let [[u0, u1], [v0, v1]] = [0, 1].map(|k| self.knots[k].ends(patch.spans[k]));
            let size = patch.points().map(|p| (p - patch.origin).norm()).fold(0.0, f64::max);
            let noise = 64.0 * f64::EPSILON * size * (size + patch.origin.coords.norm());
            let density = |u: f64, v: f64| {
                let table = self.partials(SurfaceLocation { spans: patch.spans, at: [u, v] }, [1, 1]);
                table[2].cross(&table[1]).norm()
            };
            let inner = StoppingRule { share: 1e-10, noise: noise / (u1 - u0), most_panels: 32 };
            let strip = |u: f64| quadrature::integrate(&|v| density(u, v), v0, v1, inner);
            quadrature::integrate(&strip, u0, u1, StoppingRule { share: 1e-9, noise, most_panels: 32 })
        };
        self.patches().iter().map(patch_area).sum()
    }
}

impl ParametricSurface for BSplineSurface<3> {
    fn domain(&self) -> [Interval; 2] {
        self.domain()
    }

    fn point_at(&self, u: f64, v: f64) -> Point<3> {
        self.point(u, v)
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector<3> {
        self.normal(u, v)
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        self.knots.each_ref().map(|knots| {
            let breaks = knots.breaks();
            breaks[1..breaks.len() - 1].iter().copied().filter(|&t| knots.multiplicity(t) >= knots.degree()).collect()
        })
    }
}
