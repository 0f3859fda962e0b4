//! What the readers of sampled volumes share: the place in space, and the choice of a label.

#[cfg(feature = "dicom")]
pub(super) mod dicom;
mod labels;
#[cfg(feature = "nifti")]
pub(super) mod nifti;
pub(super) mod nrrd;
pub(super) mod samples;

use formwork_blobby::Volume;
use formwork_core::{Vector, nalgebra::Matrix3};
use labels::Segment;

use super::{ParseError, Warnings};
use crate::{Content, Parser, Unit};

/// Where a grid is: sample (i, j, k) is at `origin + axes * (i, j, k)`.
#[derive(Clone, Copy)]
struct Placement {
    axes: Matrix3<f64>,
    origin: Vector,
}

impl Placement {
    /// The same grid, with each coordinate multiplied by its factor.
    fn scaled(self, factors: impl Into<Vector>) -> Self {
        let scale = Matrix3::from_diagonal(&factors.into());
        Self { axes: scale * self.axes, origin: scale * self.origin }
    }
}

/// The factors that take coordinates toward the right, anterior and superior to left, posterior and superior.
const RAS_TO_LPS: [f64; 3] = [-1.0, -1.0, 1.0];

/// A volume as its file has it.
pub(super) struct VolumeFile {
    /// The samples, not yet placed. The `layers` of one place follow each other along x.
    samples: Volume,
    layers: usize,
    placement: Placement,
    pub(super) unit: Option<Unit>,
    /// `Some` if the file says that its samples are labels. The list is empty if it does not name them.
    segments: Option<Vec<Segment>>,
}

impl From<Volume> for VolumeFile {
    fn from(samples: Volume) -> Self {
        let placement = Placement { axes: Matrix3::identity(), origin: Vector::zeros() };
        Self { samples, layers: 1, placement, unit: None, segments: None }
    }
}

impl VolumeFile {
    /// The volume in its place, or the mask of its labels.
    pub(super) fn into_content(self, settings: &Parser, warnings: &mut Warnings) -> Result<Content, ParseError> {
        let Placement { axes, origin } = self.placement;
        let volume = labels::chosen(self, settings, warnings)?;
        if volume.missing() > 0 {
            warnings.push(format!("{} samples are not finite, and count as outside", volume.missing()));
        }
        Ok(Content::Volume(volume.with_axes(axes)?.with_origin(origin)?))
    }
}
