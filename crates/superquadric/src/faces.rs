//! The faces of superquadrics. Each is a spherical product, so its quadrilaterals are flat.

use std::f64::consts::FRAC_PI_2;

use formwork_core::{
    Vector,
    description::{Boundary, FaceRequest, Polygon, flatten_arc},
    nalgebra::{Affine3, Matrix3, Point2, Vector2},
};

use crate::norm::Norm;

/// A shape that is smaller than the tolerance is still drawn within this share of its radius.
const COARSEST: f64 = 1.0 / 32.0;

impl Norm {
    /// The curve from (1, 0) to (0, 1), such that it is within `tolerance` when it is scaled by `radii`.
    fn quadrant(&self, radii: [f64; 2], tolerance: f64) -> Option<Polygon> {
        let radii = Vector2::from(radii);
        let scaled = |t: f64| Point2::from(radii.component_mul(&Vector2::from(self.even_point(t * FRAC_PI_2))));
        let points = flatten_arc(&scaled, tolerance.min(COARSEST * radii.min()))?;
        Some(points.iter().map(|point| point.coords.component_div(&radii).into()).collect())
    }

    /// The whole curve, from (1, 0) and counter-clockwise.
    fn polygon(&self, radii: [f64; 2], tolerance: f64) -> Option<Polygon> {
        let mut polygon = self.quadrant(radii, tolerance)?;
        let second = Vec::from_iter(polygon[1..polygon.len() - 1].iter().rev().map(|p| Point2::new(-p.x, p.y)));
        polygon.extend(second);
        let lower_half = Vec::from_iter(polygon.iter().map(|p| Point2::new(0.0 - p.x, 0.0 - p.y)));
        polygon.extend(lower_half);
        Some(polygon)
    }

    /// The whole curve as the section of a product with `profile`, within `tolerance` where that is widest.
    pub(crate) fn section<'a>(
        &self,
        profile: impl IntoIterator<Item = &'a Point2<f64>>,
        radii: Vector,
        tolerance: f64,
    ) -> Option<Polygon> {
        let widest = profile.into_iter().map(|point| point.x).fold(0.0, f64::max);
        self.polygon([radii.x * widest, radii.y * widest], tolerance)
    }

    /// The product of `profile` with this curve, stretched by `radii`. The profile has used half of `tolerance`.
    fn product(&self, profile: Vec<Polygon>, radii: Vector, tolerance: f64) -> Option<Boundary> {
        let boundary = if self.exponent() == 1.0 {
            Boundary::revolution(profile).with_error(tolerance / 2.0)
        } else {
            let section = self.section(profile.iter().flatten(), radii, tolerance / 2.0)?;
            Boundary::spherical_product(profile, section).with_error(tolerance)
        };
        Some(boundary.placed(Affine3::from_matrix_unchecked(Matrix3::from_diagonal(&radii).to_homogeneous())))
    }

    /// The greatest distance from the origin of the curve, when it is scaled by `radii`, or a little more.
    fn reach(&self, radii: Vector2<f64>) -> f64 {
        let at_diagonal = 2f64.sqrt() / self.of(1.0, 1.0);
        (radii.max() * at_diagonal.max(1.0)).min(radii.norm())
    }
}

/// The profile of a superellipsoid from pole to pole, in units of its radii.
pub(crate) fn meridian(radii: Vector, [profile, section]: [Norm; 2], tolerance: f64) -> Option<Polygon> {
    let upper = profile.quadrant([section.reach(radii.xy()), radii.z], tolerance)?;
    Some([mirrored(&upper[1..]), upper].concat())
}

/// The profile of a supertoroid, counter-clockwise.
pub(crate) fn tube(
    major: f64,
    [width, height]: [f64; 2],
    [profile, section]: [Norm; 2],
    tolerance: f64,
) -> Option<Polygon> {
    let unit = profile.polygon([section.reach(Vector2::repeat(width)), height], tolerance)?;
    Some(unit.iter().map(|point| Point2::new(major + width * point.x, height * point.y)).collect())
}

/// The upper half of a superhyperboloid's profile, in units of its radii. It ends where z is `end` for one sheet, and
/// where ρ is for two.
pub(crate) fn flare(
    radii: Vector,
    [profile, section]: [Norm; 2],
    has_two_sheets: bool,
    end: f64,
    tolerance: f64,
) -> Option<Polygon> {
    let scale = Vector2::new(section.reach(radii.xy()), radii.z);
    let curve = |t: f64| {
        let unit = Vector2::new(profile.of(1.0, t * end), t * end);
        if has_two_sheets { unit.yx() } else { unit }.component_mul(&scale).into()
    };
    Some(flatten_arc(&curve, tolerance)?.iter().map(|point| point.coords.component_div(&scale).into()).collect())
}

/// The image of a part of a profile across z = 0, in reverse, so that it still rises.
pub(crate) fn mirrored(points: &[Point2<f64>]) -> Polygon {
    points.iter().rev().map(|point| Point2::new(point.x, -point.y)).collect()
}

pub(crate) fn superellipsoid(radii: Vector, norms: [Norm; 2], request: &FaceRequest) -> Option<Boundary> {
    norms[1].product(vec![meridian(radii, norms, request.tolerance() / 2.0)?], radii, request.tolerance())
}

/// A tube that fills the hole has no faces.
pub(crate) fn supertoroid(major: f64, radii: [f64; 2], norms: [Norm; 2], request: &FaceRequest) -> Option<Boundary> {
    if radii[0] > major {
        return None;
    }
    let tube = tube(major, radii, norms, request.tolerance() / 2.0)?;
    norms[1].product(vec![tube], Vector::repeat(1.0), request.tolerance())
}

pub(crate) fn superhyperboloid(
    radii: Vector,
    [profile, section]: [Norm; 2],
    has_two_sheets: bool,
    request: &FaceRequest,
) -> Option<Boundary> {
    let region = request.region().grown(request.region().size().max() / 8.0);
    let [x, y, z] = [0, 1, 2].map(|axis| region.intervals()[axis].abs().high() / radii[axis]);
    let end = if has_two_sheets { section.of(x, y) } else { z };
    let mut upper = flare(radii, [profile, section], has_two_sheets, end, request.tolerance() / 2.0)?;
    let polygons = if has_two_sheets {
        let top = 2.0 * z.max(profile.of(1.0, end));
        upper.extend([Point2::new(end, top), Point2::new(0.0, top)]);
        vec![mirrored(&upper), upper]
    } else {
        upper.push(Point2::new(0.0, z));
        vec![[mirrored(&upper[1..]), upper].concat()]
    };
    section.product(polygons, radii, request.tolerance())
}
