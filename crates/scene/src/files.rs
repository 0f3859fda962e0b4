//! How nodes get the solids of the files that they name.

use formwork_core::{Shape, text::excerpt};
use formwork_csg::Sphere;
use formwork_spline::PlaneRegion;

use crate::{DrawingNode, SceneErrorKind, TextNode};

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
        /// How the file is read.
        reading: VolumeReading,
    },
    /// An octree.
    Voxels,
    /// Another scene, or a molecule.
    Scene,
}

/// What a node asks of the reader of a volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VolumeReading {
    /// The label of a segmentation to make a mask of.
    pub label: Option<u32>,
    /// Whether a NRRD in RAS is turned to LPS.
    pub wants_lps: bool,
}

impl VolumeReading {
    pub(crate) fn of(label: Option<u32>, lps: Option<bool>) -> Self {
        Self { label, wants_lps: lps == Some(true) }
    }
}

/// A region that needs a font or a file.
#[derive(Clone, Copy, Debug)]
pub enum RegionSource<'a> {
    /// Letters.
    Text(&'a TextNode),
    /// An SVG or a DXF file.
    Drawing(&'a DrawingNode),
}

impl<'a> RegionSource<'a> {
    /// The file that it names.
    pub fn path(self) -> Option<&'a str> {
        match self {
            Self::Text(text) => text.font_path.as_deref(),
            Self::Drawing(drawing) => Some(&drawing.path),
        }
    }
}

/// What a scene needs from outside.
#[derive(Clone, Copy, Debug)]
pub enum Need<'a> {
    /// The solid of the file at this path, and how it is read if it is a volume.
    Solid(&'a str, Option<VolumeReading>),
    /// The picture at this path.
    Picture(&'a str),
    /// A region.
    Region(RegionSource<'a>),
}

/// A source of the solids of files.
pub trait Files: Sync {
    /// The solid of the file at `path`, for a node that is `depth` deep.
    fn solid(&self, path: &str, wanted: Wanted, depth: usize) -> Result<Shape, SceneErrorKind>;

    /// The region of a text or a drawing.
    fn region(&self, source: RegionSource<'_>) -> Result<PlaneRegion, SceneErrorKind> {
        match source {
            _ if self.are_stand_ins() => Ok(PlaneRegion::default()),
            RegionSource::Text(TextNode { font: Some(family), .. }) => Err(SceneErrorKind::NotOpened(excerpt(family))),
            _ => Err(SceneErrorKind::NotOpened(excerpt(source.path().unwrap_or_default()))),
        }
    }

    /// The brightness of the picture at `path`, from 0 to 1, in rows from the bottom up.
    fn brightness(&self, path: &str) -> Result<Vec<Vec<f64>>, SceneErrorKind> {
        if self.are_stand_ins() { Ok(Vec::new()) } else { Err(SceneErrorKind::NotOpened(excerpt(path))) }
    }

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
