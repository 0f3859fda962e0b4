use std::ops::{Add, Mul, Neg, Sub};

/// The numbers from `low` to `high`, both included. Either end may be infinite.
///
/// Arithmetic rounds to nearest, so a result holds its values up to rounding.
///
/// ```
/// use formwork_core::Interval;
///
/// let x = Interval::new(-1.0, 2.0);
/// assert_eq!(x.square() - 1.0, Interval::new(-1.0, 3.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
}

impl Interval {
    /// Every number.
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    /// Zero alone.
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };

    /// The interval between two ends, in either order. A NaN end is unknown, so it becomes infinite.
    #[inline]
    pub const fn new(low: f64, high: f64) -> Self {
        let low = low.max(f64::NEG_INFINITY);
        let high = high.min(f64::INFINITY);
        if low <= high { Self { low, high } } else { Self { low: high, high: low } }
    }

    /// The numbers within `radius` of `center`.
    #[inline]
    pub fn around(center: f64, radius: f64) -> Self {
        Self::new(center - radius, center + radius)
    }

    /// The least number.
    #[inline]
    pub fn low(self) -> f64 {
        self.low
    }

    /// The greatest number.
    #[inline]
    pub fn high(self) -> f64 {
        self.high
    }

    /// `high - low`.
    #[inline]
    pub fn width(self) -> f64 {
        if self.low == self.high { 0.0 } else { self.high - self.low }
    }

    /// The greatest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// Whether `value` is one of the numbers.
    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether the two share a number.
    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    /// The least interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The common part of two bounds on one quantity. If rounding has set them apart, the gap between them.
    #[inline]
    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// The range of the lesser of two numbers, one from each.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    /// The range of the greater of two numbers, one from each.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.max(other.high) }
    }

    /// The range of |x|.
    #[inline]
    pub fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.magnitude() }
    }

    /// The range of x².
    #[inline]
    pub fn square(self) -> Self {
        self.abs().map(|x| x * x)
    }

    /// The range of a function that only rises or only falls over the interval.
    #[inline]
    pub fn map(self, monotone: impl Fn(f64) -> f64) -> Self {
        match (monotone(self.low), monotone(self.high)) {
            (a, b) if a.is_nan() || b.is_nan() => Self::ALL,
            (a, b) => Self::new(a, b),
        }
    }
}

impl From<f64> for Interval {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, value)
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl<T: Into<Interval>> Add<T> for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl<T: Into<Interval>> Sub<T> for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<Interval>> Mul<T> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        // An infinite end stands for a large finite number, so its product with zero is zero.
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let scaled = |by: f64| Self::new(times(self.low, by), times(self.high, by));
        scaled(other.low).hull(scaled(other.high))
    }
}

crate::approx_by_numbers!(Interval, |it| [it.low, it.high]);

crate::serde_by_fields!(Interval, |it| {
    low: crate::value::Extended = crate::value::Extended(it.low),
    high: crate::value::Extended = crate::value::Extended(it.high),
} => Self::new(low.0, high.0));
