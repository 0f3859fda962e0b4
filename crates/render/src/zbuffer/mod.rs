//! Booleans for each pixel, with depth and stencil buffers.
//!
//! As in z-buffer CSG (Goldfeather et al. 1989; Stewart, Leach and John 1998, "An improved z-buffer CSG rendering
//! algorithm"), the parity of a part's layers tells whether a point is in it. Those methods suit hardware that keeps
//! one layer, so they draw each part many times, and expand the tree into a sum of products. Here a tile keeps all its
//! layers, so each part is drawn once and the tree stays as it is.
//!
//! An eye inside a part has an odd number of its layers ahead, which sets that part's bit. Layers that are nearer than
//! the measured errors of their triangles are crossed as one, so that faces which coincide cancel. Only shadows,
//! colours and views of curvature ask the field again.

mod assembler;
mod stencil;
mod tree;
mod visibility;

use std::{fmt, sync::Arc};

pub use assembler::Assembler;
use formwork_core::{Point, Shape, Solid};
pub(crate) use visibility::AssemblyRaster;

use crate::{
    RenderError,
    raster::{ModelTransform, ShadedMesh},
};

/// A solid as meshes of its parts and the booleans between them, for a [`Renderer`](crate::Renderer) to rasterise.
///
/// A part is a leaf of the tree of sharp booleans, so a blend or a field of blobs is one part. To move parts without
/// meshing them again, keep an [`Assembler`].
///
/// ```
/// use formwork_csg::{Combine, Cuboid, Sphere};
/// use formwork_render::{Assembly, Renderer};
///
/// let cage = Assembly::new(Cuboid::new([2.0; 3])?.difference(Sphere::new(1.3)?))?;
/// assert!(Renderer::new(64, 48)?.picture(&cage)?.hits() > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Assembly {
    pub(crate) solid: Shape,
    /// How far a triangle may be from the solid's surface.
    pub(crate) error: f64,
    parts: Vec<AssemblyPart>,
    /// A point of each part that has a feature too thin to mesh.
    too_thin: Vec<Point>,
    gates: stencil::Gates,
    has_holes: bool,
    mode: DrawMode,
}

#[derive(Clone)]
struct AssemblyPart {
    surface: Arc<ShadedMesh>,
    transform: ModelTransform,
    /// Whether the tree takes its complement.
    is_hole: bool,
}

/// Which side of a solid a pass draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Faces {
    /// Where a line of sight enters it.
    Front,
    /// Where a line of sight leaves it.
    Back,
}

/// Which surfaces of an assembly are drawn.
#[derive(Clone, Copy, PartialEq)]
enum DrawMode {
    /// The boundary of the first tree.
    Solid,
    /// The faces of the first tree that are inside the second, or that are outside it.
    Pass { faces: Faces, interior: bool },
}

impl Assembly {
    /// Meshes the parts of `solid`, with [`Assembler`]'s defaults.
    pub fn new(solid: impl Solid) -> Result<Self, RenderError> {
        Assembler::default().assemble(solid)
    }

    /// The number of triangles that a frame draws.
    pub fn triangles(&self) -> usize {
        self.parts.iter().map(|part| part.surface.mesh.triangles().len()).sum()
    }

    /// For each part whose mesh lacks a feature that was too thin for the cells, a point of one such feature.
    pub fn too_thin(&self) -> &[Point] {
        &self.too_thin
    }

    /// Whether all of the solid is drawn, and so may cast shadows.
    pub(crate) fn is_whole(&self) -> bool {
        self.mode == DrawMode::Solid
    }
}

impl fmt::Debug for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Assembly({} parts, {} triangles)", self.parts.len(), self.triangles())
    }
}
