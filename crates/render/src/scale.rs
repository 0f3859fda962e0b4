//! Colour maps for numbers, and round steps for their ticks.

use formwork_core::{Color, ParameterError, parameter};

/// The sequential map. It runs from light to dark, so that in a view of depth what is near stands out.
const SEQUENCE: [[u8; 3]; 5] = [[252, 226, 96], [124, 200, 96], [36, 152, 140], [48, 88, 148], [48, 24, 88]];
/// The diverging map, for a scale that spans zero.
const DIVERGENCE: [[u8; 3]; 5] = [[28, 72, 160], [104, 164, 216], [240, 238, 232], [240, 152, 96], [176, 32, 40]];

/// The colours that stand for numbers in a picture.
///
/// A scale that spans zero runs from blue through white, at zero, to red. Any other runs from yellow to dark violet.
/// Numbers beyond an end get its colour.
///
/// ```
/// let scale = formwork_render::ColorScale::new(-1.0, 4.0)?;
/// let [red, _, blue] = scale.color(4.0).srgb();
/// let beyond = scale.color(9.0);
/// assert!(red > blue && beyond == scale.color(4.0));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColorScale {
    low: f64,
    high: f64,
}

impl ColorScale {
    /// The scale from `low` to `high`.
    pub fn new(low: f64, high: f64) -> Result<Self, ParameterError> {
        const TOP: &str = "the top of the scale";
        if parameter::finite("the bottom of the scale", low)? >= parameter::finite(TOP, high)? {
            return Err(ParameterError::new(TOP, high, format!("above its bottom, {low}")));
        }
        Ok(Self { low, high })
    }

    /// A scale from `low` to `high`, which are finite. If they are equal or nearly so, the top is raised a little.
    pub(crate) fn around(low: f64, high: f64) -> Self {
        let [low, high] = [low, high].map(|end| end.clamp(-1e300, 1e300));
        Self { low, high: high.max(low + 1e-6 * low.abs().max(f64::MIN_POSITIVE.sqrt())) }
    }

    /// The number at the bottom.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The number at the top.
    pub fn high(&self) -> f64 {
        self.high
    }

    /// The colour of `value`. NaN is grey.
    pub fn color(&self, value: f64) -> Color {
        if value.is_nan() {
            return Color::new([128; 3]);
        }
        let (stops, share) = match self.low < 0.0 && self.high > 0.0 {
            true => (DIVERGENCE, 0.5 + 0.5 * value / if value < 0.0 { -self.low } else { self.high }),
            false => (SEQUENCE, (value - self.low) / (self.high - self.low)),
        };
        let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let index = (place as usize).min(stops.len() - 2);
        let [from, to] = [stops[index], stops[index + 1]].map(|stop| stop.map(f64::from));
        Color::new([0, 1, 2].map(|i| (from[i] + (to[i] - from[i]) * (place - index as f64)).round() as u8))
    }

    /// A round step that cuts the scale into at most `most` pieces.
    pub(crate) fn step(&self, most: f64) -> f64 {
        round_up((self.high - self.low) / most)
    }
}

/// The least of 1, 2 and 5 times a power of ten that is not below `least`, which is positive.
pub(crate) fn round_up(least: f64) -> f64 {
    let power = least.max(1e-300).log10().floor() as i32;
    // Reading the decimal gives the nearest f64, which multiplying would not.
    let mut steps = [1, 2, 5, 10, 20].into_iter().filter_map(|digit| format!("{digit}e{power}").parse().ok());
    steps.find(|&step| step >= least).unwrap_or(least)
}

formwork_core::approx_by_numbers!(ColorScale, |it| [it.low, it.high]);

formwork_core::serde_by_fields!(ColorScale, |it| { low: f64 = it.low, high: f64 = it.high } => Self::new(low, high)?);
