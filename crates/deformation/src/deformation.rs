use formwork_core::{Interval, ParametricSurface, Point, Sample, Vector, nalgebra::Matrix3};

/// A map of space that can be undone.
///
/// ```
/// use formwork_core::{Point, Vector};
/// use formwork_deformation::{Deformation, Taper};
///
/// let taper = Taper::new(1.0, 1.0)?;
/// let point = Point::new(1.0, 0.0, 1.0);
/// assert_eq!(taper.map_point(point), Point::new(2.0, 0.0, 1.0));
/// assert_eq!(taper.map_normal(point, Vector::x()), Vector::new(1.0, 0.0, -1.0).normalize());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Deformation {
    /// Where `point` goes.
    fn map_point(&self, point: Point) -> Point;

    /// Where `point` came from.
    fn unmap_point(&self, point: Point) -> Point;

    /// The derivative of [`map_point`](Self::map_point) at `point`. It carries tangents.
    fn jacobian(&self, point: Point) -> Matrix3<f64>;

    /// The unit normal that `normal` at `point` becomes, or zero if there is none: det J · J⁻ᵀ n (Barr 1984).
    fn map_normal(&self, point: Point, normal: Vector) -> Vector {
        let jacobian = self.jacobian(point);
        let [a, b, c] = [0, 1, 2].map(|i| jacobian.column(i));
        let gradient = b.cross(&c) * normal.x + c.cross(&a) * normal.y + a.cross(&b) * normal.z;
        Sample { value: 0.0, gradient }.normal()
    }

    /// `surface`, deformed.
    fn map_surface<S: ParametricSurface>(&self, surface: S) -> DeformedSurface<S, Self>
    where
        Self: Clone,
    {
        DeformedSurface { surface, deformation: self.clone() }
    }
}

/// A parametric surface after a deformation. [`Deformation::map_surface`] makes one.
#[derive(Clone, Debug, PartialEq)]
pub struct DeformedSurface<S, D> {
    surface: S,
    deformation: D,
}

impl<S: ParametricSurface, D: Deformation> ParametricSurface for DeformedSurface<S, D> {
    fn domain(&self) -> [Interval; 2] {
        self.surface.domain()
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        self.deformation.map_point(self.surface.point_at(u, v))
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector {
        self.deformation.map_normal(self.surface.point_at(u, v), self.surface.normal_at(u, v))
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        self.surface.creases()
    }
}
