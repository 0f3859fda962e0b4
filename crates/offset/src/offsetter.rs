use std::sync::Arc;

use formwork_core::{Aabb, Bvh, Description, Kind, Operation, ParameterError, Progress, Shape, Side, Solid, parameter};
use formwork_csg::{Combine, combine};

use crate::{
    OffsetError,
    ball::Wall,
    bead::{Bead, Profile},
    distance::{Accuracy, Distance},
    kinds,
    level_set::DistanceLevelSet,
    seam::Seam,
};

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
/// let coated = Offsetter::new().with_tolerance(0.01).offset(egg, 0.5)?;
/// assert!(coated.value(Point::new(3.5, 0.0, 0.0)).abs() < 0.01);
/// # Ok::<(), formwork_offset::OffsetError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Offsetter {
    tolerance: Option<f64>,
    progress: Progress,
}

impl Offsetter {
    /// Works to a thousandth of the size that is asked for, kept between 1/20,000 and 1/2,000 of the solid's.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how far a distance may be off where the field does not give it: the tolerance of the mesh that does. It
    /// must be at least 2 × 10⁻⁶ of the solid's size.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Reports the making of each mesh to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// All that is within `distance` of the solid, or if that is negative, all that is deeper than it in the solid.
    /// Edges that the offset moves away from become round. The result may be empty.
    pub fn offset(&self, solid: impl Solid, distance: f64) -> Result<Shape, OffsetError> {
        if parameter::finite("distance", distance)?.abs() < parameter::LARGEST.recip() {
            return Err(
                ParameterError::new("distance", distance, "positive for outward, or negative for inward").into()
            );
        }
        let solid = Shape::new(solid);
        let accuracy = self.accuracy(distance.abs())?;
        let depth = parameter::depth(solid.depth() + 2)?;
        let field = Distance::of(&solid, Side::of(distance), accuracy, &self.progress)?;
        let recipe = self.recipe(kinds::OFFSET, vec![solid.clone()]).with("distance", distance);
        Ok(recipe.attach(DistanceLevelSet { solid, distance: field, level: distance, depth }))
    }

    /// The solid with all taken out that is deeper than `thickness`. Its outside stays exactly as it was.
    pub fn shell(&self, solid: impl Solid, thickness: f64) -> Result<Shape, OffsetError> {
        let solid = Shape::new(solid);
        let cavity = self.offset(solid.clone(), -parameter::positive("thickness", thickness)?)?;
        Ok(self.recipe(kinds::SHELL, vec![solid.clone()]).with("thickness", thickness).attach(solid.difference(cavity)))
    }

    /// Joins `parts`, and rounds each seam between two of them as a ball of `radius` would that rolls along it
    /// (Rossignac and Requicha 1984, "Constant-radius blending in solid modelling").
    ///
    /// A union gains material, and an intersection or a difference loses it. Away from the seams nothing changes: a
    /// part's own edges stay sharp, flush faces stay flat, and parts that do not touch are not bridged.
    pub fn fillet(
        &self,
        operation: Operation,
        radius: f64,
        parts: impl IntoIterator<Item = Shape>,
    ) -> Result<Shape, OffsetError> {
        let parts = Vec::from_iter(parts);
        let joined = self.join(operation, Profile::Round, parameter::positive("radius", radius)?, &parts)?;
        Ok(self
            .recipe(kinds::FILLET, parts)
            .with("op", operation)
            .with("radius", radius)
            .with_tangent_parts()
            .attach(joined))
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
        let joined = self.join(operation, Profile::Flat, parameter::positive("size", size)?, &parts)?;
        Ok(self
            .recipe(kinds::CHAMFER, parts)
            .with("op", operation)
            .with("size", size)
            .with_tangent_parts()
            .attach(joined))
    }

    fn recipe(&self, kind: Kind, parts: Vec<Shape>) -> Description {
        Description::new(kind).with_optional("tolerance", self.tolerance).with_children(parts)
    }

    fn accuracy(&self, feature: f64) -> Result<Accuracy, ParameterError> {
        let given = self.tolerance.map(|tolerance| parameter::positive("the tolerance", tolerance)).transpose()?;
        Ok(given.map_or(Accuracy::For(feature), Accuracy::Within))
    }

    fn join(&self, operation: Operation, profile: Profile, radius: f64, parts: &[Shape]) -> Result<Shape, OffsetError> {
        const MOST_SEAMS: usize = 1_000_000;
        let whole = combine(operation, parts.iter().cloned())?;
        let accuracy = self.accuracy(radius)?;
        let is_union = operation == Operation::Union;
        // The ball rolls outside a union and inside the rest, which is outside what cuts.
        let side = |i: usize| {
            if is_union || operation == Operation::Difference && i > 0 { Side::Outside } else { Side::Inside }
        };
        let boxes = Vec::from_iter(parts.iter().map(Solid::bounds));
        let mut seams = Vec::new();
        let near = Bvh::new(boxes.iter().map(|aabb| aabb.grown(radius / 100.0)));
        near.overlapping_pairs(|i, j| {
            if seams.len() <= MOST_SEAMS {
                seams.push([i.min(j), i.max(j)]);
            }
        });
        parameter::within("the number of seams", seams.len() as f64, 0.0, MOST_SEAMS as f64)?;
        seams.sort_unstable();

        let mut distances = vec![None::<Distance>; parts.len()];
        let mut beads = Vec::new();
        for seam in seams {
            let Some(line) = Seam::find(seam.map(|i| parts[i].clone()), radius) else { continue };
            let mut distance = |i: usize| match &distances[i] {
                Some(known) => Ok(known.clone()),
                None => Distance::of(&parts[i], side(i), accuracy, &self.progress)
                    .inspect(|new| distances[i] = Some(new.clone())),
            };
            let pair = [distance(seam[0])?, distance(seam[1])?];
            let tolerance = pair[0].tolerance.max(pair[1].tolerance);
            let walls = [0, 1].map(|i| Wall { field: pair[i].field.clone(), sign: side(seam[i]).sign() });
            // What a ball cannot reach lies within the parts' convex hull.
            let room = if is_union { boxes[seam[0]].union(&boxes[seam[1]]) } else { Aabb::EVERYWHERE };
            let parts = is_union.then(|| seam.map(|i| parts[i].clone()));
            beads.push(Shape::new(Bead { walls, seam: Arc::new(line), parts, profile, radius, tolerance, room }));
        }
        // In a union the later part shows, so the beads go first.
        let joined = match is_union {
            true => combine(Operation::Union, beads.into_iter().chain([whole]))?,
            false => combine(Operation::Difference, [whole].into_iter().chain(beads))?,
        };
        parameter::depth(joined.depth())?;
        Ok(joined)
    }
}
