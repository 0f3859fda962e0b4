//! Bases for one cubic (Hermite, Bézier, B-spline and others), and conversion between them.

use formwork_core::parameter;
use nalgebra::{Matrix4, RowVector4};

use crate::{Bezier, Interval, SplineError, Vector, curve::confine, error};

/// A way to give one cubic on [0, 1] by four values G, in its three equivalent views.
///
/// | View | Made by | Read by |
/// | --- | --- | --- |
/// | Boundary conditions | [`from_conditions`](Self::from_conditions) | [`conditions`](Self::conditions) |
/// | The matrix M in C(t) = \[t³ t² t 1\] M G | [`from_matrix`](Self::from_matrix) | [`matrix`](Self::matrix) |
/// | The blending functions in C(t) = Σ bᵢ(t) Gᵢ | [`from_blending`](Self::from_blending) | [`blending`](Self::blending) |
///
/// ```
/// use formwork_spline::CubicBasis;
///
/// let hermite = CubicBasis::from_conditions([(0.0, 0), (1.0, 0), (0.0, 1), (1.0, 1)])?;
/// assert_eq!(hermite, CubicBasis::HERMITE);
/// assert_eq!(hermite.blending(0.5), [0.5, 0.5, 0.125, -0.125]);
///
/// let controls = hermite.convert([[0.0], [9.0], [3.0], [6.0]], &CubicBasis::BEZIER)?;
/// assert_eq!(controls.map(|control| control.x), [0.0, 1.0, 7.0, 9.0]);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CubicBasis {
    matrix: Matrix4<f64>,
}

const fn by_rows([[a, b, c, d], [e, f, g, h], [i, j, k, l], [m, n, o, p]]: [[f64; 4]; 4]) -> Matrix4<f64> {
    Matrix4::new(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)
}

/// The derivative of `order` of \[t³ t² t 1\].
fn powers(t: f64, order: usize) -> RowVector4<f64> {
    let term = |n: usize| match n.checked_sub(order) {
        Some(rest) => (rest + 1..=n).product::<usize>() as f64 * t.powi(rest as i32),
        None => 0.0,
    };
    [3, 2, 1, 0].map(term).into()
}

impl CubicBasis {
    /// G is C(0), C(1), C′(0) and C′(1).
    pub const HERMITE: Self = Self {
        matrix: by_rows([[2.0, -2.0, 1.0, 1.0], [-3.0, 3.0, -2.0, -1.0], [0.0, 0.0, 1.0, 0.0], [1.0, 0.0, 0.0, 0.0]]),
    };

    /// G is the Bézier control points.
    pub const BEZIER: Self = Self {
        matrix: by_rows([[-1.0, 3.0, -3.0, 1.0], [3.0, -6.0, 3.0, 0.0], [-3.0, 3.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]]),
    };

    /// G is the control points of a span of a uniform B-spline.
    pub const BSPLINE: Self = Self {
        matrix: by_rows([
            [-1.0 / 6.0, 0.5, -0.5, 1.0 / 6.0],
            [0.5, -1.0, 0.5, 0.0],
            [-0.5, 0.0, 0.5, 0.0],
            [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0, 0.0],
        ]),
    };

    /// G is four points of a uniform Catmull-Rom curve. The cubic runs from the second to the third.
    pub const CATMULL_ROM: Self = Self {
        matrix: by_rows([[-0.5, 1.5, -1.5, 0.5], [1.0, -2.5, 2.0, -0.5], [-0.5, 0.0, 0.5, 0.0], [0.0, 1.0, 0.0, 0.0]]),
    };

    /// G is the points at 0, ⅓, ⅔ and 1.
    pub const LAGRANGE: Self = Self {
        matrix: by_rows([
            [-4.5, 13.5, -13.5, 4.5],
            [9.0, -22.5, 18.0, -4.5],
            [-5.5, 9.0, -4.5, 1.0],
            [1.0, 0.0, 0.0, 0.0],
        ]),
    };

    /// [`CATMULL_ROM`](Self::CATMULL_ROM) with its tangents scaled by 1 - `tension`. At 1 that is no basis.
    pub fn cardinal(tension: f64) -> Result<Self, SplineError> {
        let s = (1.0 - parameter::finite("tension", tension)?) / 2.0;
        let to_hermite = by_rows([[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [-s, 0.0, s, 0.0], [0.0, -s, 0.0, s]]);
        Self::from_matrix(Self::HERMITE.matrix * to_hermite)
    }

    /// The basis in which Gᵢ is the derivative that `conditions[i]` names, as (parameter, order).
    pub fn from_conditions(conditions: [(f64, usize); 4]) -> Result<Self, SplineError> {
        parameter::each("conditions", conditions.map(|condition| condition.0), parameter::finite)?;
        let rows = conditions.map(|(t, order)| powers(t, order));
        Self::from_matrix(inverse(&Matrix4::from_rows(&rows))?)
    }

    /// The basis with the characterising matrix `matrix`, which must have an inverse.
    pub fn from_matrix(matrix: Matrix4<f64>) -> Result<Self, SplineError> {
        error::points::<4>("matrix", matrix.transpose().data.0)?;
        inverse(&matrix).map(|_| Self { matrix })
    }

    /// The basis whose four blending functions are the cubics that `blending` evaluates.
    pub fn from_blending(blending: impl Fn(f64) -> [f64; 4]) -> Result<Self, SplineError> {
        let samples = [0.0, 1.0, 2.0, 3.0].map(|i| RowVector4::from(blending(i / 3.0)));
        Self::from_matrix(Self::LAGRANGE.matrix * Matrix4::from_rows(&samples))
    }

    /// The matrix whose rows give C(0), C(1), C′(0) and C′(1) in terms of G.
    pub fn conditions(&self) -> Matrix4<f64> {
        Matrix4::from_rows(&[powers(0.0, 0), powers(1.0, 0), powers(0.0, 1), powers(1.0, 1)]) * self.matrix
    }

    /// The characterising matrix.
    pub fn matrix(&self) -> &Matrix4<f64> {
        &self.matrix
    }

    /// The four blending functions at `t`, which is confined to [0, 1].
    pub fn blending(&self, t: f64) -> [f64; 4] {
        (powers(confine(t, Interval::new(0.0, 1.0)), 0) * self.matrix).into()
    }

    /// The four values that give, in the basis `to`, the cubic that `geometry` gives in this one.
    pub fn convert<const D: usize>(
        &self,
        geometry: [impl Into<Vector<D>>; 4],
        to: &Self,
    ) -> Result<[Vector<D>; 4], SplineError> {
        let geometry = error::vectors("geometry", geometry)?;
        let change = inverse(&to.matrix)? * self.matrix;
        Ok(std::array::from_fn(|i| (0..4).map(|j| geometry[j] * change[(i, j)]).sum()))
    }

    /// The cubic that `geometry` gives.
    pub fn curve<const D: usize>(&self, geometry: [impl Into<Vector<D>>; 4]) -> Result<Bezier<D>, SplineError> {
        Bezier::new(self.convert(geometry, &Self::BEZIER)?)
    }
}

fn inverse(matrix: &Matrix4<f64>) -> Result<Matrix4<f64>, SplineError> {
    /// Past this condition number, only about four of the inverse's sixteen digits are right.
    const WORST_CONDITION: f64 = 1e12;
    matrix
        .try_inverse()
        .filter(|inverse| inverse.norm() * matrix.norm() < WORST_CONDITION)
        .ok_or(SplineError::SingularBasis)
}
