use formwork_core::{Interval, Mesh, ParametricSurface, Point, Sample, Vector, nalgebra::Matrix3};

use crate::{DeformError, defaults, divide};

/// A map of space that can be undone.
///
/// A map of your own needs only [`map_point`](Self::map_point), and is faster with its inverse and its Jacobian. To deform
/// solids it must also be a [`Warp`](crate::Warp).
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
    ///
    /// The default is Newton's method, started at `point`. Where that finds nothing, it gives a point 10⁴⁰ away, which is
    /// outside every solid that has an end.
    ///
    /// For a map that moves points far, such as a bend of 2 radians, the default can find the wrong source. Deforming a
    /// solid then fails.
    fn unmap_point(&self, point: Point) -> Point {
        defaults::unmap_point(self, point)
    }

    /// Where `point` came from. It fails if no point is found that goes there, or if the map flattens space there.
    fn try_unmap_point(&self, point: Point) -> Result<Point, DeformError> {
        defaults::try_unmap_point(self, point)
    }

    /// The derivative of [`map_point`](Self::map_point) at `point`. It carries tangents. The default takes differences,
    /// which give about six digits.
    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        defaults::jacobian(self, point)
    }

    /// The width of the map's smallest feature, such as a dent.
    ///
    /// Large triangles are probed at half this spacing, which is held between 1/256 and 1/32 of the mesh's size. A
    /// [`Warp`](crate::Warp) is measured at such a spacing too. So the default, infinity, may miss a feature that is
    /// narrower than a sixteenth of the solid.
    fn feature_size(&self) -> f64 {
        f64::INFINITY
    }

    /// `mesh`, deformed. Its triangles are first divided until they are within `tolerance` of their true images, as
    /// judged at points of each.
    ///
    /// The mesh may be open. Triangles that share an edge by its indices stay joined, so a closed mesh stays closed, and
    /// the first vertices are the images of the given ones. A map that mirrors leaves the faces outward. It fails if the
    /// map is not finite, or if the division would add more than 2²³ triangles.
    ///
    /// ```
    /// use formwork_core::{Mesh, Point};
    /// use formwork_deformation::{Bend, Deformation};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 3.0]].map(Point::from);
    /// let curled = Bend::new(1.0, 0.0)?.map_mesh(&Mesh::new(corners.to_vec(), vec![[0, 1, 2]])?, 1e-4)?;
    /// assert!((curled.area() - 1.5).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn map_mesh(&self, mesh: &Mesh, tolerance: f64) -> Result<Mesh, DeformError>
    where
        Self: Sized + Sync,
    {
        divide::map_mesh(self, mesh, tolerance)
    }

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
