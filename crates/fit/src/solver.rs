//! The Levenberg-Marquardt solver (Marquardt 1963, "An algorithm for least-squares estimation of nonlinear
//! parameters").

use nalgebra::{DMatrix, DVector};

/// The quadratic model of a cost: its gradient g, and the lower half of its Gauss-Newton matrix H.
pub(crate) struct NormalEquations {
    pub(crate) matrix: DMatrix<f64>,
    pub(crate) gradient: DVector<f64>,
}

impl NormalEquations {
    pub(crate) fn zeros(size: usize) -> Self {
        Self { matrix: DMatrix::zeros(size, size), gradient: DVector::zeros(size) }
    }

    /// The model of half the sum of the squares of `residuals`.
    pub(crate) fn of(jacobian: &DMatrix<f64>, residuals: &DVector<f64>) -> Self {
        /// The columns of JᵀJ that one thread computes. Narrower bands skip more of the upper half, but multiply
        /// slower.
        const BAND: usize = 48;
        let size = jacobian.ncols();
        let transposed = jacobian.transpose();
        let bands = formwork_core::parallel::map((0..size).step_by(BAND), |first| {
            (first, transposed.rows(first, size - first) * jacobian.columns(first, BAND.min(size - first)))
        });
        let mut equations = Self { gradient: transposed * residuals, ..Self::zeros(size) };
        for (first, band) in bands {
            equations.matrix.view_mut((first, first), band.shape()).copy_from(&band);
        }
        equations
    }

    /// Fixes a parameter for this step, as when it is at a bound and the cost would push it past.
    pub(crate) fn hold(&mut self, index: usize) {
        self.matrix.row_mut(index).fill(0.0);
        self.matrix.column_mut(index).fill(0.0);
        self.gradient[index] = 0.0;
    }
}

/// A cost function with its present parameters, which should be scaled to about the same size.
pub(crate) trait Problem {
    /// The cost and its quadratic model at the present parameters. The problem may first revise its own weights, if
    /// that lowers the cost.
    fn linearize(&mut self) -> (f64, NormalEquations);

    /// Moves by `step` if that takes the cost below `cost`, and tells whether it did.
    fn try_step(&mut self, step: &[f64], cost: f64) -> bool;
}

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct StopCriteria {
    pub(crate) iterations: usize,
    /// A fall in the cost that is less than this counts as none.
    pub(crate) tolerance: f64,
}

/// Solves (H + λ · mean(Hᵢᵢ) · 1) δ = -g for each step δ. Gives the last cost, and whether it had stopped falling.
pub(crate) fn minimize(problem: &mut impl Problem, stop: StopCriteria) -> (f64, bool) {
    /// The steps tried in one iteration, with ever more damping. Each costs an evaluation, and if all fail the solver
    /// usually stops.
    const RETRIES: usize = 4;
    /// The first λ is small, so that a good start takes nearly Gauss-Newton steps.
    const FIRST_DAMPING: f64 = 1e-3;
    /// The factors on λ after a step that is accepted, and after one that is rejected.
    const ON_ACCEPT: f64 = 0.25;
    const ON_REJECT: f64 = 8.0;
    /// Some damping must remain, since H is singular where a parameter is held or has no effect.
    const LEAST_DAMPING: f64 = 1e-10;
    /// With more damping than this, steps would be too short to be of use.
    const MOST_DAMPING: f64 = 1e3;
    let mut damping = FIRST_DAMPING;
    let mut stalls = 0;
    let (mut cost, mut equations) = problem.linearize();
    for _ in 0..stop.iterations {
        let size = equations.gradient.len();
        let mut has_moved = false;
        let unit = (equations.matrix.trace() / size as f64).max(f64::MIN_POSITIVE.sqrt());
        for _ in 0..RETRIES {
            let mut damped = equations.matrix.clone();
            for i in 0..size {
                damped[(i, i)] += damping * unit;
            }
            let step = damped.cholesky().map(|factors| -factors.solve(&equations.gradient));
            has_moved = step.is_some_and(|step| step.sum().is_finite() && problem.try_step(step.as_slice(), cost));
            damping = (damping * if has_moved { ON_ACCEPT } else { ON_REJECT }).clamp(LEAST_DAMPING, MOST_DAMPING);
            if has_moved {
                break;
            }
        }
        let before = cost;
        (cost, equations) = problem.linearize();
        // A heavily damped step may gain little even far from the minimum, so it takes two small gains in a row to
        // stop. An iteration that found no step at all counts as both.
        if before - cost > stop.tolerance {
            stalls = 0;
        } else {
            stalls += if has_moved { 1 } else { 2 };
        }
        if stalls >= 2 {
            return (cost, true);
        }
    }
    (cost, false)
}
