use nalgebra::Matrix3;

use crate::{Interval, Point, Vector};

/// A box whose faces are normal to the axes. It may be empty, flat or endless.
///
/// ```
/// use formwork_core::{Aabb, Point};
///
/// let cube = Aabb::new([-1.0; 3], [1.0; 3]);
/// assert!(cube.contains(Point::origin()));
/// assert_eq!(cube.intersection(&Aabb::EVERYWHERE), cube);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    low: Point,
    high: Point,
}

const MOST: Point = Point::new(f64::INFINITY, f64::INFINITY, f64::INFINITY);
const LEAST: Point = Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY);

#[inline(always)]
fn pairwise(a: Point, b: Point, f: impl Fn(f64, f64) -> f64) -> Point {
    Point::new(f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]))
}

#[inline(always)]
fn least(a: Point, b: Point) -> Point {
    pairwise(a, b, |a, b| if b < a { b } else { a })
}

#[inline(always)]
fn most(a: Point, b: Point) -> Point {
    pairwise(a, b, |a, b| if b > a { b } else { a })
}

impl Aabb {
    /// The box that holds no point.
    pub const EMPTY: Self = Self { low: MOST, high: LEAST };
    /// All of space.
    pub const EVERYWHERE: Self = Self { low: LEAST, high: MOST };

    /// The box from `low` to `high`: empty if `low` is the greater on any axis, and endless where a number is NaN.
    #[inline]
    pub fn new(low: impl Into<Point>, high: impl Into<Point>) -> Self {
        let low = most(LEAST, low.into());
        let high = least(MOST, high.into());
        if (0..3).all(|i| low[i] <= high[i]) { Self { low, high } } else { Self::EMPTY }
    }

    /// The box that reaches `half` from `center` along each axis.
    #[inline]
    pub fn around(center: impl Into<Point>, half: impl Into<Vector>) -> Self {
        let center = center.into();
        let half = half.into();
        Self::new(center - half, center + half)
    }

    /// The box with these ranges of x, y and z.
    #[inline]
    pub fn from_intervals(ranges: [Interval; 3]) -> Self {
        Self::new(ranges.map(Interval::low), ranges.map(Interval::high))
    }

    /// The least box that holds `points`.
    #[inline]
    pub fn from_points(points: impl IntoIterator<Item = Point>) -> Self {
        let all = points.into_iter().fold(Self::EMPTY, |all, p| all.union(&Self { low: p, high: p }));
        if (0..3).all(|i| all.low[i] <= all.high[i]) { all } else { Self::EMPTY }
    }

    /// The corner with the least coordinates.
    #[inline]
    pub fn low(&self) -> Point {
        self.low
    }

    /// The corner with the greatest coordinates.
    #[inline]
    pub fn high(&self) -> Point {
        self.high
    }

    /// The ranges of x, y and z. Those of an empty box hold every number.
    #[inline]
    pub fn intervals(&self) -> [Interval; 3] {
        [0, 1, 2].map(|i| Interval::new(self.low[i], self.high[i]))
    }

    /// The middle, taken as 0 on an endless axis and for an empty box.
    #[inline]
    pub fn center(&self) -> Point {
        pairwise(self.low, self.high, |a, b| Some(0.5 * a + 0.5 * b).filter(|m| m.is_finite()).unwrap_or(0.0))
    }

    /// The lengths of the sides: zero for an empty box.
    #[inline]
    pub fn size(&self) -> Vector {
        most(Point::origin(), (self.high - self.low).into()).coords
    }

    /// The greatest absolute value of a coordinate: zero for an empty box.
    #[inline]
    pub fn magnitude(&self) -> f64 {
        if self.is_empty() { 0.0 } else { self.low.coords.amax().max(self.high.coords.amax()) }
    }

    /// Whether the box holds no point.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low[0] > self.high[0]
    }

    /// Whether no side is endless. An empty box is bounded.
    #[inline]
    pub fn is_bounded(&self) -> bool {
        self.magnitude().is_finite()
    }

    /// Whether `point` is in the box or on it.
    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.encloses(&Self { low: point, high: point })
    }

    /// Whether all of `other` is in the box or on it.
    #[inline]
    pub fn encloses(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, i| all & (self.low[i] <= other.low[i]) & (other.high[i] <= self.high[i]))
    }

    /// Whether the two share a point.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = (0..3).fold(true, |all, i| all & (self.low[i] <= other.high[i]) & (other.low[i] <= self.high[i]));
        meet && !self.is_empty() && !other.is_empty()
    }

    /// The least box that holds both.
    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self { low: least(self.low, other.low), high: most(self.high, other.high) }
    }

    /// The part that both hold.
    #[inline]
    pub fn intersection(&self, other: &Self) -> Self {
        Self::new(most(self.low, other.low), least(self.high, other.high))
    }

    /// The box with each face moved outward by `margin`. An empty box stays empty.
    #[inline]
    pub fn grown(&self, margin: f64) -> Self {
        let margin = Vector::repeat(margin);
        if self.is_empty() { *self } else { Self::new(self.low - margin, self.high + margin) }
    }

    /// The least box that holds `linear * p` for every point p of this one.
    #[inline]
    pub fn mapped(&self, linear: &Matrix3<f64>) -> Self {
        let [x, y, z] = self.intervals();
        let image = [0, 1, 2].map(|i| x * linear[(i, 0)] + y * linear[(i, 1)] + z * linear[(i, 2)]);
        if self.is_empty() { *self } else { Self::from_intervals(image) }
    }

    /// Corner x + 2y + 4z, where 1 picks the high side.
    #[inline]
    pub fn corner(&self, index: usize) -> Point {
        [0, 1, 2].map(|i| if index >> i & 1 == 0 { self.low[i] } else { self.high[i] }).into()
    }

    /// The eighth of the box that touches [`corner`](Self::corner) `index`.
    #[inline]
    pub fn octant(&self, index: usize) -> Self {
        Self::from_points([self.center(), self.corner(index)]).intersection(self)
    }

    /// The square of the distance from `point` to the box: zero inside it.
    #[inline]
    pub fn distance_squared(&self, point: Point) -> f64 {
        most(most(Point::origin(), (self.low - point).into()), (point - self.high).into()).coords.norm_squared()
    }

    /// The values of t for which `origin + t * direction` is in the box, if there are any.
    #[inline]
    pub fn clip(&self, origin: Point, direction: Vector) -> Option<Interval> {
        let mut enter = f64::NEG_INFINITY;
        let mut exit = f64::INFINITY;
        for i in 0..3 {
            let below = self.low[i] - origin[i];
            let above = self.high[i] - origin[i];
            if below > above || direction[i] == 0.0 && (below > 0.0 || above < 0.0) {
                return None;
            }
            if direction[i] != 0.0 {
                let slab = Interval::new(below / direction[i], above / direction[i]);
                enter = enter.max(slab.low());
                exit = exit.min(slab.high());
            }
        }
        (enter <= exit).then(|| Interval::new(enter, exit))
    }
}

crate::approx_by_numbers!(Aabb, |it| crate::value::coordinates(&[it.low, it.high]).collect::<Vec<_>>());

crate::serde_by_fields!(Aabb, |it| {
    low: [crate::value::Extended; 3] = it.low.coords.data.0[0].map(crate::value::Extended),
    high: [crate::value::Extended; 3] = it.high.coords.data.0[0].map(crate::value::Extended),
} => Self::new(low.map(|x| x.0), high.map(|x| x.0)));
