use formwork_core::{ParameterError, Point, Vector, parameter};
use nalgebra::{Matrix3, Point2};

/// A plane, with coordinates (u, v) in it.
///
/// They are as seen from the side that the normal points to, with z up, and start at the point nearest the origin. A
/// plane with the normal z has (x, y), one with x has (y, z), and one with -y has (x, z).
///
/// ```
/// use formwork_mesh::Plane;
///
/// let front = Plane::new([0.0, -1.0, 0.0], 2.0)?;
/// assert_eq!(front.lift([3.0, 4.0]), [3.0, -2.0, 4.0].into());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// The directions of u, v and the normal, as columns.
    pub(super) frame: Matrix3<f64>,
    pub(super) offset: f64,
}

impl Plane {
    /// The plane that is `offset` from the origin along `normal`, which may have any length but zero.
    pub fn new(normal: impl Into<Vector>, offset: f64) -> Result<Self, ParameterError> {
        let normal = parameter::direction("the normal", normal)?;
        let right = parameter::direction("u", Vector::z().cross(&normal)).unwrap_or_else(|_| Vector::x());
        let frame = Matrix3::from_columns(&[right, normal.cross(&right), normal]);
        Ok(Self { frame, offset: parameter::finite("the offset", offset)? })
    }

    /// The plane through `point` that is square to `normal`.
    pub fn through(point: impl Into<Point>, normal: impl Into<Vector>) -> Result<Self, ParameterError> {
        let point = Vector::from(parameter::each("point", point.into(), parameter::finite)?);
        let plane = Self::new(normal, 0.0)?;
        Ok(Self { offset: plane.normal().dot(&point), ..plane })
    }

    /// The plane at the height `z`.
    pub fn at_z(z: f64) -> Result<Self, ParameterError> {
        Self::new(Vector::z(), z)
    }

    /// The unit normal.
    pub fn normal(&self) -> Vector {
        self.frame.column(2).into()
    }

    /// The distance from the origin along the normal.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The point in space that has the coordinates `point` in the plane.
    pub fn lift(&self, point: impl Into<Point2<f64>>) -> Point {
        (self.frame * point.into().coords.push(self.offset)).into()
    }

    /// The coordinates of the point of the plane that is nearest to `point`.
    pub fn project(&self, point: impl Into<Point>) -> Point2<f64> {
        self.frame.tr_mul(&point.into().coords).xy().into()
    }
}

formwork_core::approx_by_numbers!(Plane, |it| it.normal().data.0[0].into_iter().chain([it.offset]));

formwork_core::serde_by_fields!(Plane, |it| { normal: Vector = it.normal(), offset: f64 = it.offset } => Self::new(normal, offset)?);
