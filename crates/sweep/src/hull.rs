use formwork_core::{
    Aabb, Description, Kind, Mesh, Point, Shape,
    description::{Record, Value},
};
use formwork_spline::{BSpline, PlaneRegion};

use crate::{
    ROUNDING, SweepError,
    faceted::{self, Facets},
    polygons,
    polyhedron::check_points,
    surface,
};

const KIND: Kind = Kind::built_in("hull", |it| {
    let points = it.get::<Option<_>>("points")?.unwrap_or_default();
    Ok(Hull { solids: it.children().to_vec(), points, tolerance: it.get("tolerance")? }.build()?)
});

/// The least convex solid that holds some solids or points.
///
/// It is a polyhedron: exact for solids with flat faces, and within the tolerance for others. It has none of their
/// names or colours.
///
/// ```
/// use formwork_core::{Point, Shape, Solid};
/// use formwork_csg::{Cylinder, Transform};
/// use formwork_sweep::Hull;
///
/// let link = Hull::new([Shape::new(Cylinder::new(2.0, 1.0)?), Cylinder::new(1.0, 1.0)?.translate([6.0, 0.0, 0.0])?]);
/// assert!(link.build()?.contains(Point::new(3.0, 1.4, 0.0)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Hull {
    solids: Vec<Shape>,
    points: Vec<Point>,
    tolerance: Option<f64>,
}

impl Hull {
    /// The hull of bounded `solids`.
    pub fn new(solids: impl IntoIterator<Item = Shape>) -> Self {
        Self { solids: solids.into_iter().collect(), points: Vec::new(), tolerance: None }
    }

    /// The hull of `points`.
    pub fn of_points(points: impl IntoIterator<Item = impl Into<Point>>) -> Self {
        Self::new([]).with_points(points)
    }

    /// Makes it hold `points` too.
    pub fn with_points(mut self, points: impl IntoIterator<Item = impl Into<Point>>) -> Self {
        self.points.extend(points.into_iter().map(Into::into));
        self
    }

    /// Sets how far its faces may be from the hull of curved solids.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Makes the solid. One with no volume is [an error](SweepError::Empty).
    pub fn build(self) -> Result<Shape, SweepError> {
        const EMPTY: SweepError = SweepError::Empty { what: "the hull" };
        check_points(&self.points)?;
        let mut bounds = Aabb::from_points(self.points.iter().copied());
        for solid in &self.solids {
            bounds = bounds.union(&surface::bounds(solid)?);
        }
        if bounds.is_empty() || bounds.size().min() == 0.0 {
            return Err(EMPTY);
        }
        let mut points = self.points.clone();
        for part in surface::of_parts(&self.solids, faceted::tolerance(self.tolerance, bounds.size().max())?)? {
            points.extend(used_vertices(&part.mesh));
        }
        let facets = Facets::simple(of(&points).ok_or(EMPTY)?);
        let Self { solids, points, tolerance } = self;
        facets.into_solid(describe(points, tolerance).with_children(solids))
    }
}

fn describe(points: Vec<Point>, tolerance: Option<f64>) -> Description {
    Description::deferred(KIND, move || {
        let points = (!points.is_empty()).then(|| Value::from(points));
        Record::new().with_optional("points", points).with_optional("tolerance", tolerance)
    })
}

/// A mesh that [`of`] gave, as a solid.
pub(crate) fn solid(hull: Mesh) -> Result<Shape, SweepError> {
    let description = describe(hull.vertices().to_vec(), None);
    Facets::simple(hull).into_solid(description)
}

pub(crate) fn used_vertices(mesh: &Mesh) -> Vec<Point> {
    let mut is_used = vec![false; mesh.vertices().len()];
    mesh.triangles().as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
    mesh.vertices().iter().zip(is_used).filter(|(_, is_used)| *is_used).map(|(vertex, _)| *vertex).collect()
}

/// How far rounding may have moved any of `points`.
pub(crate) fn rounding(points: &[Point]) -> f64 {
    let bounds = Aabb::from_points(points.iter().copied());
    ROUNDING * bounds.size().max() + 16.0 * f64::EPSILON * bounds.magnitude()
}

/// The hull of `points`, unless it is flat. Points that only rounding puts outside it are left out: they would make slivers.
pub(crate) fn of(points: &[Point]) -> Option<Mesh> {
    let margin = rounding(points);
    let mesh = BSpline::<3>::hull_of(points, margin);
    (!mesh.is_empty() && mesh.volume() > margin * mesh.area()).then_some(mesh)
}

/// The least convex region that holds `regions`. It is a polygon, within `tolerance` of the hull of curved ones.
///
/// ```
/// use formwork_spline::{BSpline, PlaneRegion};
///
/// let disc = |x: f64| PlaneRegion::new([BSpline::circle([x, 0.0], 1.0)?]);
/// let slot = formwork_sweep::region_hull(&[disc(0.0)?, disc(5.0)?], 1e-5)?;
/// assert!((slot.area() - (10.0 + std::f64::consts::PI)).abs() < 1e-4);
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
pub fn region_hull<'a>(
    regions: impl IntoIterator<Item = &'a PlaneRegion>,
    tolerance: f64,
) -> Result<PlaneRegion, SweepError> {
    let mut corners = Vec::new();
    for region in regions {
        corners.extend(polygons::flatten(region, tolerance)?.into_iter().flatten());
    }
    polygons::fill([BSpline::<2>::hull_of(&corners)])
}
