use crate::{Interval, Region, Sample, Shape};

/// Sure bounds on a field over a region: on its values, its slope and its second derivative.
///
/// Only the values are needed. The others let rays take long steps, and spare the mesher a search for thin features.
///
/// ```
/// use formwork_core::{Enclosure, Interval};
///
/// // A convex distance field: its second derivative is never negative, but it may have kinks.
/// let convex = Enclosure::new(Interval::new(-0.5, 1.0)).with_slope(1.0).with_hessian(Interval::new(0.0, f64::INFINITY));
/// assert_eq!(convex.scaled(-2.0).values(), Interval::new(-2.0, 1.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enclosure {
    values: Interval,
    slope: f64,
    hessian: Interval,
}

impl Enclosure {
    /// Bounds on the values alone.
    #[inline]
    pub fn new(values: Interval) -> Self {
        Self { values, slope: f64::INFINITY, hessian: Interval::ALL }
    }

    /// Replaces the bounds on the values.
    #[inline]
    pub fn with_values(self, values: Interval) -> Self {
        Self { values, ..self }
    }

    /// Promises that the gradient is no longer than `slope`. NaN promises nothing.
    #[inline]
    pub fn with_slope(self, slope: f64) -> Self {
        Self { slope: slope.min(f64::INFINITY), ..self }
    }

    /// Promises that the second derivative along any unit vector is in `hessian`.
    ///
    /// A convex kink, as in a maximum, needs an infinite upper end. A concave one needs an infinite lower end.
    #[inline]
    pub fn with_hessian(self, hessian: Interval) -> Self {
        Self { hessian, ..self }
    }

    /// The range of the field.
    #[inline]
    pub fn values(&self) -> Interval {
        self.values
    }

    /// The Lipschitz constant.
    #[inline]
    pub fn slope(&self) -> f64 {
        self.slope
    }

    /// The range of the second derivative along unit vectors.
    #[inline]
    pub fn hessian(&self) -> Interval {
        self.hessian
    }

    /// The bounds on `factor` times the field.
    #[inline]
    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(self.values * factor).with_slope(self.slope * factor.abs()).with_hessian(self.hessian * factor)
    }

    /// Narrows the bounds by Taylor's theorem, from the field's `sample` at the middle of `region`:
    /// f(c + d) ∈ f(c) + ∇f(c)·d + hessian·|d|²/2, and |∇f| ≤ |∇f(c)| + |hessian|·|d|.
    #[inline]
    pub fn narrowed(&self, region: &Region, sample: &Sample) -> Self {
        let radius = region.radius();
        let bend = self.hessian.hull(Interval::ZERO) * (0.5 * radius * radius);
        let taylor = Interval::around(sample.value, region.reach(&sample.gradient)) + bend;
        let slope = self.slope.min(sample.gradient.norm() + self.hessian.magnitude() * radius);
        let values = self.values.meet(taylor).meet(Interval::around(sample.value, slope * radius));
        Self { values, slope, hessian: self.hessian }
    }

    /// [Narrows](Self::narrowed) the bounds by a sample of `solid`, unless they already miss `band`.
    #[inline]
    pub fn narrowed_within(self, band: Interval, region: &Region, solid: &impl crate::Solid) -> Self {
        if self.values.overlaps(band) { self.narrowed(region, &solid.sample(region.center())) } else { self }
    }
}

/// What [`Solid::prune`](crate::Solid::prune) learns about a region.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pruned {
    /// Bounds on the field that stands for the solid there: `simpler` if there is one, else the solid's own.
    pub enclosure: Enclosure,
    /// A cheaper solid to use in the region.
    pub simpler: Option<Shape>,
    /// Whether the surface in the region is one sheet, with all its normals within 45° of one direction. The mesher
    /// then seeks no thin feature there. `false` promises nothing.
    pub is_sheet: bool,
    /// Set where no bounds close in on the surface at a fair cost: a distance at which samples show all its features.
    /// Rays then go by samples, and the mesher seeks no thin feature.
    pub stride: Option<f64>,
}

impl Pruned {
    /// Bounds on `simpler`, or on the solid itself if that is `None`.
    #[inline]
    pub fn new(enclosure: Enclosure, simpler: Option<Shape>) -> Self {
        Self { enclosure, simpler, is_sheet: false, stride: None }
    }

    /// The same findings for a solid that wraps the pruned one: `wrap` makes its simpler solid, and `enclosure` bounds it.
    ///
    /// [`is_sheet`](Self::is_sheet) and [`stride`](Self::stride) are kept. A wrapper that bends or scales space must
    /// correct them.
    #[inline]
    pub fn wrapped(self, enclosure: Enclosure, wrap: impl FnOnce(Shape) -> Shape) -> Self {
        Self { enclosure, simpler: self.simpler.map(wrap), ..self }
    }

    /// Takes the least of its own [`stride`](Self::stride) and `strides`, as a solid does with those of its parts.
    #[inline]
    pub fn with_stride(self, strides: impl IntoIterator<Item = f64>) -> Self {
        Self { stride: self.stride.into_iter().chain(strides).reduce(f64::min), ..self }
    }

    /// Says only that the field is above `band` in the whole region.
    #[inline]
    pub fn above(band: Interval) -> Self {
        // Far enough above the band to stay there when a parent scales both.
        let low = band.high() + band.high().abs() * 1e-9 + f64::MIN_POSITIVE.sqrt();
        Enclosure::new(Interval::new(low, f64::INFINITY)).into()
    }

    /// The solid to use in the region, given the one that was pruned.
    #[inline]
    pub fn or<'a>(&'a self, whole: &'a dyn crate::Solid) -> &'a dyn crate::Solid {
        self.simpler.as_ref().map_or(whole, Shape::inner)
    }
}

impl From<Enclosure> for Pruned {
    #[inline]
    fn from(enclosure: Enclosure) -> Self {
        Self::new(enclosure, None)
    }
}
