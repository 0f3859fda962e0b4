//! The crate's error, and the checks of input that its constructors share.

use formwork_core::{ParameterError, parameter};

use crate::{Point, Vector};

/// The most points, knots or triangles that one call will make from a count or a tolerance. A mistaken one then
/// gives an error, and does not exhaust memory.
pub(crate) const MOST: usize = 1 << 24;

/// Why a curve, a surface or a solid cannot be made. Indices count from 0.
///
/// ```
/// use formwork_spline::Knots;
///
/// let error = Knots::new(1, [0.0, 2.0, 1.0, 3.0]).unwrap_err();
/// assert_eq!(error.to_string(), "knots[2] is 1, below the 2 before it");
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SplineError {
    /// A number is out of range: a coordinate that is NaN, say, or a weight that is not positive.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A list is too short.
    #[error("too few {what}: {count}, where at least {least} are needed")]
    TooFew {
        /// What the list holds.
        what: &'static str,
        /// Its length.
        count: usize,
        /// The least length that will do.
        least: usize,
    },
    /// A list's length does not suit the other inputs.
    #[error("{what} has length {count}, but must have length {expected}")]
    WrongCount {
        /// The list's name.
        what: String,
        /// Its length.
        count: usize,
        /// The length that it must have.
        expected: usize,
    },
    /// A knot is less than the one before it.
    #[error("knots[{index}] is {value}, below the {before} before it")]
    FallingKnot {
        /// The knot's index.
        index: usize,
        /// The knot.
        value: f64,
        /// The knot before it.
        before: f64,
    },
    /// A knot occurs more than degree + 1 times.
    #[error("knots[{index}] repeats {value} too often: at this degree a knot may occur {most} times")]
    RepeatedKnot {
        /// The index of the first copy too many.
        index: usize,
        /// The knot.
        value: f64,
        /// How often it may occur.
        most: usize,
    },
    /// The domain has no length.
    #[error("the domain is empty: knots[{start}] and knots[{end}] are equal")]
    EmptyDomain {
        /// The index of the knot at which the domain starts.
        start: usize,
        /// The index of the knot at which it ends.
        end: usize,
    },
    /// A parameter of interpolation is not above the one before it.
    #[error("params[{index}] is {value}, but must be above the {before} before it")]
    ParameterNotRising {
        /// The parameter's index.
        index: usize,
        /// The parameter.
        value: f64,
        /// The parameter before it.
        before: f64,
    },
    /// Two neighbouring points coincide, so that spacing by distance would repeat a parameter.
    #[error("points[{index}] repeats the point before it, so spacing by distance gives both one parameter")]
    RepeatedPoint {
        /// The index of the second.
        index: usize,
    },
    /// An index is past the end of a list.
    #[error("there is no point {index}: the count is {count}")]
    NoSuchPoint {
        /// The index.
        index: usize,
        /// The list's length.
        count: usize,
    },
    /// Curves that must meet do not.
    #[error("segment {index} starts {gap} away from the end of the one before it")]
    Gap {
        /// The index of the later one.
        index: usize,
        /// The distance between them.
        gap: f64,
    },
    /// The curve needs the knot.
    #[error("removing the knot {knot} could move the curve by {deviation}, which is more than the tolerance")]
    KnotNeeded {
        /// The knot.
        knot: f64,
        /// A bound on how far the curve would move.
        deviation: f64,
    },
    /// An edit of a surface treated its lines of control points differently.
    #[error("the edit gave line {index} other knots than line 0")]
    UnlikeKnots {
        /// The line's index.
        index: usize,
    },
    /// A fit has no single answer.
    #[error("the samples do not determine control point {index}: use fewer control points, or smoothing")]
    Underdetermined {
        /// The control point's index, row by row for a surface.
        index: usize,
    },
    /// The result would pass a fixed limit.
    #[error("that needs more than {most} {what}")]
    TooLarge {
        /// What there would be too many of.
        what: &'static str,
        /// The limit.
        most: usize,
    },
    /// A mesh would not fit in memory.
    #[error(transparent)]
    Memory(#[from] formwork_core::memory::OutOfMemory),
    /// The curve is rational or above degree 3, so no cubic equals it.
    #[error("only a polynomial curve of degree 3 or less has a Hermite form")]
    NotCubic,
    /// Four conditions, or a basis matrix, do not determine a cubic.
    #[error("the basis is singular: its four values do not determine a cubic")]
    SingularBasis,
    /// The loops of an outline meet. Nothing returns this, since such an outline is filled.
    #[error("loop {} meets loop {} near ({:.6}, {:.6}): an outline must not cross or touch itself", loops[0], loops[1], near[0], near[1])]
    Crossing {
        /// The loops' indices, which are equal if one crosses itself.
        loops: [usize; 2],
        /// Where they meet.
        near: [f64; 2],
    },
    /// A loop of an outline has no area.
    #[error("loop {index} encloses no area, or others cancel all of it")]
    FlatLoop {
        /// The loop's index.
        index: usize,
    },
    /// The result cannot be made as exact as was asked, most often because the tolerance is near rounding.
    #[error("the tolerance {tolerance:e} cannot be met: the best that was reached is {reached:e}")]
    ToleranceNotMet {
        /// What was asked.
        tolerance: f64,
        /// The error that could not be got lower.
        reached: f64,
    },
    /// SVG path data cannot be read.
    #[error("command {index} of the path data cannot be read: {cause}")]
    PathData {
        /// How many commands came before it.
        index: usize,
        /// What is wrong, and at which character.
        cause: String,
    },
    /// A hole is not in the material of the outline.
    #[error("loop {index} is to be a hole, but does not lie within the outline's material")]
    StrayHole {
        /// The loop's index.
        index: usize,
    },
}

pub(crate) fn at_least(what: &'static str, count: usize, least: usize) -> Result<(), SplineError> {
    if count < least { Err(SplineError::TooFew { what, count, least }) } else { Ok(()) }
}

pub(crate) fn at_most(what: &'static str, count: usize, most: usize) -> Result<(), SplineError> {
    if count > most { Err(SplineError::TooLarge { what, most }) } else { Ok(()) }
}

pub(crate) fn exactly(what: &str, count: usize, expected: usize) -> Result<(), SplineError> {
    if count == expected { Ok(()) } else { Err(SplineError::WrongCount { what: what.into(), count, expected }) }
}

/// Applies `check` to each of `values`. An error names the index.
pub(crate) fn numbers(
    name: &str,
    values: &[f64],
    check: impl Fn(&str, f64) -> Result<f64, ParameterError>,
) -> Result<(), ParameterError> {
    match values.iter().position(|&value| check(name, value).is_err()) {
        Some(index) => check(&format!("{name}[{index}]"), values[index]).map(drop),
        None => Ok(()),
    }
}

/// Passes a point with finite coordinates.
pub(crate) fn point<const D: usize>(name: &str, point: impl Into<Point<D>>) -> Result<Point<D>, ParameterError> {
    parameter::each::<D>(name, point.into(), parameter::finite).map(Point::from)
}

/// Passes points with finite coordinates. An error names the index.
pub(crate) fn points<const D: usize>(
    name: &str,
    points: impl IntoIterator<Item = impl Into<Point<D>>>,
) -> Result<Vec<Point<D>>, ParameterError> {
    let points: Vec<Point<D>> = points.into_iter().map(Into::into).collect();
    if let Some(index) = points.iter().position(|p| !p.iter().all(|x| x.abs() <= parameter::LARGEST)) {
        point(&format!("{name}[{index}]"), points[index])?;
    }
    Ok(points)
}

/// Passes vectors with finite coordinates. An error names the index.
pub(crate) fn vectors<const D: usize>(
    name: &str,
    vectors: impl IntoIterator<Item = impl Into<Vector<D>>>,
) -> Result<Vec<Vector<D>>, ParameterError> {
    Ok(points::<D>(name, vectors.into_iter().map(Into::<Vector<D>>::into))?.iter().map(|p| p.coords).collect())
}

/// Passes finite parameters that rise.
pub(crate) fn rising(params: &[f64]) -> Result<(), SplineError> {
    numbers("params", params, parameter::finite)?;
    match params.windows(2).position(|pair| pair[1] - pair[0] < parameter::LARGEST.recip()) {
        Some(i) => Err(SplineError::ParameterNotRising { index: i + 1, value: params[i + 1], before: params[i] }),
        None => Ok(()),
    }
}
