//! Where two surfaces meet.
//!
//! Both are cut at their creases. For each two parts, the crossings of their edges give the ends of the curves, and
//! halving their cells gives a point on each closed one. The curves are marched from those points (Barnhill and Kersey
//! 1990, "A marching method for parametric surface/surface intersection"), and linked end to end.

mod link;
mod march;
mod pair;
mod seeds;

use formwork_core::{Bvh, parameter};

use self::{link::Findings, pair::SheetPair};
use super::BSplineSurface;
use crate::{
    BSpline, Contact, Knots, SplineError, Vector,
    crossing::{Margins, checked_plane},
    net::any_across,
};

/// A curve along which two surfaces meet, or a single point.
///
/// ```
/// use formwork_spline::{BSpline, BSplineSurface, Curve};
///
/// let wall = BSpline::polyline([[1.0, 0.0, -2.0], [1.0, 0.0, 2.0]])?;
/// let pipe = BSplineSurface::revolve(&wall, [0.0; 3], [0.0, 0.0, 1.0], std::f64::consts::TAU)?;
/// let cuts = pipe.plane_crossings([0.0, 0.0, 1.0], 0.5, 1e-8)?;
/// assert!(cuts.len() == 1 && (cuts[0].curve().length() - std::f64::consts::TAU).abs() < 1e-6);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SurfaceCrossing {
    contact: Contact,
    curve: BSpline<3>,
    parameters: [BSpline<2>; 2],
}

impl SurfaceCrossing {
    /// How the surfaces meet. They touch where they are tangent, or where one ends on the other. They overlap where they
    /// share an area, and the curve is then one point of that area.
    pub fn contact(&self) -> Contact {
        self.contact
    }

    /// The curve in space, in cubic spans. It is closed, or ends at an edge of a surface or where curves branch.
    pub fn curve(&self) -> &BSpline<3> {
        &self.curve
    }

    /// Whether the curve is a single point.
    pub fn is_point(&self) -> bool {
        self.curve.degree() == 0
    }

    /// The same curve as (u, v) on each surface, with the same parameter. It jumps where it passes a seam or a pole.
    pub fn parameters(&self) -> &[BSpline<2>; 2] {
        &self.parameters
    }
}

impl BSplineSurface<3> {
    /// The curves and the points in which this surface meets `other`, each once. The curves, and their images from the
    /// parameters of each surface, are within `tolerance` of the true ones.
    pub fn crossings(&self, other: &Self, tolerance: f64) -> Result<Vec<SurfaceCrossing>, SplineError> {
        let margins = Margins::new([self.cells().corners(), other.cells().corners()]);
        // Points on the curves are only told from points beside them to within the reach.
        let finest = 0.01 * margins.reach + 8.0 * margins.rounding;
        if parameter::positive("tolerance", tolerance)? < finest {
            return Err(SplineError::ToleranceNotMet { tolerance, reached: finest });
        }
        // A coarser curve could be taken for its neighbour.
        let tolerance = tolerance.min(1e-4 * margins.size).max(finest);
        let [own, others] = [self.sheets()?, other.sheets()?];
        let boxes = Bvh::new(others.iter().map(|sheet| sheet.cells().bvh.bounds()));
        let mut findings = Findings::new([self, other], margins);
        for sheet in &own {
            let near = sheet.cells().bvh.bounds().grown(margins.reach);
            let mut met = Vec::new();
            boxes.search(|aabb| aabb.overlaps(&near), |index| met.push(index));
            for index in met {
                march::trace(SheetPair { sheets: [sheet, &others[index]], margins }, tolerance, &mut findings)?;
            }
        }
        findings.link()
    }

    /// The curves and the points in which the surface meets the plane of the points p with p · `normal` = `offset`.
    ///
    /// The second [`parameters`](SurfaceCrossing::parameters) of each are coordinates along two perpendicular axes in
    /// the plane, from its point nearest to the origin. For a `normal` along z they are x and y.
    pub fn plane_crossings(
        &self,
        normal: impl Into<Vector<3>>,
        offset: f64,
        tolerance: f64,
    ) -> Result<Vec<SurfaceCrossing>, SplineError> {
        let (normal, offset) = checked_plane(normal, offset)?;
        let bounds = self.cells().bvh.bounds();
        let radius = bounds.size().norm().max(1e-6 * bounds.magnitude()).max(1e-20);
        if (bounds.center().coords.dot(&normal) - offset).abs() > radius {
            return Ok(Vec::new());
        }
        let second = any_across(normal).normalize();
        let axes = [second.cross(&normal), second];
        let [us, vs] = axes.map(|axis| [-radius, radius].map(|step| bounds.center().coords.dot(&axis) + step));
        let knots = |[low, high]: [f64; 2]| Knots::new(1, [low, low, high, high]);
        let rows = us.map(|u| vs.map(|v| normal * offset + axes[0] * u + axes[1] * v));
        self.crossings(&Self::new([knots(us)?, knots(vs)?], rows)?, tolerance)
    }
}
