use formwork_core::{
    Vector,
    nalgebra::{Affine3, Matrix3, Point, SMatrix, SVector},
    parameter,
};

use crate::{ProceduralError, Result};

/// Stretches that differ by less than this share are equal but for rounding.
const ROUNDING: f64 = 1e-9;

/// An affine map of the plane or of space, p ↦ Ap + b, that shortens every vector.
///
/// ```
/// use formwork_procedural::Contraction;
///
/// let half = Contraction::new([[0.5, 0.0], [0.0, 0.5]], [1.0, 0.0])?;
/// assert_eq!(half.fixed_point(), [2.0, 0.0].into());
/// assert!(Contraction::new([[0.8, 0.8], [0.0, 0.8]], [0.0; 2]).is_err());
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contraction<const D: usize> {
    linear: SMatrix<f64, D, D>,
    shift: SVector<f64, D>,
}

impl<const D: usize> Contraction<D> {
    /// The map whose matrix A has `rows`, and whose b is `shift`. The greatest singular value of A must be below 1.
    pub fn new(rows: [[f64; D]; D], shift: [f64; D]) -> Result<Self> {
        const { assert!(D == 2 || D == 3, "a contraction has two or three dimensions") };
        for (index, row) in rows.into_iter().enumerate() {
            parameter::each(&format!("matrix[{index}]"), row, parameter::finite)?;
        }
        let map = Self::known(rows, parameter::each("translate", shift, parameter::finite)?);
        match map.ratio() {
            stretch if stretch > 1.0 - ROUNDING => Err(ProceduralError::NotContracting { stretch }),
            stretch => Ok(parameter::positive("the map's greatest stretch", stretch).map(|_| map)?),
        }
    }

    /// A map that is known to contract.
    pub(super) fn known(rows: [[f64; D]; D], shift: [f64; D]) -> Self {
        Self { linear: SMatrix::from_fn(|row, column| rows[row][column]), shift: shift.into() }
    }

    /// The rows of A, and b.
    pub(super) fn rows_and_shift(&self) -> ([[f64; D]; D], [f64; D]) {
        (self.linear.transpose().into(), self.shift.into())
    }

    /// The image of `point`.
    pub fn apply(&self, point: Point<f64, D>) -> Point<f64, D> {
        self.linear * point + self.shift
    }

    /// The greatest factor by which the map scales a length.
    pub fn ratio(&self) -> f64 {
        self.in_space(0.0).0.singular_values()[0]
    }

    /// The point that stays where it is, (I - A)⁻¹b.
    pub fn fixed_point(&self) -> Point<f64, D> {
        let (linear, shift) = self.in_space(0.0);
        let point = (Matrix3::identity() - linear).lu().solve(&shift).expect("no eigenvalue of a contraction is 1");
        std::array::from_fn(|i| point[i]).into()
    }

    /// Whether the map scales all lengths alike.
    pub(super) fn is_similarity(&self) -> bool {
        let stretches = self.in_space(0.0).0.singular_values();
        stretches[D - 1] >= (1.0 - ROUNDING) * stretches[0]
    }

    /// The map of space that is this one, and that leaves z alone if this one is of the plane.
    pub(super) fn to_affine(self) -> Affine3<f64> {
        let (linear, shift) = self.in_space(1.0);
        Affine3::from_matrix_unchecked(linear.to_homogeneous().append_translation(&shift))
    }

    /// A and b in three dimensions, where a map of the plane scales z by `depth`.
    fn in_space(&self, depth: f64) -> (Matrix3<f64>, Vector) {
        let entry = |i: usize, j: usize| if i < D && j < D { self.linear[(i, j)] } else { depth * f64::from(i == j) };
        (Matrix3::from_fn(entry), Vector::from_fn(|i, _| if i < D { self.shift[i] } else { 0.0 }))
    }
}

formwork_core::approx_by_numbers!(Contraction<D>, |it| it.linear.iter().chain(&it.shift).copied());

formwork_core::serde_by_fields!(Contraction<D>, |it| {
    rows: Vec<SVector<f64, D>> = it.linear.row_iter().map(|row| row.transpose()).collect(),
    shift: SVector<f64, D> = it.shift,
} => {
    parameter::count("rows", rows.len(), D)?;
    Self::new(std::array::from_fn(|row| rows[row].into()), shift.into())?
});
