//! A point of a unit superellipse, together with its normal.
//!
//! On |u|ᵖ + |v|ᵖ = 1 with the normal (μ, ν), the ratios r = u / v and σ = μ / ν obey σ = r^(p - 1). On a boxy curve the
//! normal hardly tells the point along a side, and the point hardly tells the normal round a corner. So both are kept.

/// The least base, which stands for zero.
const LEAST_BASE: f64 = 1e-30;
/// The least power of it. Products of two such numbers are still normal, which keeps them fast.
const LEAST_POWER: f64 = 1e-100;
/// A diamond counts as a curve of this order, from which it differs by under 10⁻¹² of its size.
const HIGHEST_ORDER: f64 = 1e12;

/// A step is taken as it is if it changes the power by about this share or less. At 0.2, the rougher rule for longer
/// steps keeps 7% of all searches from settling.
const SHORT_STEP: f64 = 0.7;

/// The constants of a convex superellipse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Powers {
    /// Whether p ≥ 2. The base is then r, and otherwise σ.
    pub(super) is_boxy: bool,
    /// The other ratio is the base to this power, which is at least 1.
    order: f64,
    /// Also the slope dr / dσ on the diagonal of a boxy curve.
    pub(super) inverse_order: f64,
    /// 1 / p.
    root: f64,
}

impl Powers {
    pub(super) fn new(exponent: f64) -> Self {
        let dual = 2.0 - exponent;
        let order = (exponent.max(dual) / exponent.min(dual)).min(HIGHEST_ORDER);
        Self { is_boxy: exponent <= 1.0, order, inverse_order: order.recip(), root: exponent / 2.0 }
    }

    /// Turns (r, σ) into the base and its power, or back.
    #[inline(always)]
    fn sorted<T>(&self, first: T, second: T) -> (T, T) {
        if self.is_boxy { (first, second) } else { (second, first) }
    }

    /// The base and its power, from the ratio of the point's coordinates or else of the normal's.
    #[inline(always)]
    fn complete(&self, ratio: f64, is_of_point: bool) -> [f64; 2] {
        let is_base = is_of_point == self.is_boxy;
        let exponent = if is_base { self.order } else { self.inverse_order };
        let other = bounded_exp(ratio.abs().ln() * exponent);
        if is_base { [ratio.abs(), other] } else { [other, ratio.abs()] }
    }
}

/// A point of the curve, and its normal, scaled so that their dot product is 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tangent {
    pub(super) point: [f64; 2],
    pub(super) normal: [f64; 2],
    /// The index of the lesser coordinate, which is the numerator of the ratios.
    pub(super) lesser: usize,
    base: f64,
    /// dr / dσ.
    pub(super) slope: f64,
    /// (v / ν)². With the slope, it gives the one eigenvalue of the support function's Hessian, along (ν, -μ).
    pub(super) scale: f64,
}

/// From [`LEAST_POWER`] to about its reciprocal.
#[inline(always)]
fn bounded_exp(x: f64) -> f64 {
    x.clamp(-230.0, 230.0).exp()
}

/// The ratio of the coordinate `lesser` to the other. It is finite.
#[inline(always)]
fn ratio([u, v]: [f64; 2], lesser: usize) -> f64 {
    let (above, below) = if lesser == 0 { (u, v) } else { (v, u) };
    let ratio = above / below;
    if ratio.is_nan() { 0.0 } else { ratio.clamp(-1e100, 1e100) }
}

impl Tangent {
    /// From the base and its power, as `ratios` of the coordinate `numerator` to the other. They take the sign of `sign`,
    /// and the other coordinate that of `side`.
    #[inline(always)]
    fn new(powers: &Powers, ratios: [f64; 2], numerator: usize, sign: f64, side: f64) -> Self {
        let (lesser, side, [base, power]) = match ratios[1] > 1.0 {
            true => (1 - numerator, side * sign, [ratios[0].recip(), ratios[1].recip()]),
            false => (numerator, side, ratios),
        };
        let base = base.max(LEAST_BASE);
        let power = power.max(if powers.order == 1.0 { LEAST_BASE } else { LEAST_POWER });
        let (r, sigma) = powers.sorted(base, power);
        let sum = 1.0 + base * power;
        let v = (-powers.root * sum.ln()).exp().copysign(side);
        let nu = (sum * v).recip();
        let ordered = |own: f64, other: f64| if lesser == 0 { [own, other] } else { [other, own] };
        Self {
            point: ordered(r.copysign(sign) * v, v),
            normal: ordered(sigma.copysign(sign) * nu, nu),
            lesser,
            base: base.copysign(sign),
            slope: powers.sorted(powers.inverse_order, powers.order).0 * r / sigma,
            scale: (sum * v * v).powi(2),
        }
    }

    /// The tangent whose point, or else whose normal, is along `vector`.
    #[inline(always)]
    fn along(powers: &Powers, vector: [f64; 2], is_point: bool) -> Self {
        let lesser = usize::from(vector[1].abs() < vector[0].abs());
        let ratio = ratio(vector, lesser);
        Self::new(powers, powers.complete(ratio, is_point), lesser, 1f64.copysign(ratio), vector[1 - lesser])
    }

    #[inline(always)]
    pub(super) fn facing(powers: &Powers, normal: [f64; 2]) -> Self {
        Self::along(powers, normal, false)
    }

    /// By whichever of `point` and `normal` tells the other better.
    #[inline(always)]
    pub(super) fn near(powers: &Powers, point: [f64; 2], normal: [f64; 2]) -> Self {
        Self::along(powers, if powers.is_boxy { point } else { normal }, powers.is_boxy)
    }

    /// Back on the curve, after a linear step has led to `point` and `normal`.
    ///
    /// The rest of the problem ties the ratios by r + `load` σ = constant, so the result is near where that line meets
    /// the curve. Circuit simulators limit the steps of a diode's voltage in a like way.
    #[inline(always)]
    pub(super) fn stepped(&self, powers: &Powers, point: [f64; 2], normal: [f64; 2], load: f64) -> Self {
        let r = ratio(point, self.lesser);
        let sigma = ratio(normal, self.lesser);
        let side = normal[1 - self.lesser];
        let is_short =
            (powers.sorted(r, sigma).0 - self.base).abs() * (powers.order - 1.0) <= SHORT_STEP * self.base.abs();
        if is_short {
            let is_by_point = self.slope > load;
            let ratio = if is_by_point { r } else { sigma };
            return Self::new(powers, powers.complete(ratio, is_by_point), self.lesser, 1f64.copysign(ratio), side);
        }
        // The base alone would meet the line at one bound, and its power alone at another. One step of Newton's method
        // on the logarithm of their sum follows from the lesser.
        let total = r + load * sigma;
        let (of_base, of_power) = powers.sorted(total.abs(), total.abs() / load);
        let by_base = of_base.max(1e-300).ln();
        let by_power = of_power.max(1e-300).ln() * powers.inverse_order;
        let (rate, other_rate) = if by_base < by_power { (1.0, powers.order) } else { (powers.order, 1.0) };
        let other = bounded_exp(-(by_base - by_power).abs() * other_rate);
        let correction = other * (1.0 + other) / ((1.0 + 0.5 * other) * (rate + other_rate * other));
        let log_base = by_base.min(by_power) - correction;
        Self::new(
            powers,
            [bounded_exp(log_base), bounded_exp(log_base * powers.order)],
            self.lesser,
            1f64.copysign(total),
            side,
        )
    }
}
