//! Range images quantised to 16 bits.

use formwork_core::{ParameterError, parameter};

use crate::{RangeImage, scale::round_up};

/// A range image in whole steps of 16 bits, as depth cameras give it: range = count × step, and a count of 0 is a miss.
///
/// ```
/// let ball = formwork_csg::Sphere::new(1.0)?;
/// let ranges = formwork_render::Renderer::new(9, 9)?.range_image(&ball)?;
/// let millimetres = ranges.in_steps_of(0.001)?;
/// assert_eq!(f64::from(millimetres.counts()[40]), (1000.0 * ranges.ranges()[40]).round());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RangeSteps {
    size: [u32; 2],
    step: f64,
    counts: Vec<u16>,
}

impl RangeImage {
    /// The ranges in the finest step of 1, 2 or 5 times a power of ten that reaches them all.
    pub fn in_steps(&self) -> RangeSteps {
        let least = self.least_step();
        self.quantized(if least > 0.0 { round_up(least) } else { 1.0 })
    }

    /// The ranges to the nearest `step`. Fails if 65,535 of them do not reach the farthest.
    pub fn in_steps_of(&self, step: f64) -> Result<RangeSteps, ParameterError> {
        const NAME: &str = "the step of the ranges";
        if parameter::positive(NAME, step)? < self.least_step() {
            let least = self.least_step() as f32;
            return Err(ParameterError::new(
                NAME,
                step,
                format!("at least {least}, for 16 bits to reach the farthest"),
            ));
        }
        Ok(self.quantized(step))
    }

    fn least_step(&self) -> f64 {
        self.ranges.iter().copied().fold(0.0, f64::max) / f64::from(u16::MAX)
    }

    fn quantized(&self, step: f64) -> RangeSteps {
        let count = |range: &f64| if range.is_nan() { 0 } else { ((range / step).round() as u16).max(1) };
        RangeSteps { size: [self.width, self.height], step, counts: self.ranges.iter().map(count).collect() }
    }
}

impl RangeSteps {
    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.size[0]
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// The length that a count of 1 stands for.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The count of each pixel, top row first. A hit has at least 1.
    pub fn counts(&self) -> &[u16] {
        &self.counts
    }
}

formwork_core::serde_by_fields!(RangeSteps, |it| {
    width: u32 = it.width(),
    height: u32 = it.height(),
    step: f64 = it.step,
    counts: Vec<u16> = it.counts.clone(),
} => {
    crate::image::check_size(width, height, "counts", counts.len())?;
    Self { size: [width, height], step: parameter::within("step", step, f64::MIN_POSITIVE, f64::MAX)?, counts }
});
