//! How nodes get the solids of the files that they name.

use formwork_core::{Shape, text::excerpt};
use formwork_csg::Sphere;

use crate::SceneErrorKind;

/// What a node takes a file for.
#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    /// Triangles.
    Mesh,
    /// A sampled volume.
    Volume {
        /// The value on the surface.
        level: f64,
        /// Whether the solid is below the level.
        is_below: bool,
    },
    /// An octree.
    Voxels,
    /// Another scene, or a molecule.
    Scene,
}

/// A source of the solids of files.
pub trait Files: Sync {
    /// The solid of the file at `path`, for a node that is `depth` deep.
    fn solid(&self, path: &str, wanted: Wanted, depth: usize) -> Result<Shape, SceneErrorKind>;

    /// Whether the solids only stand in for the files, so that a scene's numbers can be checked.
    fn are_stand_ins(&self) -> bool {
        false
    }
}

/// Refuses every file.
pub(crate) struct NoFiles;

impl Files for NoFiles {
    fn solid(&self, path: &str, _: Wanted, _: usize) -> Result<Shape, SceneErrorKind> {
        Err(SceneErrorKind::NotOpened(excerpt(path)))
    }
}

/// Gives a ball for every file, so that the rest of a scene can be checked.
pub(crate) struct PlaceholderFiles;

impl Files for PlaceholderFiles {
    fn solid(&self, _: &str, _: Wanted, _: usize) -> Result<Shape, SceneErrorKind> {
        Ok(Shape::new(Sphere::new(1.0)?))
    }

    fn are_stand_ins(&self) -> bool {
        true
    }
}
