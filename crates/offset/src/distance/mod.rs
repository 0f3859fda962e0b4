//! A true distance for any solid.

mod cells;
mod field;

pub(crate) use field::DistanceField;
use formwork_core::{
    Aabb, Description, Point, Sample, Shape, Side, Solid, Vector,
    description::{FaceRequest, Form, Structure, similarity_scale},
    differential::DifferentialError,
    parameter, tight_bounds,
};
use formwork_csg::Transform;
use formwork_mesh::{MeshSolid, Warning, tessellation::Tessellation};
use formwork_spline::{BSpline, Outline, Revolution};

use crate::{OffsetError, OffsetWarning, Offsetter};

/// The signed distance to a solid's surface, and the nearest point of it, for many queries.
///
/// A solid that has a distance of its own gives that. Any other is meshed once. The mesh shows where to look, and steps
/// on the solid's own field then find the point, which may be on a crease or at a corner.
///
/// The mesh contours a field on 48 cells, or 192 if it loses a feature. Where two places are almost equally near and
/// their normals are within 12°, the further may be taken. The error is then within the mesh's.
///
/// ```
/// use formwork_core::{Point, Vector};
/// use formwork_csg::{Combine, Cuboid, Cylinder};
/// use formwork_offset::SurfaceDistance;
///
/// let washer = Cuboid::new([6.0, 6.0, 2.0])?.difference(Cylinder::new(1.0, 4.0)?);
/// let nearest = SurfaceDistance::new(washer)?.nearest(Point::new(0.42, 0.56, 1.4))?;
/// assert!((nearest.point - Point::new(0.6, 0.8, 1.0)).norm() < 1e-5);
/// assert!((nearest.distance - 0.5).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SurfaceDistance {
    field: Shape,
    warnings: Vec<OffsetWarning>,
}

/// The point of a surface that is nearest to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// Where it is.
    pub point: Point,
    /// The outward unit normal. On a crease, it is the one that lies along the line to the query.
    pub normal: Vector,
    /// How far the query is from it. It is negative inside.
    pub distance: f64,
}

impl SurfaceDistance {
    /// Prepares `solid`, with [`Offsetter`]'s defaults.
    pub fn new(solid: impl Solid) -> Result<Self, OffsetError> {
        Offsetter::new().surface_distance(solid)
    }

    pub(crate) fn with_settings(solid: &Shape, settings: &Offsetter) -> Result<Self, OffsetError> {
        let mut warnings = Vec::new();
        let of_copy = || {
            let (map, inner) = solid.placement().filter(|(map, _)| similarity_scale(map).is_some())?;
            own_field(&inner)?.transform(map).ok()
        };
        let field =
            own_field(solid).or_else(of_copy).map_or_else(|| by_mesh(solid, 0.0, settings, &mut warnings), Ok)?;
        Ok(Self { field, warnings })
    }

    /// The nearest point of the surface. It fails if the solid is empty, or `point` is not finite.
    pub fn nearest(&self, point: impl Into<Point>) -> Result<Nearest, DifferentialError> {
        let point = Point::from(parameter::each("point", point.into(), parameter::finite)?);
        let sample @ Sample { value, .. } = self.field.sample(point);
        if value >= parameter::LARGEST {
            return Err(DifferentialError::NoSurface);
        }
        // At the centre of a ball every direction is as good, and the field gives none.
        let beside = || self.field.normal(point + Vector::new(0.36, 0.48, 0.8) * (1e-12 * value.abs()));
        let normal = Some(sample.normal()).filter(|normal| *normal != Vector::zeros()).unwrap_or_else(beside);
        Ok(Nearest { point: point - normal * value, normal, distance: value })
    }

    /// The features that were too thin to be found, and from which no distance is measured.
    pub fn warnings(&self) -> &[OffsetWarning] {
        &self.warnings
    }
}

/// A solid with the same inside whose field is the distance on both sides, if `solid` is or gives one.
pub(crate) fn own_field(solid: &Shape) -> Option<Shape> {
    if solid.is_distance(Side::Inside) && solid.is_distance(Side::Outside) {
        return Some(solid.clone());
    }
    let description = solid.describe()?;
    description.distance_field().cloned().or_else(|| of_straight_profile(solid, &description))
}

/// The distance to a solid of revolution whose profile is a polygon, as a cone's is.
fn of_straight_profile(solid: &Shape, description: &Description) -> Option<Shape> {
    let Structure::Faces(faces) = description.structure() else { return None };
    let bounds = Some(solid.bounds()).filter(Aabb::is_bounded)?;
    let (Form::Revolution { profile }, placement, 0.0) =
        faces.boundary(&FaceRequest::new(bounds.size().max(), bounds))?.into_parts()
    else {
        return None;
    };
    similarity_scale(&placement)?;
    let loops = profile.into_iter().map(|polygon| BSpline::periodic(1, polygon)).collect::<Result<Vec<_>, _>>().ok()?;
    Revolution::new(Outline::from_loops(loops).ok()?).ok()?.transform(placement).ok()
}

/// The signed distance to `solid`, for queries within about `reach` of it.
pub(crate) fn by_mesh(
    solid: &Shape,
    reach: f64,
    settings: &Offsetter,
    warnings: &mut Vec<OffsetWarning>,
) -> Result<Shape, OffsetError> {
    /// The default tolerance of the first guess, as a share of the solid's size. A finer mesh takes longer to make and
    /// to search, and a coarser one confuses more places that are nearly as near as each other.
    const TOLERANCE: f64 = 1.0 / 1000.0;
    /// The cells along the longest side, at the default tolerance and at the finest.
    const CELLS: [f64; 2] = [48.0, 512.0];
    let bounds = tight_bounds(solid, Aabb::EVERYWHERE);
    if !bounds.is_bounded() {
        return Err(OffsetError::Unbounded);
    }
    let size = bounds.size().max();
    if size == 0.0 {
        return Ok(Shape::new(MeshSolid::new(&Default::default())?));
    }
    let tolerance = settings.tolerance_for(size)?.map_or(TOLERANCE * size, |given| given.min(4.0 * TOLERANCE * size));
    let tessellate = |cell| Tessellation::new(solid, [bounds, Aabb::EVERYWHERE], cell, tolerance, settings.progress());
    let cell = (20.0 * tolerance).clamp(size / CELLS[1], size / CELLS[0]);
    let lost = |tessellation: &Tessellation| {
        Vec::from_iter(tessellation.warnings.iter().filter_map(|warning| match *warning {
            Warning::TooThin { near, .. } => Some(OffsetWarning::TooThin { near }),
            _ => None,
        }))
    };
    let mut tessellation = tessellate(cell)?;
    // A wire that is lost from the mesh would be a whole rod lost from the offset.
    if !lost(&tessellation).is_empty() {
        tessellation = tessellate(cell / 4.0)?;
    }
    warnings.extend(lost(&tessellation).first());
    Ok(Shape::new(DistanceField::new(solid.clone(), tessellation, reach)))
}
