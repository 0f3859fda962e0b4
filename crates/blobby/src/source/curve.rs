//! Sources along a curve, as a chain of segments.

use formwork_core::{ParameterError, parameter};

use crate::Source;

/// The curve is cut into at least 2 to this power pieces, so that no wave of it is passed over lightly.
const FIRST_HALVINGS: u32 = 4;
/// A piece that is still not straight after this many halvings holds a jump.
const MOST_HALVINGS: u32 = 48;
const MOST_SEGMENTS: usize = 1 << 20;

impl Source {
    /// The convolution along a curve, as [segments](Self::segment) that stay within `tolerance` of it.
    ///
    /// `at` gives a round source for each t from 0 to 1. Its centre traces the curve, and each segment has the strength,
    /// decay, kernel and part of its middle. So a limb can taper or change colour. How fast t runs along the curve does not
    /// matter. The tolerance is checked at the middle and the quarters of each segment.
    ///
    /// It fails if the curve has no length, jumps, or needs over 2²⁰ segments.
    ///
    /// ```
    /// use formwork_blobby::{Blobs, Point, Solid, Source};
    ///
    /// let tail = Source::curve(0.01, |t| Source::new([4.0 * t, (3.0 * t).sin(), 0.0], 3.0, 4.0 + 60.0 * t))?;
    /// assert!(Blobs::new(1.0, tail)?.contains(Point::new(2.0, 1.0, 0.0)));
    /// # Ok::<(), formwork_core::ParameterError>(())
    /// ```
    pub fn curve(
        tolerance: f64,
        at: impl Fn(f64) -> Result<Self, ParameterError>,
    ) -> Result<Vec<Self>, ParameterError> {
        chain(parameter::positive("tolerance", tolerance)?, &at)
    }
}

fn chain(tolerance: f64, at: &dyn Fn(f64) -> Result<Source, ParameterError>) -> Result<Vec<Source>, ParameterError> {
    let mut segments = Vec::new();
    let mut start = 0.0;
    let mut first = at(start)?;
    let mut ends = vec![(1.0, at(1.0)?, 0)];
    while let Some((end, last, halvings)) = ends.pop() {
        let between = |share: f64| at(start + share * (end - start));
        let middle = between(0.5)?;
        if halvings >= FIRST_HALVINGS && is_even([&first, &between(0.25)?, &middle, &between(0.75)?, &last], tolerance)
        {
            if first.center() != last.center() {
                segments.push(middle.between(first.center(), last.center())?);
            }
            start = end;
            first = last;
        } else if halvings == MOST_HALVINGS {
            let jump = (last.center() - first.center()).norm();
            return Err(ParameterError::new(
                format!("the curve's jump at t = {start:.6}"),
                jump,
                "within the tolerance",
            ));
        } else {
            ends.extend([(end, last, halvings + 1), (0.5 * (start + end), middle, halvings + 1)]);
        }
        if segments.len() > MOST_SEGMENTS {
            return Err(ParameterError::new(
                "tolerance",
                tolerance,
                format!("wide enough for {MOST_SEGMENTS} segments"),
            ));
        }
    }
    parameter::within("the number of segments with a length", segments.len() as f64, 1.0, MOST_SEGMENTS as f64)?;
    Ok(segments)
}

/// Whether one segment can stand for the piece of curve that has these sources at equal steps of t.
fn is_even(sources: [&Source; 5], tolerance: f64) -> bool {
    let [first, _, middle, _, last] = sources;
    let chord = last.center() - first.center();
    let length = chord.norm();
    let is_near_chord = |source: &Source| {
        let offset = source.center() - first.center();
        let share = if length > 0.0 { (offset.dot(&chord) / (length * length)).clamp(0.0, 1.0) } else { 0.0 };
        (offset - chord * share).norm() <= tolerance
    };
    let width = |source: &Source| source.decay().sqrt().recip();
    let is_like_middle = |source: &Source| {
        (width(source) - width(middle)).abs() <= tolerance
            && (source.strength() - middle.strength()).abs() * width(middle) <= tolerance * middle.strength().abs()
            && source.choices() == middle.choices()
    };
    // Across a jump, every point is at one end of the chord or the other.
    let is_unbroken =
        sources.array_windows().all(|[a, b]| (b.center() - a.center()).norm() <= tolerance.max(0.9 * length));
    // The kernel smooths out steps that are shorter than half its width.
    let is_short = length <= tolerance.max(0.5 * width(middle));
    is_unbroken && sources.into_iter().all(is_near_chord) && (is_short || sources.into_iter().all(is_like_middle))
}
