//! The symmetries of a square or cube.

use std::array::from_fn;

use nalgebra::SMatrix;

use crate::{TreeError, block::mask};

/// A rotation or mirroring that maps a square or cube onto itself: one of 8 in the plane and 48 in space.
///
/// ```
/// use formwork_octree::{Orientation, Vector};
///
/// // A quarter turn about z: the new x is the old -y, and the new y is the old x.
/// let turn = Orientation::new([1, 0, 2], [true, false, false])?;
/// assert_eq!(turn.matrix() * Vector::<3>::x(), Vector::<3>::y());
/// assert_eq!(Orientation::<3>::all().count(), 48);
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Orientation<const D: usize> {
    axes: [usize; D],
    flips: [bool; D],
}

impl<const D: usize> Orientation<D> {
    /// The map whose coordinate i is the old coordinate `axes[i]`, negated if `flips[i]`.
    pub fn new(axes: [usize; D], flips: [bool; D]) -> Result<Self, TreeError> {
        let is_permutation = (0..D).all(|axis| axes.contains(&axis));
        if is_permutation { Ok(Self { axes, flips }) } else { Err(TreeError::NotAPermutation(axes.into())) }
    }

    /// Every orientation, once each.
    pub fn all() -> impl Iterator<Item = Self> {
        // A code's low D bits are the flips. The rest are the axes as digits in base D, of which only permutations
        // pass.
        (0..D.pow(D as u32) << D).filter_map(|code| {
            Self::new(from_fn(|i| (code >> D) / D.pow(i as u32) % D), from_fn(|i| code >> i & 1 == 1)).ok()
        })
    }

    /// The map as a matrix. Its determinant is 1 for a rotation and -1 for a mirroring.
    pub fn matrix(&self) -> SMatrix<f64, D, D> {
        let sign = |row: usize| if self.flips[row] { -1.0 } else { 1.0 };
        SMatrix::from_fn(|row, column| if self.axes[row] == column { sign(row) } else { 0.0 })
    }

    /// For each child of a node, the child that moves there.
    pub(crate) fn sources(&self) -> [usize; 8] {
        let mut sources = [0; 8];
        for old in 0..1 << D {
            sources[mask::<D>(|axis| (old >> self.axes[axis] & 1 == 1) != self.flips[axis])] = old;
        }
        sources
    }
}

formwork_core::serde_by_fields!(Orientation<D>, |it| {
    axes: nalgebra::SVector<usize, D> = it.axes.into(),
    flips: nalgebra::SVector<bool, D> = it.flips.into(),
} => Self::new(axes.into(), flips.into())?);
