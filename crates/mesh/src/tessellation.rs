//! Triangles that know which leaf's surface they stand for, as a first guess for work on the true surface.

use formwork_core::{Aabb, Point, Progress, Shape, description::FaceRequest};
use nalgebra::Affine3;

use crate::{
    MeshError, Precision, Warning,
    contourer::Contourer,
    faces::{Job, Outcome, Parts},
};

/// A leaf of a solid, where it is in the whole.
#[derive(Clone, Debug)]
pub struct PlacedLeaf {
    /// The leaf in its own coordinates.
    pub solid: Shape,
    /// Takes it to its place.
    pub map: Affine3<f64>,
    /// How far its triangles may be from its surface.
    pub error: f64,
    /// Which of the root's parts it is under. `None` means that it is the whole solid, which was contoured.
    pub part: Option<usize>,
}

/// A closed surface, whose sheets may touch.
#[derive(Clone, Debug, Default)]
pub struct Tessellation {
    /// Positions.
    pub vertices: Vec<Point>,
    /// Triangles that face outward.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the index of its leaf and whether it faces into that. An index past the leaves means a wall
    /// of the region.
    pub sources: Vec<(u32, bool)>,
    /// The leaves.
    pub leaves: Vec<PlacedLeaf>,
    /// What the mesher has to say.
    pub warnings: Vec<Warning>,
}

impl Tessellation {
    /// The surface of the part of `solid` that is within `walls`. That part is in the finite `bounds`. Fields are
    /// contoured with cells of side `cell`.
    pub fn new(
        solid: &Shape,
        [bounds, walls]: [Aabb; 2],
        cell: f64,
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Self, MeshError> {
        if bounds.size().min() == 0.0 {
            return Ok(Self::default());
        }
        let contourer =
            Contourer { cell, tolerance, uniform: false, precision: Precision::Double, memory_limit: None, progress };
        let job = Job {
            tolerance,
            contourer: Some(contourer),
            is_final: true,
            has_labels: true,
            lists_leaves: true,
            most_triangles: FaceRequest::MAX_TRIANGLES,
            nesting: 0,
            progress,
        };
        match Parts::of_shape(solid).map(|parts| parts.mesh(job, bounds, walls, &|combined, _| Ok(combined))) {
            Some(Ok(Outcome { result: Some(mut combined), warnings, leaves, .. })) => {
                combined.compact();
                let sources = combined.sources.iter().map(|source| (source.operand, source.is_flipped)).collect();
                return Ok(Self {
                    vertices: combined.vertices,
                    triangles: combined.triangles,
                    sources,
                    leaves,
                    warnings,
                });
            }
            Some(Err(cancelled @ MeshError::Cancelled(_))) => return Err(cancelled),
            _ => {}
        }
        let tolerance = tolerance.max(cell / 1000.0);
        let (mesh, warnings) = Contourer { tolerance, ..contourer }.mesh(solid, &bounds, &walls)?;
        let is_wall = |corners: [Point; 3]| {
            let is_at = |axis: usize, at: f64| corners.iter().all(|corner| (corner[axis] - at).abs() <= tolerance);
            (0..3).any(|axis| is_at(axis, walls.low()[axis]) || is_at(axis, walls.high()[axis]))
        };
        let sources = mesh.corners().map(|corners| (u32::from(is_wall(corners)), false)).collect();
        let whole = PlacedLeaf { solid: solid.clone(), map: Affine3::identity(), error: tolerance, part: None };
        let (vertices, triangles) = mesh.into_parts();
        Ok(Self { vertices, triangles, sources, leaves: vec![whole], warnings })
    }
}
