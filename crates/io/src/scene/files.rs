//! How nodes get the solids of the files that they name.

use formwork_core::Shape;
use formwork_csg::Sphere;

use super::SceneErrorKind;
use crate::{input::Level, text::excerpt};

/// What a node takes a file for.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Mesh,
    Volume(Level),
    Voxels,
    Scene,
}

pub(crate) trait Files {
    /// The solid of the file at `path`, for a node that is `depth` deep.
    fn solid(&self, path: &str, wanted: Wanted, depth: usize) -> Result<Shape, SceneErrorKind>;

    /// Whether the solids only stand in for the files, so that a scene's numbers can be checked.
    fn are_stand_ins(&self) -> bool {
        false
    }
}

/// Refuses every file.
pub(super) struct NoFiles;

impl Files for NoFiles {
    fn solid(&self, path: &str, _: Wanted, _: usize) -> Result<Shape, SceneErrorKind> {
        Err(SceneErrorKind::NotOpened(excerpt(path)))
    }
}

/// Gives a ball for every file, so that the rest of a scene can be checked.
pub(super) struct AnyFiles;

impl Files for AnyFiles {
    fn solid(&self, _: &str, _: Wanted, _: usize) -> Result<Shape, SceneErrorKind> {
        Ok(Shape::new(Sphere::new(1.0)?))
    }

    fn are_stand_ins(&self) -> bool {
        true
    }
}
