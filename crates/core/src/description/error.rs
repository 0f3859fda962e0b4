use std::error::Error;

use crate::ParameterError;

/// Why no solid could be built from a [`Description`](super::Description).
///
/// ```
/// let error = formwork_core::description::Record::new().with("radius", "wide").get::<f64>("radius").unwrap_err();
/// assert_eq!(error.to_string(), r#"radius is "wide", but must be a number"#);
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A parameter that the kind needs is absent.
    #[error("the parameter {0} is missing")]
    Missing(String),
    /// A parameter is of the wrong type or length.
    #[error("{name} is {found}, but must be {expected}")]
    #[non_exhaustive]
    Mismatch {
        /// The parameter.
        name: String,
        /// Its value, cut short if it is long.
        found: String,
        /// What belongs there.
        expected: String,
    },
    /// The shape has no parameter of that name.
    #[error("the shape has no parameter {name:?}{}", nearest.as_ref().map_or(String::new(), |it| format!("; it has {it:?}")))]
    #[non_exhaustive]
    Unknown {
        /// The name that was asked for.
        name: String,
        /// The name that starts most like it, if the shape has any.
        nearest: Option<String>,
    },
    /// A number is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The kind's constructor failed with an error of its own.
    #[error(transparent)]
    Other(Box<dyn Error + Send + Sync>),
}

impl BuildError {
    /// Wraps the error of a constructor.
    pub fn other(error: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }
}
