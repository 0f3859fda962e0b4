use std::{
    f64::consts::{FRAC_PI_2, PI, TAU},
    ops::{Add, Div, Mul, Neg, Sub},
};

/// The numbers from `low` to `high`, both included. Either end may be infinite.
///
/// Arithmetic rounds to nearest, so a result holds its values up to rounding. A plain number may stand on either side of
/// an operator. To write one formula for intervals and for points, see [`Number`](crate::Number).
///
/// ```
/// use formwork_core::Interval;
///
/// let x = Interval::new(-1.0, 2.0);
/// assert_eq!(x.square() - 1.0, Interval::new(-1.0, 3.0));
/// assert_eq!(6.0 / (x + 2.0), Interval::new(1.5, 6.0));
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

    /// The range of 1 / x. It is endless on each side from which x reaches 0.
    #[inline]
    pub fn recip(self) -> Self {
        if self.low > 0.0 || self.high < 0.0 {
            Self { low: self.high.recip(), high: self.low.recip() }
        } else if self.low == 0.0 && self.high > 0.0 {
            Self { low: self.high.recip(), high: f64::INFINITY }
        } else if self.high == 0.0 && self.low < 0.0 {
            Self { low: f64::NEG_INFINITY, high: self.low.recip() }
        } else {
            Self::ALL
        }
    }

    /// The range of x to a whole power.
    #[inline]
    pub fn powi(self, exponent: i32) -> Self {
        let base = if exponent % 2 == 0 { self.abs() } else { self };
        let power = base.map(|x| x.powf(f64::from(exponent).abs()));
        if exponent < 0 { power.recip() } else { power }
    }

    /// The range of x to any power. A negative x counts as 0.
    #[inline]
    pub fn powf(self, exponent: f64) -> Self {
        self.max(Self::ZERO).map(|x| x.abs().powf(exponent))
    }

    /// The range of √x. A negative x counts as 0.
    #[inline]
    pub fn sqrt(self) -> Self {
        self.max(Self::ZERO).map(f64::sqrt)
    }

    /// The range of the cube root.
    #[inline]
    pub fn cbrt(self) -> Self {
        self.map(f64::cbrt)
    }

    /// The range of √(x² + y²).
    #[inline]
    pub fn hypot(self, other: Self) -> Self {
        (self.square() + other.square()).sqrt()
    }

    /// The range of eˣ.
    #[inline]
    pub fn exp(self) -> Self {
        self.map(f64::exp)
    }

    /// The range of the natural logarithm. A negative x counts as 0.
    #[inline]
    pub fn ln(self) -> Self {
        self.max(Self::ZERO).map(f64::ln)
    }

    /// The range of the sine.
    pub fn sin(self) -> Self {
        self.wave(f64::sin, FRAC_PI_2)
    }

    /// The range of the cosine.
    pub fn cos(self) -> Self {
        self.wave(f64::cos, 0.0)
    }

    /// The range of a sinusoid that is 1 at `crest`.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        if self.width() >= TAU || !self.magnitude().is_finite() {
            return Self::new(-1.0, 1.0);
        }
        // The phase of a large angle is known only to its rounding.
        let wider = self + Self::around(0.0, 4.0 * f64::EPSILON * self.magnitude());
        let passes = |phase: f64| ((wider.high - phase) / TAU).floor() * TAU + phase >= wider.low;
        let ends = self.map(function);
        Self::new(if passes(crest + PI) { -1.0 } else { ends.low }, if passes(crest) { 1.0 } else { ends.high })
    }

    /// The range of the angle of the point (`x`, `self`), from -π to π.
    pub fn atan2(self, x: Self) -> Self {
        if self.contains(0.0) && x.low <= 0.0 {
            return Self::new(-PI, PI);
        }
        self.map(|y| y.atan2(x.low)).hull(self.map(|y| y.atan2(x.high)))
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

impl<T: Into<Interval>> Div<T> for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: T) -> Self {
        let other = other.into();
        if other.contains(0.0) || other.magnitude().is_infinite() {
            return self.mul(other.recip());
        }
        // The reciprocal of a tiny divisor would overflow where the quotient does not.
        self.map(|x| x / other.low).hull(self.map(|x| x / other.high))
    }
}

macro_rules! scalar_on_the_left {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait<Interval> for f64 {
            type Output = Interval;

            #[inline]
            fn $method(self, other: Interval) -> Interval {
                Interval::from(self).$method(other)
            }
        }
    )*};
}
scalar_on_the_left!(Add add, Sub sub, Mul mul, Div div);

crate::approx_by_numbers!(Interval, |it| [it.low, it.high]);

crate::serde_by_fields!(Interval, |it| {
    low: crate::value::Extended = crate::value::Extended(it.low),
    high: crate::value::Extended = crate::value::Extended(it.high),
} => Self::new(low.0, high.0));
