//! Fractal dimensions.

use std::ops::RangeInclusive;

use formwork_core::{ParameterError, nalgebra::Point, parameter, root::Bracket};

use crate::Result;

/// The root d of Σ rᵈ = 1, for one or more `ratios` between 0 and 1.
pub(super) fn moran(ratios: &[f64]) -> f64 {
    if ratios.len() == 1 {
        return 0.0;
    }
    let excess =
        |d: f64| ratios.iter().fold((-1.0, 0.0), |(sum, slope), r| (sum + r.powf(d), slope + r.powf(d) * r.ln()));
    // Twice the root that there would be if every ratio were the greatest.
    let beyond = -2.0 * (ratios.len() as f64).ln() / ratios.iter().copied().fold(0.0, f64::max).ln();
    Bracket::new([0.0, beyond], [excess(0.0).0, excess(beyond).0], 0.0).solve(excess)
}

/// Estimates the dimension of the set that `points` sample: the slope of log₂ N against k, by least squares, where the
/// points fill N boxes of a grid that halves their longest side k times.
///
/// `halvings` has two or more values of k, up to 32. A grid that is finer than the sample counts the points and not the
/// set, so it is an error if the finest has fewer than four points to a filled box.
///
/// The estimate is rough for a set that lines up with the grid, as the Sierpinski tetrahedron does.
///
/// ```
/// use formwork_procedural::{Ifs, box_counting_dimension};
///
/// let dimension = box_counting_dimension(&Ifs::koch().points(7)?, 3..=9)?;
/// assert!((dimension - 4f64.ln() / 3f64.ln()).abs() < 0.05);
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
pub fn box_counting_dimension<const D: usize>(points: &[Point<f64, D>], halvings: RangeInclusive<u32>) -> Result<f64> {
    const MIN_POINTS_PER_BOX: usize = 4;
    let (first, last) = halvings.into_inner();
    parameter::within("the first of the halvings", first.into(), 0.0, 31.0)?;
    parameter::within("the last of the halvings", last.into(), f64::from(first + 1), 32.0)?;
    let mut low = Point::from([f64::INFINITY; D]);
    let mut high = Point::from([f64::NEG_INFINITY; D]);
    for point in points {
        parameter::each("a point", point.coords.data.0[0], parameter::finite)?;
        low = low.inf(point);
        high = high.sup(point);
    }
    let side = (high - low).amax();
    let across = f64::from(last).exp2();
    // Points that are all one give 0 / 0, which the cast makes 0.
    let cell =
        |point: &Point<f64, D>, i: usize| (((point[i] - low[i]) / side * across) as u32).min((across - 1.0) as u32);
    let mut boxes = Vec::from_iter(points.iter().map(|point| std::array::from_fn::<_, D, _>(|i| cell(point, i))));
    let middle = f64::from(first + last) / 2.0;
    let mut moment = 0.0;
    let mut spread = 0.0;
    for k in (first..=last).rev() {
        boxes.sort_unstable();
        boxes.dedup();
        let needed = MIN_POINTS_PER_BOX * boxes.len().max(1);
        if points.len() < needed {
            let wanted = format!("at least {needed} for {k} halvings");
            return Err(ParameterError::new("the number of points", points.len() as f64, wanted).into());
        }
        moment += (f64::from(k) - middle) * (boxes.len() as f64).log2();
        spread += (f64::from(k) - middle).powi(2);
        boxes.iter_mut().flatten().for_each(|index| *index /= 2);
    }
    Ok(moment / spread)
}
