//! Where rays meet convex pieces, in closed form.

use formwork_core::{Packet, Side, simd::Real};

use super::TINY;

/// The values of t for which a ray is in a convex set. It is empty if `enter` is not below `exit`.
#[derive(Clone, Copy)]
pub(crate) struct Span<R> {
    pub(crate) enter: R,
    pub(crate) exit: R,
}

/// `1 / rate`. A ray that runs along a plane is tilted to one fixed side, so that it lies in just one of two solids
/// that share the plane.
#[inline(always)]
pub(crate) fn reciprocal<R: Real>(rate: R) -> R {
    R::select(rate.abs().lt(TINY), rate.splat(TINY), rate).recip()
}

impl<R: Real> Span<R> {
    /// Where a coordinate that starts at `start` is from `low` to `high`, given the [`reciprocal`] of its rate.
    #[inline(always)]
    pub(crate) fn slab(start: R, inverse: R, low: f64, high: f64) -> Self {
        let a = (-start + low) * inverse;
        let b = (-start + high) * inverse;
        Self { enter: a.min(b), exit: a.max(b) }
    }

    /// Where a ray is within `radius` of the origin, in `N` dimensions. Working from the point of closest approach
    /// keeps the precision for a far eye (Haines et al. 2019, "Precision improvements for ray/sphere intersection").
    #[inline(always)]
    pub(super) fn ball<const N: usize>(origin: [R; N], direction: [R; N], radius: f64) -> Self {
        let zero = origin[0].splat(0.0);
        let mut square = zero;
        let mut along = zero;
        let mut room = zero + radius * radius;
        for i in 0..N {
            square = direction[i].mul_add(direction[i], square);
            along = origin[i].mul_add(direction[i], along);
        }
        let inverse = square.max(TINY).recip();
        let middle = -along * inverse;
        for i in 0..N {
            let closest = direction[i].mul_add(middle, origin[i]);
            room = closest.mul_add(-closest, room);
        }
        let half = (room.max(0.0) * inverse).sqrt();
        Self { enter: middle - half, exit: middle + half }
    }

    /// Between the roots of at² + 2bt + c, whose `discriminant` is b² - ac. `a` is not zero.
    #[inline(always)]
    pub(super) fn roots(a: R, b: R, c: R, discriminant: R) -> Self {
        let q = -(b.abs() + discriminant.max(0.0).sqrt()).max(TINY).copysign(b);
        let first = q / a;
        let second = R::select(discriminant.gt(0.0), c / q, first);
        Self { enter: first.min(second), exit: first.max(second) }
    }

    /// The part that both hold.
    #[inline(always)]
    pub(crate) fn meet(self, other: Self) -> Self {
        Self { enter: self.enter.max(other.enter), exit: self.exit.min(other.exit) }
    }

    /// The least span that holds both. An empty one adds nothing.
    #[inline(always)]
    pub(super) fn hull(self, other: Self) -> Self {
        let [a, b] = [self.or_nowhere(), other.or_nowhere()];
        Self { enter: a.enter.min(b.enter), exit: a.exit.max(b.exit) }
    }

    #[inline(always)]
    fn or_nowhere(self) -> Self {
        let is_some = self.enter.lt(self.exit);
        let endless = self.enter.splat(f64::INFINITY);
        Self { enter: R::select(is_some, self.enter, endless), exit: R::select(is_some, self.exit, -endless) }
    }

    /// The span moved along the ray.
    #[inline(always)]
    pub(super) fn shifted(self, by: R) -> Self {
        Self { enter: self.enter + by, exit: self.exit + by }
    }

    /// The next value from `t` on that is on `side`, ignoring stretches shorter than the gap.
    #[inline(always)]
    pub(super) fn next_on(self, side: Side, t: R, rays: &Packet) -> R {
        match side {
            Side::Inside => {
                let start = t.max(self.enter);
                R::select(self.exit.gt(start + rays.gap(start)), start, t.splat(f64::INFINITY))
            }
            Side::Outside => {
                let probe = t + rays.gap(t);
                R::select(self.enter.le(probe) & self.exit.gt(probe), self.exit, t)
            }
        }
    }
}

/// Casts a packet, given the next `t` of each group of rays that is still under way.
macro_rules! advance {
    ($rays:expr, $column:expr, |$origin:ident, $direction:ident, $t:ident, $far:ident| $next:expr) => {
        formwork_core::for_groups!($rays, |group| {
            let $t = $column.load(group);
            let $far = $rays.far().load(group);
            let mut next = group.splat(f64::INFINITY);
            if $t.lt($far).any() {
                let ($origin, $direction) = $rays.load(group);
                let found = $next;
                next = Real::select(found.lt($far), found, next);
            }
            $column.store(group, next);
        })
    };
}
pub(super) use advance;
