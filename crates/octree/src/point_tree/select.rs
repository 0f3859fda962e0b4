//! The points in a region.

use std::array::from_fn;

use formwork_core::{
    Aabb, Column, Interval, Points, Region, Shape, Solid, parameter,
    simd::{Level, Real},
};

use super::{
    Bounds, Bucket, PointTree, ViewFrustum,
    bounds::square_between,
    bucket::{PointTest, Slots},
    checked,
    walk::{Overlap, Selection},
};
use crate::{Point, TreeError};

impl<T, const D: usize> PointTree<T, D> {
    /// The points in the box from `low` to `high`, with its faces. A side may be infinite. The box is empty if `low`
    /// is above `high` on some axis.
    ///
    /// Like the other searches of a region, it is lazy, and gives points in no particular order.
    pub fn in_box(
        &self,
        low: impl Into<Point<D>>,
        high: impl Into<Point<D>>,
    ) -> Result<impl Iterator<Item = (Point<D>, &T)>, TreeError> {
        let number = |name: &str, x| parameter::within(name, x, f64::NEG_INFINITY, f64::INFINITY);
        let low = parameter::each("low", low.into(), number)?;
        let high = parameter::each("high", high.into(), number)?;
        Ok(self.select(Bounds { low, high }))
    }

    /// The points that are at most `radius` from `center`.
    pub fn in_ball(
        &self,
        center: impl Into<Point<D>>,
        radius: f64,
    ) -> Result<impl Iterator<Item = (Point<D>, &T)>, TreeError> {
        Ok(self.select(Ball { center: checked("center", center)?, square: greatest_square(radius)? }))
    }

    /// The points that `frustum` [contains](ViewFrustum::contains).
    pub fn in_frustum<'a>(&'a self, frustum: &ViewFrustum<D>) -> impl Iterator<Item = (Point<D>, &'a T)> {
        self.select(frustum)
    }

    /// The points at which the field of `solid` is negative. Points of the plane lie at z = 0.
    ///
    /// The solid is pruned on the way down the tree, so only points near its surface are evaluated.
    ///
    /// ```
    /// use formwork_octree::PointTree;
    ///
    /// let row = PointTree::from_points((-50..50).map(|i| ([f64::from(i), 0.0, 0.0], i)))?;
    /// let ring = formwork_csg::Torus::new(20.0, 1.5)?;
    /// assert_eq!(row.in_solid(&ring).count(), 6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn in_solid<'a>(&'a self, solid: &dyn Solid) -> impl Iterator<Item = (Point<D>, &'a T)> {
        self.select(Inside(solid))
    }
}

impl<const D: usize> PointTest<D> for Bounds<D> {
    #[inline(always)]
    fn passes<R: Real>(&self, point: [R; D]) -> R::Mask {
        let mut inside = point[0].ge(self.low[0]) & point[0].le(self.high[0]);
        for axis in 1..D {
            inside = inside & point[axis].ge(self.low[axis]) & point[axis].le(self.high[axis]);
        }
        inside
    }
}

impl<const D: usize> Selection<D> for Bounds<D> {
    type Local = ();

    #[inline(always)]
    fn extent(&self) -> Self {
        *self
    }

    #[inline(always)]
    fn overlap(&self, _: &(), bounds: &Self) -> Overlap<()> {
        Overlap::of(self.overlaps(bounds), || self.encloses(bounds))
    }

    #[inline]
    fn slots<T>(&self, _: &(), level: Level, bucket: &Bucket<T, D>) -> Slots {
        bucket.passing(level, self)
    }
}

/// The greatest square whose root is at most `radius`. A ball whose radius is a neighbour's distance then holds that
/// neighbour, which the rounded square of the radius would not ensure.
#[inline]
pub(super) fn greatest_square(radius: f64) -> Result<f64, TreeError> {
    let mut square = parameter::within("radius", radius, 0.0, f64::INFINITY)?.powi(2);
    while square.is_finite() && square.next_up().sqrt() <= radius {
        square = square.next_up();
    }
    Ok(square)
}

#[derive(Clone, Copy)]
struct Ball<const D: usize> {
    center: [f64; D],
    /// The square of the radius.
    square: f64,
}

impl<const D: usize> PointTest<D> for Ball<D> {
    #[inline(always)]
    fn passes<R: Real>(&self, point: [R; D]) -> R::Mask {
        square_between(point, &self.center).le(self.square)
    }
}

impl<const D: usize> Selection<D> for Ball<D> {
    type Local = ();

    #[inline(always)]
    fn extent(&self) -> Bounds<D> {
        // A coordinate beyond this differs from the centre's by so much that its square alone is too great.
        let reach = self.square.max(f64::MIN_POSITIVE).sqrt() * (1.0 + 4.0 * f64::EPSILON);
        Bounds { low: self.center.map(|x| (x - reach).next_down()), high: self.center.map(|x| (x + reach).next_up()) }
    }

    #[inline(always)]
    fn overlap(&self, _: &(), bounds: &Bounds<D>) -> Overlap<()> {
        let has_any = bounds.least_square(&self.center) <= self.square;
        Overlap::of(has_any, || bounds.greatest_square(&self.center) <= self.square)
    }

    #[inline]
    fn slots<T>(&self, _: &(), level: Level, bucket: &Bucket<T, D>) -> Slots {
        bucket.passing(level, self)
    }
}

/// The inside of a solid.
struct Inside<'a>(&'a dyn Solid);

impl Inside<'_> {
    fn solid<'a>(&'a self, simpler: &'a Option<Shape>) -> &'a dyn Solid {
        simpler.as_ref().map_or(self.0, Shape::inner)
    }
}

impl<const D: usize> Selection<D> for Inside<'_> {
    /// A cheaper solid that stands for the whole.
    type Local = Option<Shape>;

    fn overlap(&self, simpler: &Self::Local, bounds: &Bounds<D>) -> Overlap<Self::Local> {
        let aabb = Aabb::new(in_space(bounds.low), in_space(bounds.high));
        // Points lie on the faces of the box, and a solid's bounds hold only up to rounding.
        let region = Region::from(aabb.grown(16.0 * f64::EPSILON * aabb.magnitude()));
        let pruned = self.solid(simpler).prune(&region, Interval::ZERO);
        match pruned.enclosure.values() {
            values if values.low() > 0.0 => Overlap::None,
            values if values.high() < 0.0 => Overlap::All,
            _ => Overlap::Part(pruned.simpler.or_else(|| simpler.clone())),
        }
    }

    fn slots<T>(&self, simpler: &Self::Local, _: Level, bucket: &Bucket<T, D>) -> Slots {
        let points = Points::from_iter((0..bucket.len()).map(|slot| in_space(bucket.point(slot))));
        let mut values = Column::default();
        self.solid(simpler).values(&points, &mut values);
        (0..bucket.len()).fold(0, |slots, slot| slots | Slots::from(values[slot] < 0.0) << slot)
    }
}

fn in_space<const D: usize>(point: [f64; D]) -> Point<3> {
    from_fn(|axis| point.get(axis).copied().unwrap_or(0.0)).into()
}
