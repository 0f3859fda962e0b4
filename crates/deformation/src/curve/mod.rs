//! Bending along any curve.

mod biarc;
mod inverse;

use std::sync::Arc;

use biarc::{Arcs, MAX_POINTS};
use formwork_core::{
    Aabb, Bvh, ParameterError, Point, Vector,
    nalgebra::{Matrix3, UnitQuaternion},
    parameter,
};

use crate::{DeformError, Deformation, piece::Piece};

/// A bend that lays the z axis along a curve, and keeps its length.
///
/// The slice at z = 0 goes to the curve's start, and the one at z to where the curve is z long. Slices stay flat and
/// normal to the curve, and do not turn about it (Bishop 1975, "There is more than one way to frame a curve"). Beyond
/// each end the solid runs on straight.
///
/// The curve is kept as points and tangents with two circular arcs between each pair, so the map and its inverse have
/// closed forms. A solid never overlaps itself: it loses whatever would lie nearer to another part of the curve.
///
/// ```
/// use formwork_core::{Point, Vector};
/// use formwork_deformation::{CurveBend, Deformation};
///
/// let helix = |t: f64| (Point::new(t.cos(), t.sin(), 0.75 * t), Vector::new(-t.sin(), t.cos(), 0.75));
/// let coil = CurveBend::new(helix, &[0.0, 8.0], 1e-6)?;
/// assert!((coil.length() - 10.0).abs() < 1e-5);
/// assert!((coil.map_point(Point::new(0.0, 0.0, 5.0)) - helix(4.0).0).norm() < 1e-5);
/// # Ok::<(), formwork_deformation::DeformError>(())
/// ```
#[derive(Clone, Debug)]
pub struct CurveBend {
    path: Arc<Path>,
}

/// What a bend is made from.
#[derive(Clone, Debug, PartialEq)]
struct Course {
    points: Vec<Point>,
    tangents: Vec<Vector>,
    normal: Option<Vector>,
    start: f64,
}

struct Path {
    course: Course,
    /// The straight start, the arcs and the straight end.
    pieces: Vec<Piece>,
    /// Around the axis of each arc, and the one point of each straight piece.
    boxes: Bvh,
}

impl std::fmt::Debug for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.course.fmt(f)
    }
}

impl PartialEq for CurveBend {
    fn eq(&self, other: &Self) -> bool {
        self.path.course == other.path.course
    }
}

fn check_points(points: &[Point]) -> Result<(), ParameterError> {
    parameter::within("the number of points", points.len() as f64, 2.0, MAX_POINTS as f64)?;
    let check = |(i, &point)| parameter::each(&format!("points[{i}]"), point, parameter::finite).map(drop);
    points.iter().enumerate().try_for_each(check)
}

impl CurveBend {
    /// The bend along `curve`, which gives the point and the direction of travel at a parameter.
    ///
    /// The parameter runs over the rising `breaks`, between which the curve is smooth. The arcs stray from it by about
    /// `tolerance` at most. For a spline, give `|t| (path.point(t), path.tangent(t))` and `&path.breaks()`.
    pub fn new(curve: impl Fn(f64) -> (Point, Vector), breaks: &[f64], tolerance: f64) -> Result<Self, DeformError> {
        parameter::positive("tolerance", tolerance)?;
        parameter::within("the number of breaks", breaks.len() as f64, 2.0, MAX_POINTS as f64)?;
        for (i, &t) in breaks.iter().enumerate() {
            let name = format!("breaks[{i}]");
            if parameter::finite(&name, t).map(|t| i > 0 && t <= breaks[i - 1])? {
                return Err(ParameterError::new(name, t, "above the one before it").into());
            }
        }
        let (points, tangents): (Vec<_>, Vec<_>) = biarc::sample(&curve, breaks, tolerance)?.into_iter().unzip();
        Self::from_tangents(points, tangents)
    }

    /// The bend along a smooth curve through `points`. At each it follows the circle through that and its neighbours.
    pub fn through(points: impl IntoIterator<Item = impl Into<Point>>) -> Result<Self, DeformError> {
        let points = Vec::from_iter(points.into_iter().take(MAX_POINTS + 1).map(Into::into));
        check_points(&points)?;
        let chord = |i: usize| points[i + 1] - points[i];
        let last = points.len() - 1;
        let mut tangents = vec![chord(0); points.len()];
        for i in 1..last {
            tangents[i] = chord(i - 1) / chord(i - 1).norm_squared() + chord(i) / chord(i).norm_squared();
        }
        // The tangents at the ends of an arc are mirror images about its chord.
        let mirrored =
            |tangent: Vector, chord: Vector| chord * (2.0 * tangent.dot(&chord) / chord.norm_squared()) - tangent;
        tangents[0] = mirrored(tangents[1], chord(0));
        tangents[last] = mirrored(tangents[last - 1], chord(last - 1));
        let unit = |(tangent, &point)| {
            parameter::direction("tangent", tangent).map_err(|_| DeformError::BrokenCurve { point })
        };
        let tangents = tangents.into_iter().zip(&points).map(unit).collect::<Result<Vec<_>, _>>()?;
        Self::from_tangents(points, tangents)
    }

    /// The bend along the curve that passes through each of `points` along its one of `tangents`, of any length.
    pub fn from_tangents(points: Vec<Point>, tangents: Vec<Vector>) -> Result<Self, DeformError> {
        check_points(&points)?;
        parameter::count("tangents", tangents.len(), points.len())?;
        Self::of(Course { points, tangents, normal: None, start: 0.0 })
    }

    /// Turns the slices about the curve, so that x goes as near to `normal` as it can at the start. Without this, the
    /// first slice turns by the least rotation that takes z along the curve.
    pub fn with_normal(self, normal: impl Into<Vector>) -> Result<Self, DeformError> {
        Self::of(Course { normal: Some(normal.into()), ..self.path.course.clone() })
    }

    /// Sends the slice at z = `start` to the curve's start. With -[`length`](Self::length) / 2, a solid that is centred
    /// on the origin is centred on the curve.
    pub fn with_start(self, start: f64) -> Result<Self, DeformError> {
        Self::of(Course { start: parameter::finite("start", start)?, ..self.path.course.clone() })
    }

    fn of(course: Course) -> Result<Self, DeformError> {
        let tangent = |i: usize| parameter::direction(&format!("tangents[{i}]"), course.tangents[i]);
        let mut arcs = Arcs::new(course.points[0], tangent(0)?, course.start);
        if let Some(normal) = course.normal {
            /// A normal within this angle of the curve would leave the turn to rounding.
            const LEAST_ANGLE: f64 = 1e-8;
            let local = arcs.slice.rotation.inverse() * parameter::direction("normal", normal)?;
            parameter::within("the sine of the normal's angle to the curve", local.xy().norm(), LEAST_ANGLE, 2.0)?;
            arcs.slice.rotation *= UnitQuaternion::new(Vector::z() * local.y.atan2(local.x));
        }
        arcs.pieces.push(Piece::end(arcs.slice, course.start, f64::NEG_INFINITY));
        for i in 1..course.points.len() {
            arcs.extend_to(course.points[i], tangent(i)?)
                .ok_or(DeformError::BrokenCurve { point: course.points[i - 1] })?;
        }
        let pieces = arcs.finish();
        let axis = Aabb::new([0.0, 0.0, f64::NEG_INFINITY], [0.0, 0.0, f64::INFINITY]);
        let around = |piece: &Piece| match piece.bend {
            Some(_) => piece.image(&axis),
            None => Aabb::from_points([piece.pose.origin()]),
        };
        let boxes = Bvh::new(pieces.iter().map(around));
        Ok(Self { path: Arc::new(Path { course, pieces, boxes }) })
    }

    /// The points that the arcs pass through.
    pub fn points(&self) -> &[Point] {
        &self.path.course.points
    }

    /// The direction of travel at each point.
    pub fn tangents(&self) -> &[Vector] {
        &self.path.course.tangents
    }

    /// The normal, if one was [given](Self::with_normal).
    pub fn normal(&self) -> Option<Vector> {
        self.path.course.normal
    }

    /// The z that goes to the curve's start.
    pub fn start(&self) -> f64 {
        self.path.course.start
    }

    /// The length of the curve.
    pub fn length(&self) -> f64 {
        self.pieces()[self.pieces().len() - 1].origin - self.start()
    }

    /// The same bend with the settings that a description or a serial form holds.
    pub(crate) fn with_settings(self, normal: Option<Vector>, start: f64) -> Result<Self, DeformError> {
        Self::of(Course { normal, start: parameter::finite("start", start)?, ..self.path.course.clone() })
    }

    fn pieces(&self) -> &[Piece] {
        &self.path.pieces
    }

    /// The index of the first piece that reaches `z`.
    fn index_at(&self, z: f64) -> usize {
        self.pieces().partition_point(|piece| piece.heights.high() < z)
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        let from_lowest = self.pieces()[self.index_at(aabb.low().z)..].iter();
        let pieces = from_lowest.take_while(|piece| piece.heights.low() <= aabb.high().z);
        pieces.fold(Aabb::EMPTY, |all, piece| all.union(&piece.image(aabb)))
    }
}

impl Deformation for CurveBend {
    fn map_point(&self, point: Point) -> Point {
        self.pieces()[self.index_at(point.z)].map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.pieces()[self.index_at(point.z)].jacobian(point)
    }

    fn feature_size(&self) -> f64 {
        let bends = self.pieces().iter().filter_map(|piece| piece.bend);
        bends.map(|bend| bend.curvature()).fold(0.0, f64::max).recip()
    }
}

formwork_core::approx_by_numbers!(
    CurveBend,
    |it| {
        let vectors = [it.tangents(), it.normal().as_slice()].concat();
        let points = formwork_core::value::coordinates(it.points());
        points.chain(formwork_core::value::coordinates(&vectors)).chain([it.start()]).collect::<Vec<_>>()
    },
    exactly it.normal().is_some()
);

formwork_core::serde_by_fields!(CurveBend, |it| {
    points: Vec<Point> = it.points().to_vec(),
    tangents: Vec<Vector> = it.tangents().to_vec(),
    normal: Option<Vector> = it.normal(),
    start: f64 = it.start(),
} => Self::from_tangents(points, tangents)?.with_settings(normal, start)?);
