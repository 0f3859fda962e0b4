//! Checks for the numbers that constructors take.
//!
//! Magnitudes are limited to [`LARGEST`], so that products of several of them neither overflow nor vanish.

use crate::Vector;

/// The greatest magnitude of a parameter. Its reciprocal is the least size.
pub const LARGEST: f64 = 1e30;

/// A number that a constructor cannot use.
///
/// ```
/// let error = formwork_core::parameter::positive("radius", -2.0).unwrap_err();
/// assert_eq!(error.to_string(), "radius is -2, but must be positive");
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{name} is {}, but must be {requirement}", brief(*value))]
pub struct ParameterError {
    name: String,
    value: f64,
    requirement: String,
}

impl ParameterError {
    /// An error that reads "`name` is `value`, but must be `requirement`".
    pub fn new(name: impl Into<String>, value: f64, requirement: impl Into<String>) -> Self {
        Self { name: name.into(), value, requirement: requirement.into() }
    }

    /// The parameter's name, with its index if it is one of several.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value that was refused.
    pub fn value(&self) -> f64 {
        self.value
    }
}

fn brief(value: f64) -> String {
    if value == 0.0 || (1e-5..1e12).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// Passes a number of either sign, up to [`LARGEST`].
pub fn finite(name: &str, value: f64) -> Result<f64, ParameterError> {
    if value.is_finite() {
        within(name, value, -LARGEST, LARGEST)
    } else {
        Err(ParameterError::new(name, value, "finite"))
    }
}

/// Passes a size, from 1 / [`LARGEST`] to [`LARGEST`].
pub fn positive(name: &str, value: f64) -> Result<f64, ParameterError> {
    if finite(name, value)? <= 0.0 {
        return Err(ParameterError::new(name, value, "positive"));
    }
    within(name, value, 1e-30, LARGEST)
}

/// Passes a number from `low` to `high`, both included.
pub fn within(name: &str, value: f64, low: f64, high: f64) -> Result<f64, ParameterError> {
    if (low..=high).contains(&value) {
        Ok(value)
    } else {
        Err(ParameterError::new(name, value, format!("from {} to {}", brief(low), brief(high))))
    }
}

/// Passes a list of `things` whose `length` is `wanted`.
pub fn count(things: &str, length: usize, wanted: usize) -> Result<(), ParameterError> {
    let error = || ParameterError::new(format!("the number of {things}"), length as f64, wanted.to_string());
    if length == wanted { Ok(()) } else { Err(error()) }
}

/// Applies `check` to each of `values`. An error names the index, as in `radii[1]`.
pub fn each<const N: usize>(
    name: &str,
    values: impl Into<[f64; N]>,
    check: impl Fn(&str, f64) -> Result<f64, ParameterError>,
) -> Result<[f64; N], ParameterError> {
    let values = values.into();
    for (i, &value) in values.iter().enumerate() {
        check(name, value).map_err(|error| ParameterError { name: format!("{name}[{i}]"), ..error })?;
    }
    Ok(values)
}

/// Passes a finite vector that is not zero, and scales it to length 1.
pub fn direction(name: &str, vector: impl Into<Vector>) -> Result<Vector, ParameterError> {
    let vector = Vector::from(each(name, vector.into(), finite)?);
    match vector.amax() {
        0.0 => Err(ParameterError::new(format!("the length of {name}"), 0.0, "positive")),
        largest => Ok((vector / largest).normalize()),
    }
}

/// Passes the [`depth`](crate::Solid::depth) of a solid whose queries fit on a thread's stack: up to 256.
pub fn depth(depth: usize) -> Result<usize, ParameterError> {
    within("the depth of nesting", depth as f64, 1.0, 256.0).map(|_| depth)
}

/// The most solids in one that is [small](crate::Solid::node_count).
pub const SMALL: usize = 32;

/// The [`node_count`](crate::Solid::node_count) of a solid that holds `parts`.
pub fn node_count<'a>(parts: impl IntoIterator<Item = &'a crate::Shape>) -> Option<usize> {
    // A pattern of a few nodes can be deep, and a deep solid keeps its buffers on the heap. A wrapper adds up to 2.
    let is_shallow = |part: &crate::Shape| part.inner().depth() + 2 <= SMALL;
    let add = |sum: usize, part: &crate::Shape| {
        sum.checked_add(part.inner().node_count()?).filter(|&sum| sum <= SMALL && is_shallow(part))
    };
    parts.into_iter().try_fold(1, add)
}
