//! The gauge of a superellipsoid with unit radii: the factor by which it must grow to reach a point.

use formwork_core::{
    Enclosure, Interval,
    simd::{Coefficient, Operand, Real, dot},
};

use crate::norm::{CUSP, Norm, TINY, reciprocal};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gauge<P = f64> {
    pub(crate) profile: Norm<P>,
    pub(crate) section: Norm<P>,
}

impl<P: Coefficient + PartialEq> Gauge<P> {
    #[inline(always)]
    pub(crate) fn is_round(&self) -> bool {
        self.profile.is_round() && self.section.is_round()
    }

    /// The gauge and its gradient. Where only the value is used, the compiler drops the rest.
    #[inline(always)]
    pub(crate) fn sample<R: Real>(&self, p: [R; 3]) -> (R, [R; 3])
    where
        P: Operand<R>,
    {
        if self.is_round() {
            let gauge = dot(p, p).sqrt();
            let inverse = gauge.max(TINY).recip();
            return (gauge, [p[0] * inverse, p[1] * inverse, p[2] * inverse]);
        }
        let x = p[0].abs();
        let y = p[1].abs();
        let z = p[2].abs();
        let (gauge, rates) = if self.profile.is_round() || self.section.is_round() {
            let (ring, [by_x, by_y]) = self.section.sample(x, y);
            let (gauge, [by_ring, by_z]) = self.profile.sample(ring, z);
            (gauge, [by_ring * by_x, by_ring * by_y, by_z])
        } else {
            let (gauge, shares) = if self.profile == self.section { self.flat(x, y, z) } else { self.nested(x, y, z) };
            // A coordinate's share of the sum of powers is ∂ ln gauge / ∂ ln coordinate.
            let floor = gauge.mul_add(CUSP, TINY);
            let rates = [shares[0] / x.max(floor), shares[1] / y.max(floor), shares[2] / z.max(floor)];
            (gauge, [gauge * rates[0], gauge * rates[1], gauge * rates[2]])
        };
        (gauge, [rates[0].copysign(p[0]), rates[1].copysign(p[1]), rates[2].copysign(p[2])])
    }

    /// Equal exponents make one sum of three powers, of which the largest is 1: three ln and three exp.
    #[inline(always)]
    fn flat<R: Real>(&self, x: R, y: R, z: R) -> (R, [R; 3])
    where
        P: Operand<R>,
    {
        let wide = x.max(y);
        let narrow = x.min(y);
        let large = wide.max(z);
        let one = x.splat(1.0);
        let inverse = large.max(TINY).recip();
        let of_narrow = (narrow * inverse).pow(self.profile.power());
        let of_other = (wide.min(z) * inverse).pow(self.profile.power());
        let sum = of_narrow + of_other + 1.0;
        let level = wide.gt(z);
        let first = x.gt(y);
        let share = sum.recip();
        let of_wide = R::select(level, one, of_other);
        let of_z = R::select(level, of_other, one);
        let of_x = R::select(first, of_wide, of_narrow);
        let of_y = R::select(first, of_narrow, of_wide);
        (
            large * (sum.ln() * (self.profile.exponent() / 2.0).widen(x)).exp(),
            [of_x * share, of_y * share, of_z * share],
        )
    }

    /// The inner norm stays a logarithm: four ln and three exp.
    #[inline(always)]
    fn nested<R: Real>(&self, x: R, y: R, z: R) -> (R, [R; 3])
    where
        P: Operand<R>,
    {
        let wide = x.max(y);
        let one = x.splat(1.0);
        let inner = (x.min(y) / wide.max(TINY)).pow(self.section.power());
        let widening = (inner + 1.0).ln() * (self.section.exponent() / 2.0).widen(x);
        let lead = (wide / z.max(TINY)).max(TINY).min(1.0 / TINY).ln() + widening;
        let outer = R::select(wide.min(z).gt(0.0), (lead.abs() * (-self.profile.power()).widen(x)).exp(), x.splat(0.0));
        let growth = (outer + 1.0).ln() * (self.profile.exponent() / 2.0).widen(x);
        let level = lead.gt(0.0);
        let first = x.gt(y);
        let gauge = R::select(level, wide, z) * R::select(level, growth + widening, growth).exp();
        let share = ((outer + 1.0) * (inner + 1.0)).recip();
        let of_wide = R::select(level, one, outer) * share;
        let of_z = R::select(level, outer, one) * (inner + 1.0) * share;
        (gauge, [R::select(first, one, inner) * of_wide, R::select(first, inner, one) * of_wide, of_z])
    }
}

impl Gauge {
    pub(crate) fn is_convex(&self) -> bool {
        self.profile.is_convex() && self.section.is_convex()
    }

    /// The exact range over ranges of |x|, |y| and |z|, and that of the inner norm.
    #[inline]
    pub(crate) fn ranges(&self, [x, y, z]: [Interval; 3]) -> (Interval, Interval) {
        if self.is_round() {
            let square = x.square() + y.square();
            return ((square + z.square()).map(f64::sqrt), square.map(f64::sqrt));
        }
        let ring = self.section.range(x, y);
        (self.profile.range(ring, z), ring)
    }

    /// Bounds on the derivatives by the chain rule, given the [`ranges`](Self::ranges).
    #[inline]
    pub(crate) fn enclose(&self, [x, y, z]: [Interval; 3], (gauge, ring): (Interval, Interval)) -> Enclosure {
        let enclosure = Enclosure::new(gauge);
        if self.is_round() {
            return enclosure.with_slope(1.0).with_hessian(Interval::new(0.0, gauge.low().recip()));
        }
        let inner = self.section.derivatives(x, y);
        let outer = self.profile.derivatives(ring, z);
        // The inner Hessian, `scaled_hessian` / ring, is weighted by (ring / gauge)^(p - 1). That keeps it bounded at a
        // blunt pole.
        let power = self.profile.power() - 2.0;
        let share =
            if power >= 0.0 { (ring.high() / gauge.low()).min(1.0) } else { ring.low() / gauge.high().max(TINY) };
        let scaled_hessian = outer.scaled_hessian * (inner.slope * inner.slope)
            + inner.scaled_hessian * Interval::new(0.0, share.powf(power));
        enclosure.with_slope(inner.slope * outer.slope).with_hessian(scaled_hessian * reciprocal(gauge))
    }
}
