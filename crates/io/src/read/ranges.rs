//! Range images.

use formwork_render::RangeImage;

use super::{Notes, ParseError};
use crate::{Content, FileErrorKind, png};

/// Depth cameras count millimetres, and their users metres.
const USUAL_STEP: f64 = 0.001;

pub(super) fn range_image(
    size: [usize; 2],
    counts: impl Iterator<Item = f64>,
    step: f64,
    notes: &mut Notes,
) -> Result<Content, ParseError> {
    let step = formwork_core::parameter::positive("the step of the ranges", step)?;
    let [width, height] = size.map(|side| u32::try_from(side).unwrap_or(u32::MAX));
    let image = RangeImage::new(width, height, counts.map(|count| count * step).collect())
        .map_err(|_| ParseError::Unsupported(format!("a range image of {}x{} pixels", size[0], size[1])))?;
    let pixels = image.ranges().len();
    let hits = image.hits();
    notes.extend(
        (hits < pixels).then(|| format!("{} of the {pixels} pixels have no range, and give no point", pixels - hits)),
    );
    Ok(Content::Ranges(image))
}

pub(super) fn parse(bytes: &[u8], step: Option<f64>, notes: &mut Notes) -> Result<Content, FileErrorKind> {
    let (size, counts, stated) = png::read_steps(bytes)?;
    let step = step.or(stated).unwrap_or_else(|| {
        notes.push(format!("the file does not state the step of its ranges, so that was taken as {USUAL_STEP}"));
        USUAL_STEP
    });
    Ok(range_image(size.map(|side| side as usize), counts.into_iter().map(f64::from), step, notes)?)
}
