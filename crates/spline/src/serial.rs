//! The serialised forms. Each is read through its type's constructor.

use formwork_core::serde_by_fields;

use crate::{BSpline, BSplineSurface, Bezier, BezierPath, CubicBasis, Hermite, Knots, Lagrange, Point, Vector};

/// Applies `with_weights` if there are any.
macro_rules! weighted {
    ($plain:expr, $weights:ident) => {
        match $weights {
            Some(weights) => $plain.and_then(|plain| plain.with_weights(weights)),
            None => $plain,
        }
    };
}

serde_by_fields!(Knots, |knots| { degree: usize = knots.degree(), values: Vec<f64> = knots.values().to_vec() } => Self::new(degree, values)?);

serde_by_fields!(CubicBasis, |basis| {
    rows: [[f64; 4]; 4] = basis.matrix().transpose().into(),
} => Self::from_matrix(nalgebra::Matrix4::from(rows).transpose())?);

serde_by_fields!(BSpline<D>, |curve| {
    degree: usize = curve.degree(),
    knots: Vec<f64> = curve.knots().values().to_vec(),
    points: Vec<Point<D>> = curve.control_points().to_vec(),
    weights: Option<Vec<f64>> = curve.weights().map(Vec::from),
} => weighted!(Self::new(degree, knots, points), weights)?);

serde_by_fields!(Bezier<D>, |curve| {
    points: Vec<Point<D>> = curve.control_points().to_vec(),
    weights: Option<Vec<f64>> = curve.weights().map(Vec::from),
} => weighted!(Self::new(points), weights)?);

serde_by_fields!(BezierPath<D>, |path| { segments: Vec<Bezier<D>> = path.segments().to_vec() } => Self::new(segments)?);

serde_by_fields!(Hermite<D>, |curve| {
    params: Vec<f64> = curve.params().to_vec(),
    points: Vec<Point<D>> = curve.points().to_vec(),
    arriving: Vec<Vector<D>> = curve.arriving().to_vec(),
    leaving: Vec<Vector<D>> = curve.leaving().to_vec(),
} => Self::with_corners(points, arriving, leaving, params)?);

serde_by_fields!(Lagrange<D>, |curve| {
    params: Vec<f64> = curve.params().to_vec(),
    points: Vec<Point<D>> = curve.points().to_vec(),
} => Self::new(points, params)?);

serde_by_fields!(BSplineSurface<D>, |surface| {
    knots: [Knots; 2] = surface.knots().clone(),
    points: Vec<Vec<Point<D>>> = surface.control_points().map(Vec::from).collect(),
    weights: Option<Vec<Vec<f64>>> = surface.weights().map(|rows| rows.map(Vec::from).collect()),
} => weighted!(Self::new(knots, points), weights)?);

#[cfg(feature = "solids")]
const _: () = {
    use crate::{Extrusion, Outline, Revolution, Tube};

    serde_by_fields!(Outline, |outline| { loops: Vec<BSpline<2>> = outline.loops().to_vec() } => Self::from_loops(loops)?);

    serde_by_fields!(Extrusion, |solid| {
        outline: Outline = solid.outline().clone(),
        height: f64 = solid.height(),
    } => Self::new(outline, height)?);

    serde_by_fields!(Revolution, |solid| { outline: Outline = solid.outline().clone() } => Self::new(outline)?);

    serde_by_fields!(Tube, |tube| {
        path: BSpline<3> = tube.path().clone(),
        radius: BSpline<1> = tube.radius().clone(),
    } => Self::with_profile(path, radius)?);
};
