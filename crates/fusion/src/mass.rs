//! How much of a part a ray holds. A stretch from the distance a to b has the mass b³ - a³, or b² - a² in a plane.

use formwork_core::{
    Sample, Side,
    simd::{Real, dot},
};

use crate::polar_space::PolarSpace;

/// Which stretches of a ray count toward the mass, for the point at distance r on it. Each mass grows with r and with
/// the part, and each is ρ³ where the ray leaves the part only once, at ρ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MassExtent {
    /// All the part.
    Whole,
    /// The part up to r, and all its first stretch.
    Near,
    /// The part beyond r, and everything up to r or the part's end.
    Far,
}

/// The mass up to a crossing at `t` on the ray along `u`, and its gradient at the distance `r`. The surface has the
/// `normal`, of any length, so ∇t = -(t / r) (n / (n·u) - u).
#[inline(always)]
pub(crate) fn crossing<R: Real>(space: &PolarSpace, (r, u): (R, [R; 3]), t: R, normal: [R; 3]) -> (R, [R; 3]) {
    /// Where a ray grazes the surface, the slope has no limit.
    const GRAZING: f64 = 1e-9;
    let n = space.flat(normal);
    let mass = space.mass(t);
    let rate = dot(n, u);
    let least = (n[0].abs() + n[1].abs() + n[2].abs()).mul_add(GRAZING, 1e-150);
    let inverse = rate.abs().max(least).copysign(rate).recip();
    let factor = mass * space.dimension() / r;
    let by_normal = factor * inverse;
    let by_ray = factor * inverse * rate;
    (mass, [u[0] * by_ray - n[0] * by_normal, u[1] * by_ray - n[1] * by_normal, u[2] * by_ray - n[2] * by_normal])
}

/// Adds up the crossings of one ray, which starts inside, in order.
#[derive(Clone, Copy)]
pub(crate) struct MassAccumulator {
    count: MassExtent,
    radius: f64,
    /// The mass up to the radius.
    own: Sample,
    sum: Sample,
    /// The side that the ray is on after the crossings so far.
    side: Side,
    has_left: bool,
    is_past: bool,
}

impl MassAccumulator {
    pub(crate) fn new(space: &PolarSpace, count: MassExtent, radius: f64, u: [f64; 3]) -> Self {
        let mass = space.mass(radius);
        let own = (mass, u.map(|x| x * space.dimension() * mass / radius)).into();
        Self { count, radius, own, sum: Sample::default(), side: Side::Inside, has_left: false, is_past: false }
    }

    pub(crate) fn side(&self) -> Side {
        self.side
    }

    /// The distance past which no crossing counts.
    pub(crate) fn horizon(&self) -> f64 {
        if self.count == MassExtent::Near && self.has_left { self.radius } else { f64::INFINITY }
    }

    /// Takes the next crossing, at the distance `t`, up to which the ray has `mass`.
    pub(crate) fn cross(&mut self, t: f64, mass: Sample) {
        if t >= self.horizon() {
            return;
        }
        if self.count == MassExtent::Far && !self.is_past {
            self.is_past = t > self.radius;
            self.sum = if self.is_past && self.side == Side::Outside { self.own } else { Sample::default() };
        }
        self.add(mass, -self.side.sign());
        self.side = self.side.opposite();
        self.has_left = true;
    }

    fn add(&mut self, mass: Sample, sign: f64) {
        self.sum.value += sign * mass.value;
        self.sum.gradient += sign * mass.gradient;
    }

    pub(crate) fn total(mut self) -> Sample {
        if self.side == Side::Inside {
            self.add(self.own, 1.0);
        }
        self.sum
    }
}
