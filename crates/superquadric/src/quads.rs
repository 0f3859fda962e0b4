//! Parametric meshes to a tolerance.

use formwork_core::{
    Interval, InvalidMesh, ParameterError, ParametricSurface, Point, QuadMesh, Solid, Vector, description::Polygon,
    nalgebra::Point2, parameter,
};

use crate::norm::Norm;

/// The mesh of the spherical product of a profile and `section`, stretched by `radii`, which is the surface of `solid`.
///
/// `profile` gives a polyline within the tolerance that it is passed, or `None` if that takes too many points. Each curve
/// gets half of `tolerance`. The quadrilaterals are flat, so they add no error of their own.
pub(crate) fn to_tolerance(
    solid: &dyn Solid,
    profile: impl FnOnce(f64) -> Option<Polygon>,
    section: Norm,
    radii: Vector,
    tolerance: f64,
) -> Result<QuadMesh, InvalidMesh> {
    /// The limit of `QuadMesh`.
    const MOST_CELLS: usize = 1 << 24;
    let share = parameter::positive("tolerance", tolerance)? / 2.0;
    let too_fine = || ParameterError::new("tolerance", tolerance, "large enough for 2²⁴ quadrilaterals to meet it");
    let profile = profile(share).ok_or_else(too_fine)?;
    let mut section = section.section(&profile, radii, share).ok_or_else(too_fine)?;
    section.push(section[0]);
    let cells = [section.len() - 1, profile.len() - 1];
    if cells[0].saturating_mul(cells[1]) > MOST_CELLS {
        return Err(too_fine().into());
    }
    QuadMesh::from_surface(PolylineProduct { solid, curves: [section, profile], radii }, cells)
}

/// The spherical product of two polylines. Their corners are at whole parameters, and are all creases, so that a mesh
/// puts its lines exactly there.
struct PolylineProduct<'a> {
    solid: &'a dyn Solid,
    /// The section and the profile.
    curves: [Polygon; 2],
    radii: Vector,
}

impl ParametricSurface for PolylineProduct<'_> {
    fn domain(&self) -> [Interval; 2] {
        self.curves.each_ref().map(|curve| Interval::new(0.0, (curve.len() - 1) as f64))
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        let section = along(&self.curves[0], u);
        let profile = along(&self.curves[1], v);
        self.radii.component_mul(&Vector::new(profile.x * section.x, profile.x * section.y, profile.y)).into()
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector {
        self.solid.normal(self.point_at(u, v))
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        self.curves.each_ref().map(|curve| (1..curve.len() - 1).map(|index| index as f64).collect())
    }
}

fn along(polyline: &[Point2<f64>], at: f64) -> Point2<f64> {
    let from = polyline[at as usize];
    polyline.get(at as usize + 1).map_or(from, |to| from + (to - from) * at.fract())
}
