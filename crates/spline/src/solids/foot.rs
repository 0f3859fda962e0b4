//! The nearest point of one piece, in vector form.
//!
//! Newton's method finds a minimum, and the signs of a polynomial's Bernstein coefficients prove that it is the least.
//! The rare lanes without that proof are solved again by isolating every root.

use formwork_core::simd::{Mask, Real};

use super::piece::{Piece, radial};
use crate::{Point, Vector};

const MOST_STEPS: usize = 8;
/// Newton's method squares the error, so the step after one this short would be rounding.
const LAST_STEP: f64 = 1e-8;
/// A foot this near to an end, as a share of its distance, takes its side from the end.
const AT_END: f64 = 1e-6;

#[inline(always)]
fn dot<R: Real, const N: usize>(a: &[R; N], b: &[R; N]) -> R {
    let mut sum = a[0] * b[0];
    for k in 1..N.min(3) {
        sum = a[k].mul_add(b[k], sum);
    }
    sum
}

/// A polynomial's value, derivative and half its second derivative, one coefficient at a time from the top.
#[inline(always)]
fn horner<R: Real>([value, rate, bend]: [R; 3], x: R, coefficient: f64) -> [R; 3] {
    [value.mul_add(x, coefficient), rate.mul_add(x, value), bend.mul_add(x, rate)]
}

impl<const N: usize> Piece<N> {
    /// A point measured from the piece's origin. For a tube, the last coordinate is that of a radius of zero.
    #[inline(always)]
    pub(super) fn local<R: Real>(&self, p: [R; 3]) -> [R; N] {
        let mut local = [p[0]; N];
        for k in 0..N {
            local[k] = if k < 3 { p[k] - self.origin()[k] } else { p[0].splat(-self.origin()[k]) };
        }
        local
    }

    /// The share of the way along the chord that is nearest to the local point `q`, and the distance.
    #[inline(always)]
    pub(super) fn chord_foot<R: Real>(&self, q: &[R; N]) -> (R, R) {
        let mut share = q[0] * self.along[0];
        for k in 1..N.min(3) {
            share = q[k].mul_add(self.along[k], share);
        }
        let share = share.max(0.0).min(1.0);
        let mut gap = *q;
        for k in 0..N.min(3) {
            gap[k] = share.mul_add(-self.ends[1].offset[k], q[k]);
        }
        (share, dot(&gap, &gap).sqrt())
    }

    /// C - q, C′ and C″ at `s`.
    #[inline(always)]
    pub(super) fn jet<R: Real>(&self, q: &[R; N], s: R) -> [[R; N]; 3] {
        let x = s - 0.5;
        let zero = s.splat(0.0);
        let Some((top, rest)) = self.powers.split_last() else { return [[zero; N]; 3] };
        let mut sums = [[zero; 3]; N];
        let mut jet = [[zero; N]; 3];
        for k in 0..N {
            sums[k][0] = s.splat(top.scaled[k]);
        }
        for power in rest.iter().rev() {
            for k in 0..N {
                sums[k] = horner(sums[k], x, power.scaled[k]);
            }
        }
        if self.rational {
            let mut w = [s.splat(top.weight), zero, zero];
            for power in rest.iter().rev() {
                w = horner(w, x, power.weight);
            }
            let scale = w[0].recip();
            for k in 0..N {
                let value = sums[k][0] * scale;
                let rate = (sums[k][1] - w[1] * value) * scale;
                sums[k] = [value, rate, (sums[k][2] - w[1] * rate - w[2] * value) * scale];
            }
        }
        for k in 0..N {
            jet[0][k] = sums[k][0] - q[k];
            jet[1][k] = sums[k][1];
            jet[2][k] = sums[k][2] * 2.0;
        }
        jet
    }

    /// The parameter that is nearest to the local point `q`, from the guess `s`, and the lanes of `wanted` in which it
    /// is not proven.
    #[inline(always)]
    pub(super) fn search<R: Real>(&self, q: &[R; N], mut s: R, wanted: R::Mask) -> (R, R::Mask) {
        let tapered = N == 4 && self.radii.width() > 0.0;
        let mut level = *q;
        let mut moving = wanted;
        let mut convex = wanted;
        for _ in 0..MOST_STEPS {
            let [gap, rate, bend] = self.jet(q, s);
            let mut slope = dot(&gap, &rate);
            let mut curve = dot(&rate, &rate) + dot(&gap, &bend);
            let mut last_step = s.splat(LAST_STEP);
            if tapered {
                let distance = dot(&gap, &gap).sqrt().max(f64::MIN_POSITIVE);
                curve = curve - distance * bend[N - 1] - rate[N - 1] * (slope / distance);
                slope = slope - distance * rate[N - 1];
                level[N - 1] = q[N - 1] + gap[N - 1] - distance;
                // Near the path itself the field has a kink, at which steps shrink more slowly.
                last_step = R::select(distance.lt(1e6 * self.noise), s.splat(1e-14), last_step);
            }
            convex = curve.gt(0.0);
            let next = (s - R::select(convex, slope / curve, s.splat(1.0).copysign(slope))).max(0.0).min(1.0);
            let is_long_step = (next - s).abs().gt(last_step);
            s = R::select(moving, next, s);
            moving = moving & is_long_step;
            if !moving.any() {
                break;
            }
        }
        let never = wanted & !wanted;
        let mut falls = never;
        let mut rises = never;
        let mut wavers = never;
        for (constant, factors) in &self.recession.terms {
            let mut coefficient = s.splat(*constant);
            for k in 0..N {
                coefficient = level[k].mul_add(-factors[k], coefficient);
            }
            let falling = coefficient.lt(0.0);
            falls = falls | falling;
            wavers = wavers | falling & rises;
            rises = rises | coefficient.gt(0.0);
        }
        let at_start = s.le(0.0);
        let at_end = s.ge(1.0);
        let proven = at_start & !falls | at_end & !rises | !(at_start | at_end | wavers) & convex & falls & rises;
        (s, wanted & (moving | !proven))
    }

    /// The parameter that is nearest to `p`, surely.
    ///
    /// A tube's field is below f just where |C - p|² - (r + f)² has a negative minimum, so each round takes the best of
    /// that polynomial's minima as the next f. This converges as Newton's method does (Dinkelbach 1967, "On nonlinear
    /// fractional programming").
    #[inline(never)]
    pub(super) fn isolate(&self, p: [f64; 3]) -> f64 {
        const MOST_ROUNDS: usize = 40;
        let q = self.local(p);
        let field = |s: f64| {
            let [gap, ..] = self.jet(&q, s);
            (dot(&gap, &gap).sqrt() - radial(Vector::from(gap)), s)
        };
        let lesser = |a: (f64, f64), b: (f64, f64)| if b.0 < a.0 { b } else { a };
        let mut best = lesser(field(0.0), field(1.0));
        for _ in 0..MOST_ROUNDS {
            let before = best.0;
            let query = Point::from(std::array::from_fn(|k| if k < 3 { p[k] } else { -before }));
            self.recession.minima(query, |s| best = lesser(best, field(s)));
            if self.radii.width() == 0.0 || best.0 >= before {
                break;
            }
        }
        best.1
    }

    /// The field and its gradient at the local point `q`, whose nearest parameter is `s`. In the lanes `outside`, an
    /// outline's side is known. From far away, rounding would hide which piece is nearest, and so the side.
    #[inline(always)]
    pub(super) fn field<R: Real>(&self, q: &[R; N], s: R, outside: R::Mask) -> (R, [R; 3]) {
        let [gap, rate, _] = self.jet(q, s);
        let zero = s.splat(0.0);
        let distance = dot(&gap, &gap).sqrt();
        if N == 4 {
            let scale = -distance.max(f64::MIN_POSITIVE).recip();
            return (distance - gap[N - 1], [gap[0] * scale, gap[1] * scale, gap[2 % N] * scale]);
        }
        // The tangent gives a normal that stays exact on the curve itself.
        let scale = dot(&rate, &rate).sqrt().max(f64::MIN_POSITIVE).recip();
        let mut normal = [rate[1] * scale, -rate[0] * scale];
        let mut value = -gap[0].mul_add(normal[0], gap[1] * normal[1]);
        for (end, reached) in [(&self.ends[0], s.le(0.0)), (&self.ends[1], s.ge(1.0))] {
            let apart = (gap[0] + q[0] - end.offset[0]).abs() + (gap[1] + q[1] - end.offset[1]).abs();
            let here = reached | apart.le(distance * AT_END);
            if here.any() {
                let signed = distance.copysign(gap[0].mul_add(-end.side[0], gap[1].mul_add(-end.side[1], end.side[2])));
                let clear = distance.gt(self.noise);
                let scale = -signed.recip();
                let own = [end.direction[1], -end.direction[0]];
                value = R::select(here, signed, value);
                for k in 0..2 {
                    normal[k] = R::select(here, R::select(clear, gap[k] * scale, s.splat(own[k])), normal[k]);
                }
            }
        }
        if outside.any() {
            value = R::select(outside, distance, value);
            for k in 0..2 {
                normal[k] = R::select(outside, -gap[k] / distance, normal[k]);
            }
        }
        (value, [normal[0], normal[1], zero])
    }
}
