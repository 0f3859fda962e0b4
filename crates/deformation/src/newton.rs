//! The inverse of a map, by Newton's method with damping, for single points and for lanes.

use formwork_core::simd::{Mask, Real, dot};

/// A search ends at a residual of this share of the map's scale. One more step then gives the remaining digits.
pub(crate) const ACCURACY: f64 = 1e-11;
/// The lattices of the tests that come nearest to folding take up to half as many.
const MAX_STEPS: usize = 128;
/// A step that is damped to this is taken even if it does not help, since it may cross a kink in the map.
const LEAST_DAMPING: f64 = 1.0 / 256.0;

/// A map with its derivative.
pub(crate) trait ForwardMap<R> {
    /// Where `point` goes, and the columns of the Jacobian.
    fn with_jacobian(&self, point: [R; 3]) -> ([R; 3], [[R; 3]; 3]);
}

/// Where a search has ended.
pub(crate) struct Solution<R: Real> {
    pub(crate) point: [R; 3],
    /// The rows of the inverse of the Jacobian.
    pub(crate) inverse: [[R; 3]; 3],
    pub(crate) is_found: R::Mask,
}

/// Seeks from `start` a point that goes to within `tolerance` of `target`.
#[inline(always)]
pub(crate) fn solve<R: Real>(map: &impl ForwardMap<R>, target: [R; 3], start: [R; 3], tolerance: R) -> Solution<R> {
    let allowed = tolerance * tolerance;
    let mut point = start;
    let mut inverse = [[tolerance.splat(0.0); 3]; 3];
    let mut step = inverse[0];
    let mut error = tolerance.splat(f64::INFINITY);
    let mut damping = tolerance.splat(1.0);
    // A lane that holds no finite target must not keep the others waiting.
    let is_valid = dot(target, target).lt(f64::INFINITY);
    for _ in 0..MAX_STEPS {
        let is_open = is_valid & error.gt(allowed);
        if !is_open.any() {
            break;
        }
        let mut trial = point;
        for axis in 0..3 {
            trial[axis] = point[axis] - step[axis] * damping;
        }
        let (mut residual, columns) = map.with_jacobian(trial);
        for axis in 0..3 {
            residual[axis] = residual[axis] - target[axis];
        }
        let trial_error = dot(residual, residual);
        let helps = trial_error.lt(error * damping.mul_add(-0.5, 1.0));
        let is_forced = damping.le(LEAST_DAMPING) & trial_error.lt(f64::INFINITY);
        let is_taken = is_open & (helps | is_forced);
        let rows = inverted(columns);
        for axis in 0..3 {
            point[axis] = R::select(is_taken, trial[axis], point[axis]);
            step[axis] = R::select(is_taken, dot(rows[axis], residual), step[axis]);
            for column in 0..3 {
                inverse[axis][column] = R::select(is_taken, rows[axis][column], inverse[axis][column]);
            }
        }
        error = R::select(is_taken, trial_error, error);
        damping = R::select(is_taken, (damping * 4.0).min(1.0), damping * 0.5);
    }
    let is_found = error.le(allowed);
    let is_polished = is_found & dot(step, step).lt(f64::INFINITY);
    for axis in 0..3 {
        point[axis] = R::select(is_polished, point[axis] - step[axis], point[axis]);
    }
    Solution { point, inverse, is_found }
}

#[inline(always)]
fn cross<R: Real>(a: [R; 3], b: [R; 3]) -> [R; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The rows of the inverse of the matrix with these columns, by Cramer's rule.
#[inline(always)]
pub(crate) fn inverted<R: Real>([a, b, c]: [[R; 3]; 3]) -> [[R; 3]; 3] {
    let mut rows = [cross(b, c), cross(c, a), cross(a, b)];
    let scale = dot(a, rows[0]).recip();
    for row in &mut rows {
        *row = [row[0] * scale, row[1] * scale, row[2] * scale];
    }
    rows
}

/// Multiplies each of `tangents` by the matrix with these `rows`.
#[inline(always)]
pub(crate) fn carry<R: Real, const N: usize>(rows: &[[R; 3]; 3], tangents: &mut [[R; 3]; N]) {
    for tangent in tangents {
        *tangent = [dot(rows[0], *tangent), dot(rows[1], *tangent), dot(rows[2], *tangent)];
    }
}
