use formwork_core::{ParameterError, Point};

/// Why a deformation could not be made or applied.
///
/// ```
/// use formwork_core::{Aabb, Point};
/// use formwork_deformation::{DeformError, Lattice};
///
/// // The middle layer is pushed up past the top one.
/// let pushed = |[_, _, k]: [usize; 3], p: Point| if k == 1 { Point::new(p.x, p.y, 3.0) } else { p };
/// let error = Lattice::from_fn(Aabb::new([0.0; 3], [1.0; 3]), [2, 2, 3], pushed).unwrap_err();
/// assert!(matches!(error, DeformError::Folds { point, .. } if point.z > 0.59));
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DeformError {
    /// A number is out of range.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A lattice turns part of its box inside out, or flattens it.
    #[error("the lattice folds over itself, or flattens space, at {} in its box", place(point))]
    #[non_exhaustive]
    Folds {
        /// Where, before the deformation.
        point: Point,
    },
    /// A lattice turns a face or an edge of its box so far that the space around the box would fold.
    #[error(
        "the lattice turns its box's surface at {} a right angle or more from the whole; split it into two lattices",
        place(point)
    )]
    #[non_exhaustive]
    TurnsTooFar {
        /// Where, before the deformation.
        point: Point,
    },
    /// No point goes to this one, or the map flattens space there.
    #[error("the map has no inverse at {}", place(point))]
    #[non_exhaustive]
    NoInverse {
        /// Where, after the deformation.
        point: Point,
    },
    /// A map gives NaN or an infinity.
    #[error("the map is not finite at {}", place(point))]
    #[non_exhaustive]
    NotFinite {
        /// Where, before the deformation.
        point: Point,
    },
    /// A curve has no direction to follow.
    #[error("the curve jumps, stops or turns back at {}", place(point))]
    #[non_exhaustive]
    BrokenCurve {
        /// The last good point.
        point: Point,
    },
    /// A mesh or a curve would have to be divided too finely. The map may jump.
    #[error("a tolerance of {tolerance:e} is not met with up to {most} pieces")]
    #[non_exhaustive]
    TooFine {
        /// The tolerance that was asked for.
        tolerance: f64,
        /// The most triangles of a mesh, or points of a curve.
        most: usize,
    },
}

/// A point for a message, to six or seven digits.
pub(crate) fn place(point: &Point) -> String {
    format!("{:?}", (point.x as f32, point.y as f32, point.z as f32))
}
