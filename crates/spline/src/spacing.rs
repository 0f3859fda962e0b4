//! The choice of parameters for points that are to be interpolated.

use crate::{Point, SplineError, error, net::coincidence};

/// The parameters at which a curve passes through its points. A list of numbers converts to [`Given`](Self::Given).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Spacing {
    /// 0, 1, 2, …
    Uniform,
    /// From 0, with the distance between two points as the step between them.
    ChordLength,
    /// From 0, with the square root of that distance as the step (Lee 1989, "Choosing nodes in parametric curve
    /// interpolation"). It overshoots least at sharp turns.
    Centripetal,
    /// These parameters, which must rise.
    Given(Vec<f64>),
}

impl From<Vec<f64>> for Spacing {
    fn from(params: Vec<f64>) -> Self {
        Self::Given(params)
    }
}

impl From<&[f64]> for Spacing {
    fn from(params: &[f64]) -> Self {
        Self::Given(params.into())
    }
}

impl<const N: usize> From<[f64; N]> for Spacing {
    fn from(params: [f64; N]) -> Self {
        Self::Given(params.into())
    }
}

impl Spacing {
    /// The parameter of each of `points`.
    ///
    /// ```
    /// use formwork_spline::Spacing;
    ///
    /// assert_eq!(Spacing::Centripetal.params([[0.0], [4.0], [13.0]])?, [0.0, 2.0, 5.0]);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn params<const D: usize>(
        self,
        points: impl IntoIterator<Item = impl Into<Point<D>>>,
    ) -> Result<Vec<f64>, SplineError> {
        let points = error::points("points", points)?;
        self.across(&Vec::from_iter(points.chunks(1)), false)
    }

    /// The parameter of each of `sections`, which are rows of equal length, from the mean distances between them.
    ///
    /// If `closed`, the last parameter is that of the return to the first section. It is an extra one unless the last
    /// section repeats the first.
    pub(crate) fn across<const D: usize>(
        self,
        sections: &[&[Point<D>]],
        closed: bool,
    ) -> Result<Vec<f64>, SplineError> {
        error::at_least("points", sections.len(), 2)?;
        let chord = |i: usize, j: usize| {
            let a = sections[i];
            let b = sections[j % sections.len()];
            a.iter().zip(b).map(|(a, b)| (a - b).norm()).sum::<f64>() / a.len() as f64
        };
        let is_open = || chord(0, sections.len() - 1) > coincidence(sections.iter().copied().flatten().copied());
        let count = sections.len() + usize::from(closed && is_open());
        let mut params = vec![0.0; count];
        for index in 1..count {
            let step = match &self {
                Self::Uniform => 1.0,
                Self::ChordLength => chord(index - 1, index),
                Self::Centripetal => chord(index - 1, index).sqrt(),
                Self::Given(_) => break,
            };
            params[index] = params[index - 1] + step;
            if params[index] == params[index - 1] {
                return Err(SplineError::RepeatedPoint { index });
            }
        }
        if let Self::Given(given) = self {
            let name =
                if count > sections.len() { "params, with one for the return to the first point," } else { "params" };
            error::exactly(name, given.len(), count)?;
            params = given;
        }
        error::rising(&params)?;
        Ok(params)
    }
}
