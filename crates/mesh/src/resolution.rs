use formwork_core::{Aabb, ParameterError, Solid, parameter, tight_bounds};

use crate::{MeshError, samples::Samples};

/// The size of the cells in which a solid is sampled.
///
/// ```
/// use formwork_core::Implicit;
/// use formwork_mesh::{Mesher, Resolution};
///
/// let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
/// assert_eq!(Mesher::new(Resolution::cell_size(0.25)).mesh(&ball)?.cell(), 0.25);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Resolution(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
enum Kind {
    Cells(usize),
    CellSize(f64),
    Voxels,
}

impl Resolution {
    /// `count` cells along the longest side of the solid's bounds.
    pub fn cells(count: usize) -> Self {
        Self(Kind::Cells(count))
    }

    /// Cells whose side is `size`.
    ///
    /// For a sampled volume, a size from its least spacing to its greatest, give or take 5%, counts as
    /// [`voxels`](Self::voxels), unless the mesher has been given a tolerance.
    pub fn cell_size(size: f64) -> Self {
        Self(Kind::CellSize(size))
    }

    /// The voxels of a sampled volume, which may be placed, named or coloured. Any other solid is refused.
    ///
    /// The samples are then contoured directly, by marching cubes, which is far faster than following the field between them.
    /// The mesh is sound, and has each sample on its right side. It is in the same voxels as the solid's surface, but may be
    /// further from that than the tolerance. The tolerance bounds instead how far simplifying takes it from the
    /// [uniform](crate::Mesher::with_uniform) mesh.
    ///
    /// The cell is the geometric mean of the spacings. A region that cuts the solid has it contoured as a field, with that cell.
    pub fn voxels() -> Self {
        Self(Kind::Voxels)
    }

    /// The samples of `solid`, if they are to be contoured directly.
    pub(crate) fn samples(self, solid: &dyn Solid, has_tolerance: bool) -> Option<Samples> {
        match self.0 {
            Kind::Voxels => Samples::of(solid),
            Kind::CellSize(size) if !has_tolerance => Samples::of(solid).filter(|samples| samples.is_voxel(size)),
            _ => None,
        }
    }

    /// The box to work in, and the side of a cell. That is 0 for a count of cells across nothing.
    pub(crate) fn frame(self, solid: &dyn Solid, region: Aabb) -> Result<(Aabb, f64), MeshError> {
        /// Bounds wider than this many cells are tightened first. A lower limit pays for that search where it saves
        /// little, and a higher one lays a larger grid over empty space.
        const LOOSE: f64 = 4096.0;
        let (bounds, cell) = match self.0 {
            Kind::Cells(0) => return Err(ParameterError::new("the resolution", 0.0, "at least 1").into()),
            Kind::Cells(count) => {
                let bounds = tight_bounds(solid, region);
                (bounds, bounds.size().max() / count as f64)
            }
            Kind::Voxels => {
                let samples = Samples::of(solid).ok_or(MeshError::NotSampled)?;
                (solid.bounds().intersection(&region), samples.voxel())
            }
            Kind::CellSize(size) => {
                let size = parameter::positive("the cell size", size)?;
                let bounds = solid.bounds().intersection(&region);
                (if bounds.size().max() > LOOSE * size { tight_bounds(solid, bounds) } else { bounds }, size)
            }
        };
        if bounds.is_bounded() { Ok((bounds, cell)) } else { Err(MeshError::Unbounded) }
    }
}

/// 128 cells along the longest side.
impl Default for Resolution {
    fn default() -> Self {
        Self::cells(128)
    }
}

/// The numbers in which a mesh is sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Precision {
    /// `Single` where f32 holds the model with room to spare, and `Double` elsewhere.
    #[default]
    Auto,
    /// Every coordinate is an exact f32, so the mesh is sound in an STL file too. Meshing fails where f32 is too
    /// coarse.
    Single,
    /// Coordinates use all the digits of an f64.
    Double,
}
