//! Shows that a box is wholly inside the solid, where many sources overlap.
//!
//! Bounds that go term by term cannot: across the box each source falls away, though the sum stays level. So the box
//! is cut into parts, and the sum S is sampled in the middle of each. By Jensen's inequality, at an offset d it is then
//! at least S exp(∇S·d / S - a|d|²), where a is the greatest decay.

use std::borrow::Borrow;

use formwork_core::{BATCH, Point, Points, Samples, Vector};

use crate::{
    block::{self, Block},
    cutoff::Cutoff,
    oriented_box::OrientedBox,
};

/// The test is tried only on a box that more sources than this reach. A lower count samples where term-by-term bounds
/// would do, and a higher one leaves more of a dense solid's inside to be subdivided. The case is a lattice of 24³
/// sources, in the test `a_box_in_a_crowd_counts_as_inside_unless_it_holds_a_void`.
pub(crate) const DENSE_SOURCE_COUNT: usize = 256;
/// A source counts while decay · r² is below this. Leaving out the rest only lowers the sum, so a lower value is safe
/// but proves fewer boxes, and a higher one sums more sources.
const MAX_EXPONENT: f64 = 5.0;
/// A box that needs more parts than this is left to be halved first.
const MOST_PARTS: f64 = 512.0;

/// Whether the sum of the `count` sources that reach `frame` is surely above `needed` all through it.
pub(crate) fn is_interior(
    blocks: &[impl Borrow<Block>],
    count: usize,
    cutoff: &Cutoff,
    frame: &OrientedBox,
    needed: f64,
) -> bool {
    let middle = -block::sample::<false>(blocks, cutoff, frame.center).0;
    let Some(decay) = block::greatest_decay(blocks).filter(|_| middle > 1.2 * needed) else { return false };
    // Half of ln(middle / needed) is allowed for the term a|d|², and the other half for the sum to vary.
    let half = Vector::from(frame.half);
    let widest = ((middle / needed).ln() / (6.0 * decay)).sqrt();
    let counts = (half / widest).map(|count| count.ceil().max(1.0));
    if counts.product() > MOST_PARTS {
        return false;
    }
    let part = half.component_div(&counts);
    let [xs, ys, zs] = [0, 1, 2].map(|axis| counts[axis] as usize);
    let strong =
        block::reaching(&Vec::from_iter(blocks.iter().map(|block| block.borrow().within(MAX_EXPONENT))), frame, count);
    let center = |i: usize| -> Point {
        let odd = [i % xs, i / xs % ys, i / xs / ys].map(|step| (2 * step + 1) as f64);
        frame.point(Vector::from(odd).component_mul(&part) - half)
    };
    let mut samples = Samples::default();
    (0..xs * ys * zs).step_by(BATCH).all(|first| {
        let points: Points = (first..xs * ys * zs).map(center).collect();
        block::samples::<true>(&strong, cutoff, Some(0.0), &points, &mut samples);
        (0..points.len()).map(|lane| samples.get(lane)).all(|sample| {
            let fall = frame.along_edges(sample.gradient).abs().dot(&part) / -sample.value;
            -sample.value * (-fall - decay * part.norm_squared()).exp() > needed
        })
    })
}
