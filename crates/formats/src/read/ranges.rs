//! Range images.

use super::{ParseError, Warnings};
use crate::{Content, FormatError, png};

/// The step of a PNG that states none. Depth cameras count millimetres, and their users work in metres.
const USUAL_STEP: f64 = 0.001;

/// The pixels of a depth camera's frame, as lengths. Cameras mark a pixel that has no reading with 0 or NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranges {
    size: [usize; 2],
    ranges: Vec<f64>,
}

impl Ranges {
    /// The width and the height.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// The ranges, top row first.
    pub fn into_ranges(self) -> Vec<f64> {
        self.ranges
    }
}

pub(super) fn range_image(
    size: [usize; 2],
    counts: impl Iterator<Item = f64>,
    step: f64,
) -> Result<Content, ParseError> {
    let step = formwork_core::parameter::positive("the step of the ranges", step)?;
    formwork_core::memory::check("the ranges", size[0] as f64 * size[1] as f64 * size_of::<f64>() as f64)?;
    Ok(Content::Ranges(Ranges { size, ranges: counts.map(|count| count * step).collect() }))
}

pub(super) fn parse(bytes: &[u8], step: Option<f64>, warnings: &mut Warnings) -> Result<Content, FormatError> {
    let png::RangePng { size, counts, step: stated } = png::read_steps(bytes)?;
    let step = step.or(stated).unwrap_or_else(|| {
        warnings.push(format!("the file does not state the step of its ranges, so that was taken as {USUAL_STEP}"));
        USUAL_STEP
    });
    Ok(range_image(size.map(|side| side as usize), counts.into_iter().map(f64::from), step)?)
}
