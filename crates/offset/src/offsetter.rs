use formwork_core::{Description, Kind, Operation, ParameterError, Progress, Shape, Solid, parameter};
use formwork_csg::Combine;

use crate::{
    OffsetError, SurfaceDistance,
    blend::{Blender, Profile},
    kinds,
    offset::offset,
    warning::Warnings,
};

/// Which edges of a solid to [round](Offsetter::round_edges).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// Those that stick out, such as a box's. They lose material.
    Convex,
    /// Those in a corner, such as round the foot of a boss. They gain material.
    Concave,
    /// Both.
    All,
}

impl Edges {
    fn name(self) -> &'static str {
        match self {
            Self::Convex => "convex",
            Self::Concave => "concave",
            Self::All => "all",
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        [Self::Convex, Self::Concave, Self::All].into_iter().find(|edges| edges.name() == name)
    }
}

/// Offsets, shells, fillets and chamfers of any solid, with [`Offsetter`]'s defaults.
pub trait Offset: Solid + Sized {
    /// See [`Offsetter::offset`].
    fn offset(self, distance: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().offset(self, distance)
    }

    /// See [`Offsetter::shell`].
    fn shell(self, thickness: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().shell(self, thickness)
    }

    /// See [`Offsetter::round_edges`].
    fn round_edges(self, edges: Edges, radius: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().round_edges(self, edges, radius)
    }

    /// The union, with a [fillet](Offsetter::fillet) along the seam.
    fn fillet_union(self, other: impl Solid, radius: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().fillet(Operation::Union, radius, [Shape::new(self), Shape::new(other)])
    }

    /// The intersection, with the new edges [rounded](Offsetter::fillet).
    fn fillet_intersection(self, other: impl Solid, radius: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().fillet(Operation::Intersection, radius, [Shape::new(self), Shape::new(other)])
    }

    /// The difference, with the new edges [rounded](Offsetter::fillet).
    fn fillet_difference(self, other: impl Solid, radius: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().fillet(Operation::Difference, radius, [Shape::new(self), Shape::new(other)])
    }

    /// The union, with a [chamfer](Offsetter::chamfer) along the seam.
    fn chamfer_union(self, other: impl Solid, size: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().chamfer(Operation::Union, size, [Shape::new(self), Shape::new(other)])
    }

    /// The intersection, with a [chamfer](Offsetter::chamfer) along the new edges.
    fn chamfer_intersection(self, other: impl Solid, size: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().chamfer(Operation::Intersection, size, [Shape::new(self), Shape::new(other)])
    }

    /// The difference, with a [chamfer](Offsetter::chamfer) along the new edges.
    fn chamfer_difference(self, other: impl Solid, size: f64) -> Result<Shape, OffsetError> {
        Offsetter::new().chamfer(Operation::Difference, size, [Shape::new(self), Shape::new(other)])
    }
}

impl<S: Solid> Offset for S {}

/// Makes offsets, shells, fillets and chamfers.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Sphere, Transform};
/// use formwork_offset::Offsetter;
///
/// let egg = Sphere::new(1.0)?.scale_axes([3.0, 1.0, 1.0])?;
/// let coated = Offsetter::new().offset(egg, 0.5)?;
/// assert!(coated.value(Point::new(3.5, 0.0, 0.0)).abs() < 1e-9);
/// # Ok::<(), formwork_offset::OffsetError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Offsetter {
    tolerance: Option<f64>,
    progress: Progress,
}

impl Offsetter {
    /// Chooses each tolerance from the sizes of the solid and of the fillet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the tolerance of what is approximated on the way. It is seldom needed.
    ///
    /// For an offset, that is the mesh that shows where to look for the nearest point. It is a thousandth of the solid's
    /// size by default, and must be at least 2 × 10⁻⁶ of it. A finer one also finds thinner features of a field. For a
    /// fillet or a chamfer, it is the spacing of the sections, and is 1/2048 of the radius by default.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Reports the making of each mesh to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// All that is within `distance` of the solid, or if that is negative, all that is deeper than it in the solid.
    /// Edges that the offset moves away from become round. The result may be empty.
    ///
    /// A `distance` of 0 is an error. The offset goes down to the parts wherever that gives the same solid: through
    /// moves, turns and even scales; outward through unions and patterns; and inward through intersections,
    /// differences, and unions of parts that are apart.
    pub fn offset(&self, solid: impl Solid, distance: f64) -> Result<Shape, OffsetError> {
        if parameter::finite("distance", distance)?.abs() < parameter::LARGEST.recip() {
            return Err(
                ParameterError::new("distance", distance, "positive for outward, or negative for inward").into()
            );
        }
        let solid = Shape::new(solid);
        let recipe = self.recipe(kinds::OFFSET, vec![solid.clone()])?.with("distance", distance);
        offset(solid, distance, recipe, self)
    }

    /// The solid with all taken out that is deeper than `thickness`. Its outside stays exactly as it was.
    pub fn shell(&self, solid: impl Solid, thickness: f64) -> Result<Shape, OffsetError> {
        let solid = Shape::new(solid);
        let cavity = self.offset(solid.clone(), -parameter::positive("thickness", thickness)?)?;
        let warnings = cavity.describe().and_then(|it| it.remarks::<Warnings>().map(|warnings| warnings.0.clone()));
        let recipe = self.recipe(kinds::SHELL, vec![solid.clone()])?.with("thickness", thickness);
        Ok(recipe.with_remarks(Warnings(warnings.unwrap_or_default())).attach(solid.difference(cavity)))
    }

    /// Prepares `solid` for finding nearest points.
    pub fn surface_distance(&self, solid: impl Solid) -> Result<SurfaceDistance, OffsetError> {
        SurfaceDistance::with_settings(&Shape::new(solid), self)
    }

    /// Joins `parts`, and rounds each seam between two of them as a ball of `radius` would that rolls along it
    /// (Rossignac and Requicha 1984, "Constant-radius blending in solid modelling").
    ///
    /// A union gains material, and an intersection or a difference loses it. Away from the seams nothing changes: a
    /// part's own edges stay sharp, flush faces stay flat, and parts that do not cross are not bridged. Where the ball
    /// does not fit, the fillet narrows, and [`warnings`](crate::warnings) says where.
    ///
    /// Make a union of some parts first to leave their seams sharp. A fillet may run off its faces in places. If it
    /// would do so everywhere, or would everywhere take more than half of a face from the fillet opposite, all of it is
    /// narrowed until it has room somewhere.
    ///
    /// It is rooted in its walls, by 1/128 of its radius in a flat one and by 1/32 to 1/8 in a curved one. If its faces
    /// cannot be joined, the mesher contours that part and warns.
    pub fn fillet(
        &self,
        operation: Operation,
        radius: f64,
        parts: impl IntoIterator<Item = Shape>,
    ) -> Result<Shape, OffsetError> {
        let parts = Vec::from_iter(parts);
        let recipe = self.recipe(kinds::FILLET, parts)?.with("op", operation).with("radius", radius);
        self.join(recipe, operation, Profile::Round, parameter::positive("radius", radius)?)
    }

    /// As [`fillet`](Self::fillet), with the chord in place of the arc. Between faces at right angles, the chamfer
    /// reaches `size` along each. Where their normals are θ apart, it reaches `size` · tan(θ / 2).
    pub fn chamfer(
        &self,
        operation: Operation,
        size: f64,
        parts: impl IntoIterator<Item = Shape>,
    ) -> Result<Shape, OffsetError> {
        let parts = Vec::from_iter(parts);
        let recipe = self.recipe(kinds::CHAMFER, parts)?.with("op", operation).with("size", size);
        self.join(recipe, operation, Profile::Flat, parameter::positive("size", size)?)
    }

    /// Rounds the `edges` of a bounded solid by a ball of `radius`, as [`fillet`](Self::fillet) does a seam. The faces
    /// stay where they are.
    ///
    /// An edge is where normals differ by more than 35°. Three that meet at a corner get a piece of the ball there, and
    /// more, or ones of different radii, are mitred.
    pub fn round_edges(&self, solid: impl Solid, edges: Edges, radius: f64) -> Result<Shape, OffsetError> {
        let solid = Shape::new(solid);
        let recipe = self.recipe(kinds::ROUND, vec![solid.clone()])?.with("edges", edges.name()).with("radius", radius);
        let blender =
            Blender { profile: Profile::Round, radius: parameter::positive("radius", radius)?, settings: self };
        let (rounded, warnings) = blender.edges(solid, edges)?;
        Ok(recipe.with_remarks(Warnings(warnings)).attach(rounded))
    }

    fn join(
        &self,
        recipe: Description,
        operation: Operation,
        profile: Profile,
        radius: f64,
    ) -> Result<Shape, OffsetError> {
        let (joined, warnings) = Blender { profile, radius, settings: self }.join(operation, recipe.children())?;
        Ok(recipe.with_remarks(Warnings(warnings)).attach(joined))
    }

    fn recipe(&self, kind: Kind, parts: Vec<Shape>) -> Result<Description, ParameterError> {
        let tolerance = self.tolerance.map(|tolerance| parameter::positive("the tolerance", tolerance)).transpose()?;
        Ok(Description::new(kind).with_optional("tolerance", tolerance).with_children(parts))
    }

    pub(crate) fn tolerance(&self) -> Option<f64> {
        self.tolerance
    }

    /// The tolerance that was given, if a mesh of a solid of `size` can have it.
    pub(crate) fn tolerance_for(&self, size: f64) -> Result<Option<f64>, ParameterError> {
        self.tolerance.map(|given| parameter::within("the tolerance", given, 2e-6 * size, f64::INFINITY)).transpose()
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }
}
