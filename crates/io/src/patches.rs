//! Files of Bézier patches.

use std::path::Path;

use formwork_formats::read_patches;
use formwork_spline::BSplineSurface;

use crate::FileError;

/// Reads a file of Bézier patches, as [`parse_patches`](crate::parse_patches) does, in any of the encodings that scenes
/// may have.
pub fn load_patches(path: impl AsRef<Path>) -> Result<Vec<BSplineSurface<3>>, FileError> {
    read_patches(&path).map_err(|error| FileError::new(path.as_ref(), error))
}
