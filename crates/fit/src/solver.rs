//! The Levenberg-Marquardt solver (Marquardt 1963, "An algorithm for least-squares estimation of nonlinear parameters").

use nalgebra::{DMatrix, DVector};

/// The quadratic model of a cost: its gradient g, and the lower half of its Gauss-Newton matrix H.
pub(crate) struct Normal {
    pub(crate) matrix: DMatrix<f64>,
    pub(crate) gradient: DVector<f64>,
}

impl Normal {
    pub(crate) fn zeros(size: usize) -> Self {
        Self { matrix: DMatrix::zeros(size, size), gradient: DVector::zeros(size) }
    }

    /// The model of half the sum of the squares of `residuals`.
    pub(crate) fn of(jacobian: &DMatrix<f64>, residuals: &DVector<f64>) -> Self {
        const BAND: usize = 48;
        let size = jacobian.ncols();
        let transposed = jacobian.transpose();
        let bands = formwork_core::parallel::map((0..size).step_by(BAND), |first| {
            (first, transposed.rows(first, size - first) * jacobian.columns(first, BAND.min(size - first)))
        });
        let mut normal = Self { gradient: transposed * residuals, ..Self::zeros(size) };
        bands
            .into_iter()
            .for_each(|(first, band)| normal.matrix.view_mut((first, first), band.shape()).copy_from(&band));
        normal
    }

    /// Keeps a parameter where it is, as at a bound that the cost presses it against.
    pub(crate) fn hold(&mut self, index: usize) {
        self.matrix.row_mut(index).fill(0.0);
        self.matrix.column_mut(index).fill(0.0);
        self.gradient[index] = 0.0;
    }
}

/// A cost, and the point at which the search stands. Its parameters should be of about the same size.
pub(crate) trait Problem {
    /// The cost and its model here. The problem may first revise its own weights, if that lowers the cost.
    fn linearize(&mut self) -> (f64, Normal);

    /// Moves by `step` if that takes the cost below `cost`, and tells whether it did.
    fn try_step(&mut self, step: &[f64], cost: f64) -> bool;
}

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub(crate) iterations: usize,
    /// A fall in the cost that is less than this counts as none.
    pub(crate) tolerance: f64,
}

/// Solves (H + λ · mean(Hᵢᵢ) · 1) δ = -g for each step δ. Gives the last cost, and whether it had stopped falling.
pub(crate) fn minimize(problem: &mut impl Problem, effort: Effort) -> (f64, bool) {
    const RETRIES: usize = 4;
    let mut damping = 1e-3f64;
    let mut stalls = 0;
    let (mut cost, mut normal) = problem.linearize();
    for _ in 0..effort.iterations {
        let size = normal.gradient.len();
        let mut has_moved = false;
        let unit = (normal.matrix.trace() / size as f64).max(f64::MIN_POSITIVE.sqrt());
        for _ in 0..RETRIES {
            let mut damped = normal.matrix.clone();
            (0..size).for_each(|i| damped[(i, i)] += damping * unit);
            let step = damped.cholesky().map(|factors| -factors.solve(&normal.gradient));
            has_moved = step.is_some_and(|step| step.sum().is_finite() && problem.try_step(step.as_slice(), cost));
            damping = (damping * if has_moved { 0.25 } else { 8.0 }).clamp(1e-10, 1e3);
            if has_moved {
                break;
            }
        }
        let before = cost;
        (cost, normal) = problem.linearize();
        // A damped step may gain little far from the least cost, so one stall is not enough.
        stalls = if before - cost > effort.tolerance { 0 } else { stalls + 2 - usize::from(has_moved) };
        if stalls >= 2 {
            return (cost, true);
        }
    }
    (cost, false)
}
