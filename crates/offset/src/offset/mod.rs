//! Offsets, as level sets of the distances to the least parts that have one.
//!
//! With X⁺ for the outward offset and X⁻ for the inward one, (A ∪ B)⁺ = A⁺ ∪ B⁺, (A ∩ B)⁻ = A⁻ ∩ B⁻ and
//! (A - B)⁻ = A⁻ - B⁺. Parts that are apart also shrink each by itself.

mod cast;
mod fillets;
mod grid_faces;
mod level_set;
mod outline_faces;
mod parts;

use std::fmt;

use formwork_core::{
    Description, Operation, Part, Points, Samples, Shape, Solid,
    description::Structure,
    forward_solid,
    nalgebra::Affine3,
    parameter,
    part::{Mixes, Probe},
    scratch::boxed,
};

use crate::{OffsetError, Offsetter, warning::Warnings};

/// The offset of `solid` by `level`, which is not zero.
pub(crate) fn offset(
    solid: Shape,
    level: f64,
    recipe: Description,
    settings: &Offsetter,
) -> Result<Shape, OffsetError> {
    parameter::depth(solid.depth() + 2)?;
    let (field, warnings) = parts::offset(&solid, level, settings)?;
    let depth = parameter::depth((solid.depth() + 2).max(field.depth() + 1))?;
    let description = recipe.with_structure(Structure::Expansion(field.clone())).with_remarks(Warnings(warnings));
    Ok(Shape::new(OffsetSolid { solid, field, level, depth, description }))
}

/// An offset's field, with the names and colours of the solid that it was made from.
struct OffsetSolid {
    solid: Shape,
    field: Shape,
    level: f64,
    depth: usize,
    description: Description,
}

impl OffsetSolid {
    /// For each of `points`, the places just inside and just outside the nearest point of the old surface.
    fn feet(&self, points: &Points) -> [Points; 2] {
        let mut samples = Samples::default();
        self.field.samples(points, &mut samples);
        let margin = 1e-5 * self.level.abs();
        [-margin, margin].map(|height| {
            let foot = |lane: usize| {
                let sample = samples.get(lane);
                points.get(lane) + sample.normal() * (height - sample.value - self.level)
            };
            Points::from_iter((0..points.len()).map(foot))
        })
    }
}

/// Leaves out the field. It often holds the solid itself, which would double the text at each level of a nest.
impl fmt::Debug for OffsetSolid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Offset").field("distance", &self.level).field("solid", &self.solid).finish_non_exhaustive()
    }
}

impl Solid for OffsetSolid {
    forward_solid!(field, except describe, operands, placement, depth, node_count, identify, each_part, part_at, hits);

    fn describe(&self) -> Option<Description> {
        Some(self.description.clone())
    }

    /// The field's own parts have no names or colours, so they cannot stand for the solid.
    fn operands(&self) -> Option<(Operation, Vec<Shape>)> {
        None
    }

    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        None
    }

    fn depth(&self) -> usize {
        self.depth
    }

    /// Each point has the name and colour of the nearest point of the old surface.
    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let feet = boxed(|| self.feet(probe.sides()[0]));
        Probe::new(&feet[0], &feet[1]).find_parts(&self.solid, out, &mut boxed(Mixes::default));
        probe.find_values(self, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
