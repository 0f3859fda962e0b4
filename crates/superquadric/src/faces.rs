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

    /// The product of `profile` with this curve, stretched by `radii`. The profile has used half of `tolerance`.
    fn product(&self, profile: Vec<Polygon>, radii: Vector, tolerance: f64) -> Option<Boundary> {
        let boundary = if self.exponent() == 1.0 {
            Boundary::revolution(profile).with_error(tolerance / 2.0)
        } else {
            let widest = profile.iter().flatten().map(|point| point.x).fold(0.0, f64::max);
            let section = self.polygon([radii.x * widest, radii.y * widest], tolerance / 2.0)?;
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

pub(crate) fn superellipsoid(radii: Vector, [profile, section]: [Norm; 2], request: &FaceRequest) -> Option<Boundary> {
    let upper = profile.quadrant([section.reach(radii.xy()), radii.z], request.tolerance() / 2.0)?;
    let lower = upper[1..].iter().rev().map(|point| Point2::new(point.x, -point.y));
    let meridian = lower.chain(upper.iter().copied()).collect();
    section.product(vec![meridian], radii, request.tolerance())
}

/// A tube that fills the hole has no faces.
pub(crate) fn supertoroid(
    major: f64,
    [width, height]: [f64; 2],
    [profile, section]: [Norm; 2],
    request: &FaceRequest,
) -> Option<Boundary> {
    if width > major {
        return None;
    }
    let unit = profile.polygon([section.reach(Vector2::repeat(width)), height], request.tolerance() / 2.0)?;
    let tube = unit.iter().map(|point| Point2::new(major + width * point.x, height * point.y)).collect();
    section.product(vec![tube], Vector::repeat(1.0), request.tolerance())
}

pub(crate) fn superhyperboloid(
    radii: Vector,
    [profile, section]: [Norm; 2],
    has_two_sheets: bool,
    request: &FaceRequest,
) -> Option<Boundary> {
    let region = request.region().grown(request.region().size().max() / 8.0);
    let [x, y, z] = [0, 1, 2].map(|axis| region.intervals()[axis].abs().high() / radii[axis]);
    let scale = Vector2::new(section.reach(radii.xy()), radii.z);
    let flatten = |curve: &dyn Fn(f64) -> Vector2<f64>| {
        let points = flatten_arc(&|t| curve(t).component_mul(&scale).into(), request.tolerance() / 2.0)?;
        Some(Polygon::from_iter(points.iter().map(|point| point.coords.component_div(&scale).into())))
    };
    let mirrored = |points: &[Point2<f64>]| Polygon::from_iter(points.iter().rev().map(|p| Point2::new(p.x, -p.y)));
    let polygons = if has_two_sheets {
        let widest = section.of(x, y);
        let mut cup = flatten(&|t| Vector2::new(t * widest, profile.of(1.0, t * widest)))?;
        let top = 2.0 * z.max(profile.of(1.0, widest));
        cup.extend([Point2::new(widest, top), Point2::new(0.0, top)]);
        vec![mirrored(&cup), cup]
    } else {
        let mut upper = flatten(&|t| Vector2::new(profile.of(1.0, t * z), t * z))?;
        upper.push(Point2::new(0.0, z));
        vec![[mirrored(&upper[1..]), upper].concat()]
    };
    section.product(polygons, radii, request.tolerance())
}
