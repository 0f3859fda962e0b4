//! The solid as the mesher and the slicer see it: cut to the caller's region, and pruned as they go.
//!
//! These types borrow the caller's solid, so they cannot be a `Solid` themselves.

use formwork_core::{
    Aabb, Column, Enclosure, Interval, Packet, Point, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid,
    Vector,
};

/// The part of a solid that is within some walls. The methods are those of `Solid`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clipped<'a> {
    solid: &'a dyn Solid,
    /// Absent where there are none, or none are near.
    walls: Option<&'a Aabb>,
}

/// What [`Clipped::prune`] learns about a region, as in `Pruned`.
pub(crate) struct ClippedBounds {
    pub(crate) enclosure: Enclosure,
    pub(crate) is_sheet: bool,
    pub(crate) stride: Option<f64>,
    solid: PrunedSolid,
}

/// What pruning has left of a clipped solid in one region.
#[derive(Clone, Debug)]
pub(crate) struct PrunedSolid {
    simpler: Option<Shape>,
    meets_walls: bool,
}

impl<'a> Clipped<'a> {
    pub(crate) fn new(solid: &'a dyn Solid, region: &'a Aabb) -> Self {
        Self { solid, walls: (*region != Aabb::EVERYWHERE).then_some(region) }
    }

    /// The greater of `inner` and the height of `point` above the walls.
    #[inline]
    fn capped(self, point: Point, mut inner: Sample) -> Sample {
        let Some(walls) = self.walls else { return inner };
        for axis in 0..3 {
            for (wall, sign) in [(walls.low()[axis], -1.0), (walls.high()[axis], 1.0)] {
                let value = sign * (point[axis] - wall);
                if value > inner.value {
                    inner = Sample { value, gradient: Vector::ith(axis, sign) };
                }
            }
        }
        inner
    }

    #[inline]
    fn capped_value(self, point: Point, value: f64) -> f64 {
        self.capped(point, Sample { value, gradient: Vector::zeros() }).value
    }

    #[inline]
    pub(crate) fn value(self, point: Point) -> f64 {
        self.capped_value(point, self.solid.value(point))
    }

    #[inline]
    pub(crate) fn contains(self, point: Point) -> bool {
        self.capped_value(point, -1.0) < 0.0 && self.solid.contains(point)
    }

    #[inline]
    pub(crate) fn sample(self, point: Point) -> Sample {
        self.capped(point, self.solid.sample(point))
    }

    #[inline]
    pub(crate) fn normal(self, point: Point) -> Vector {
        self.sample(point).normal()
    }

    pub(crate) fn values(self, points: &Points, out: &mut Column) {
        self.solid.values(points, out);
        if self.walls.is_some() {
            for lane in 0..points.len() {
                out[lane] = self.capped_value(points.get(lane), out[lane]);
            }
        }
    }

    pub(crate) fn samples(self, points: &Points, out: &mut Samples) {
        self.solid.samples(points, out);
        if self.walls.is_some() {
            for lane in 0..points.len() {
                out.set(lane, self.capped(points.get(lane), out.get(lane)));
            }
        }
    }

    #[inline]
    pub(crate) fn prune(self, region: &Region, band: Interval) -> ClippedBounds {
        match self.walls {
            Some(walls) => self.prune_within(walls, region, band),
            None => self.solid.prune(region, band).into(),
        }
    }

    fn prune_within(self, walls: &Aabb, region: &Region, band: Interval) -> ClippedBounds {
        let ranges = region.intervals();
        let height = |axis: usize| (ranges[axis] - walls.high()[axis]).max(-ranges[axis] + walls.low()[axis]);
        let heights = height(0).max(height(1)).max(height(2));
        if heights.low() > band.high() {
            return ClippedBounds { solid: PrunedSolid::WHOLE, ..Pruned::above(band).into() };
        }
        let inner = ClippedBounds::from(self.solid.prune(region, band));
        if heights.high() < band.low() {
            return inner;
        }
        // Below the band, the solid's bounds promise nothing but its side.
        let (enclosure, simpler) = if inner.enclosure.values().high() < band.low() {
            (Enclosure::new(Interval::new(f64::NEG_INFINITY, band.low()).max(heights)), None)
        } else {
            let values = inner.enclosure.values().max(heights);
            (Enclosure::new(values).with_slope(inner.enclosure.slope().max(1.0)), inner.solid.simpler)
        };
        ClippedBounds {
            enclosure,
            is_sheet: false,
            stride: inner.stride,
            solid: PrunedSolid { simpler, meets_walls: true },
        }
    }

    pub(crate) fn cast(self, rays: &Packet, side: Side, t: &mut Column) {
        match self.walls {
            Some(walls) => self.cast_within(walls, rays, side, t),
            None => self.solid.cast(rays, side, t),
        }
    }

    /// Casts each ray at the solid, over its stretch between the walls.
    #[inline(never)]
    fn cast_within(self, walls: &Aabb, rays: &Packet, side: Side, t: &mut Column) {
        const NEVER: f64 = f64::INFINITY;
        let mut short = rays.clone();
        let mut found = Column::splat(NEVER);
        for lane in 0..rays.len() {
            let (origin, direction) = rays.get(lane);
            let start = t[lane];
            let gap = rays.gap(start);
            let stretch = walls.clip(origin, direction).filter(|it| it.high() > it.low().max(start) + gap);
            let is_within = stretch.is_some_and(|it| it.low() <= start + gap);
            t[lane] = match stretch {
                Some(stretch) if is_within || side == Side::Inside => {
                    found[lane] = start.max(stretch.low());
                    short.far_mut()[lane] = rays.far()[lane].min(stretch.high());
                    // A ray that stays in the solid leaves at the far wall.
                    if side == Side::Outside { stretch.high() } else { NEVER }
                }
                _ if side == Side::Outside => start,
                _ => NEVER,
            };
        }
        self.solid.cast(&short, side, &mut found);
        for lane in 0..rays.len() {
            let end = short.far()[lane];
            // A solid that starts at the far wall leaves no skin there.
            let is_skin = side == Side::Inside && end < rays.far()[lane] && found[lane] + rays.gap(end) >= end;
            let arrival = if is_skin { NEVER } else { t[lane].min(found[lane]) };
            t[lane] = if arrival < rays.far()[lane] { arrival } else { NEVER };
        }
    }
}

impl From<Pruned> for ClippedBounds {
    #[inline]
    fn from(Pruned { enclosure, simpler, is_sheet, stride, .. }: Pruned) -> Self {
        Self { enclosure, is_sheet, stride, solid: PrunedSolid { simpler, meets_walls: false } }
    }
}

impl ClippedBounds {
    /// The solid to use in the region, given the one that was pruned.
    #[inline]
    pub(crate) fn or<'a>(&'a self, whole: Clipped<'a>) -> Clipped<'a> {
        self.solid.or(whole)
    }
}

impl PrunedSolid {
    /// Nothing is pruned yet.
    pub(crate) const WHOLE: Self = Self { simpler: None, meets_walls: true };

    /// The solid to use in the region, given the one that was pruned first.
    #[inline]
    pub(crate) fn or<'a>(&'a self, whole: Clipped<'a>) -> Clipped<'a> {
        let solid = self.simpler.as_ref().map_or(whole.solid, Shape::inner);
        Clipped { solid, walls: whole.walls.filter(|_| self.meets_walls) }
    }

    /// The solid of a region within this one's, given the `bounds` that pruning found there.
    pub(crate) fn narrowed(&self, bounds: ClippedBounds) -> Self {
        Self { simpler: bounds.solid.simpler.or_else(|| self.simpler.clone()), ..bounds.solid }
    }

    /// Whether it holds a simpler solid that is not [small](Solid::node_count).
    pub(crate) fn is_large(&self) -> bool {
        self.simpler.as_ref().is_some_and(|simpler| simpler.node_count().is_none())
    }
}
