use formwork_core::{
    Aabb, Column, Interval, Packet, Pruned, Region, Shape, Side, Solid,
    part::{Mixes, Probe},
    scratch,
};

/// A part of a combination, or the complement of one.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) shape: Shape,
    /// -1 for a complement, else 1.
    pub(crate) sign: f64,
    /// Outside this box the part is too far to matter to the combination's surface.
    pub(crate) bounds: Aabb,
    /// Whether buffers must stay off the stack while the part is asked.
    pub(crate) is_deep: bool,
}

impl Term {
    pub(crate) fn new(shape: Shape, negated: bool) -> Self {
        let is_deep = scratch::is_deep(shape.depth());
        Self { shape, is_deep, sign: if negated { -1.0 } else { 1.0 }, bounds: Aabb::EVERYWHERE }
    }

    pub(crate) fn is_negated(&self) -> bool {
        self.sign < 0.0
    }

    /// Finds the box outside which the part is above `level`.
    pub(crate) fn locate(&mut self, level: f64) {
        let bounds = self.shape.bounds_at(level);
        // A face of the part often lies on its box, and must not be lost to rounding.
        self.bounds = bounds.grown(if bounds.is_bounded() { 16.0 * f64::EPSILON * bounds.magnitude() } else { 0.0 });
    }

    /// The same term of the `simpler` part, if there is one.
    pub(crate) fn with(&self, simpler: Option<Shape>) -> Self {
        Self { shape: simpler.unwrap_or_else(|| self.shape.clone()), ..*self }
    }

    /// Bounds on the term, and a simpler part, which still needs the sign.
    #[inline]
    pub(crate) fn prune(&self, region: &Region, band: Interval) -> Pruned {
        if !self.is_negated() {
            return self.shape.prune(region, band);
        }
        let pruned = self.shape.prune(region, -band);
        let bounds = pruned.enclosure;
        pruned.wrapped(bounds.with_values(-bounds.values()).with_hessian(-bounds.hessian()), |shape| shape)
    }

    /// The side of the part that is `side` of the term.
    pub(crate) fn side(&self, side: Side) -> Side {
        if self.is_negated() { side.opposite() } else { side }
    }

    pub(crate) fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        self.shape.cast(rays, self.side(side), t);
    }

    /// The part's own values, which still need the sign. What is outside the whole is inside a part that `cuts`.
    pub(crate) fn identify<'a>(&'a self, probe: Probe<'_>, cuts: bool, out: &mut Mixes<'a>) {
        let [inner, outer] = probe.sides();
        self.shape.identify(if cuts { probe.at([outer, inner]) } else { probe }, out);
        if cuts {
            out.values.reverse();
        }
    }
}

/// A quick test of whether boxes may touch a region: along the coordinate axes, and across the region's third edge.
pub(crate) struct OverlapTest {
    around: Aabb,
    /// Directions, with the region's range along each.
    across: [(formwork_core::Vector, Interval); 2],
}

impl OverlapTest {
    pub(crate) fn new(region: &Region) -> Self {
        let across = [0, 1].map(|i| {
            let n = region.axes().column(i).cross(&region.axes().column(2));
            (n, Interval::around(n.dot(&region.center().coords), region.reach(&n)))
        });
        Self { around: region.aabb(), across }
    }

    #[inline]
    pub(crate) fn may_touch(&self, aabb: &Aabb) -> bool {
        let apart = |(n, range): &(formwork_core::Vector, Interval)| {
            let a = aabb.low().coords.component_mul(n);
            let b = aabb.high().coords.component_mul(n);
            a.inf(&b).sum() > range.high() || a.sup(&b).sum() < range.low()
        };
        self.around.overlaps(aabb) && !self.across.iter().any(apart)
    }
}
