//! The deformations that are more than a few numbers.

use formwork_core::{Aabb, Point, Vector, parameter};
use formwork_deformation::{CurveBend, Lattice};
use formwork_spline::Curve;

use crate::{CurveNode, SceneError, builder::keyed, curve::mismatch};

/// The share of a path's length by which a bend may stray from it. A mesh's default tolerance is 2 · 10⁻⁴ of its size.
const PATH_TOLERANCE: f64 = 1e-6;

pub(crate) fn lattice([low, high]: [[f64; 3]; 2], points: &[Vec<Vec<[f64; 3]>>]) -> Result<Lattice, SceneError> {
    parameter::each("the box's size", Point::from(high) - Point::from(low), parameter::positive)?;
    Ok(Lattice::new(Aabb::new(low, high), points)?)
}

/// The bend along `path`, or else through `points`.
pub(crate) fn curve_bend(
    path: Option<&CurveNode>,
    points: Option<&[[f64; 3]]>,
    tangents: Option<&[[f64; 3]]>,
) -> Result<CurveBend, SceneError> {
    match (path, points, tangents) {
        (Some(path), None, None) => keyed("path", || {
            let path = path.sweepable::<3>()?;
            let tolerance = PATH_TOLERANCE * parameter::positive("the length", path.length())?;
            Ok(CurveBend::new(|t| (path.point(t), path.tangent(t)), &path.breaks(), tolerance)?)
        }),
        (None, Some(points), None) => Ok(CurveBend::through(points.iter().copied())?),
        (None, Some(points), Some(tangents)) => {
            let points = points.iter().copied().map(Point::from).collect();
            Ok(CurveBend::from_tangents(points, tangents.iter().copied().map(Vector::from).collect())?)
        }
        (Some(_), ..) => Err(mismatch("a path with points or tangents", "only one of them")),
        (None, None, _) => Err(mismatch("neither path nor points", "one of them")),
    }
}
