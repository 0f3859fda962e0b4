//! A solid from one formula, which runs on points, on lanes and on intervals, with or without derivatives.

mod dual;
mod number;
mod plain;

pub use dual::Dual;
pub use number::Number;
pub(crate) use number::{LEAST_LOGARITHM_ARGUMENT, WithScalar};
pub use plain::Plain;

use crate::{Enclosure, Interval, Pruned, Region, Vector, simd::Real};

/// Values are held within this, and NaN becomes it.
const FAR: f64 = 1e150;

/// Implements `value`, `sample`, `values`, `samples`, `interval`, `prune` and `formula` of [`Solid`](crate::Solid) from one
/// method that is generic over [`Number`](crate::Number).
///
/// Batches run in vector instructions if the method is `#[inline(always)]`. Gradients are exact, by dual numbers. Bounds
/// come from interval arithmetic, narrowed by the mean value theorem. NaN counts as outside.
///
/// ```
/// use formwork_core::{Number, Point, Solid, Vector, solid_from_formula};
///
/// #[derive(Debug)]
/// struct Ring {
///     radius: f64,
/// }
///
/// impl Ring {
///     #[inline(always)]
///     fn field<N: Number>(&self, [x, y, z]: [N; 3]) -> N {
///         (x.hypot(y) - self.radius).hypot(2.0 * z) - 0.25 * self.radius
///     }
/// }
///
/// impl Solid for Ring {
///     solid_from_formula!(field);
/// }
///
/// let ring = Ring { radius: 2.0 };
/// assert_eq!(ring.gradient(Point::new(2.0, 0.0, 1.0)), 2.0 * Vector::z());
/// assert!((2.5..2.6).contains(&ring.bounds().high().x));
/// ```
#[macro_export]
macro_rules! solid_from_formula {
    ($field:ident) => {
        fn value(&self, point: $crate::Point) -> f64 {
            $crate::formula::value(self.$field($crate::formula::Plain::<f64>::point(point.into())))
        }

        fn sample(&self, point: $crate::Point) -> $crate::Sample {
            let point = $crate::formula::Dual::point($crate::formula::Plain::<f64>::point(point.into()));
            $crate::formula::sample(self.$field(point)).into()
        }

        fn values(&self, points: &$crate::Points, out: &mut $crate::Column) {
            $crate::for_groups!(points, |group| {
                let point = $crate::formula::Plain::point(points.load(group));
                out.store(group, $crate::formula::value(self.$field(point)))
            });
        }

        fn samples(&self, points: &$crate::Points, out: &mut $crate::Samples) {
            $crate::for_groups!(points, |group| {
                let point = $crate::formula::Dual::point($crate::formula::Plain::point(points.load(group)));
                out.store(group, $crate::formula::sample(self.$field(point)))
            });
        }

        fn interval(&self, region: &$crate::Aabb) -> $crate::Interval {
            $crate::formula::interval(self.$field(region.intervals()))
        }

        fn prune(&self, region: &$crate::Region, band: $crate::Interval) -> $crate::Pruned {
            $crate::formula::prune(region, band, &|it| self.$field(it), &|it| self.$field(it), &|it| self.$field(it))
        }

        fn formula<'a>(&self, point: [$crate::recording::Symbol<'a>; 3]) -> Option<$crate::recording::Symbol<'a>> {
            Some(self.$field(point))
        }
    };
}

/// A formula's result as a solid's value.
#[inline(always)]
pub fn value<R: Real>(Plain(value): Plain<R>) -> R {
    R::select(value.lt(FAR), value.max(-FAR), value.splat(FAR))
}

/// A formula's result as a value and a gradient. A derivative that is not finite becomes 0.
#[inline(always)]
pub fn sample<R: Real>(result: Dual<Plain<R>>) -> (R, [R; 3]) {
    let mut gradient = [result.value.0; 3];
    for axis in 0..3 {
        let Plain(rate) = result.gradient[axis];
        gradient[axis] = R::select(rate.abs().lt(FAR), rate, rate.splat(0.0));
    }
    (value(result.value), gradient)
}

/// A formula's result as a solid's interval.
pub fn interval(values: Interval) -> Interval {
    values.map(|value| value.clamp(-FAR, FAR))
}

/// A formula, for one type of number.
type Field<'a, N> = &'a dyn Fn([N; 3]) -> N;

/// Bounds a formula by its intervals, and by f(c + d) ∈ f(c) + ∇f(region) · d.
pub fn prune(
    region: &Region,
    band: Interval,
    at_point: Field<'_, f64>,
    over_box: Field<'_, Interval>,
    with_gradient: Field<'_, Dual<Interval>>,
) -> Pruned {
    /// Far from the solid, the value and the reach nearly cancel. This keeps their rounding from hiding it.
    const MARGIN: f64 = 1.0 + 1e-12;
    let values = over_box(region.intervals());
    if !interval(values).overlaps(band) {
        return Enclosure::new(interval(values)).into();
    }
    let gradient = with_gradient(Dual::point(region.intervals())).gradient;
    let middle = Vector::from(gradient.map(|rate| 0.5 * rate.low() + 0.5 * rate.high()));
    let spread = Vector::from(gradient.map(|rate| 0.5 * rate.width())).norm();
    let slope = Vector::from(gradient.map(Interval::magnitude)).norm();
    if !slope.is_finite() {
        // The field may jump, as at a pole, and the theorem does not hold.
        return Enclosure::new(interval(values)).into();
    }
    let reach = (region.reach(&middle) + spread * region.radius()).min(slope * region.radius());
    let narrowed = values.meet(Interval::around(at_point(region.center().into()), MARGIN * reach));
    let mut pruned = Pruned::from(Enclosure::new(interval(narrowed)).with_slope(slope));
    pruned.is_sheet = spread < std::f64::consts::FRAC_1_SQRT_2 * middle.norm();
    pruned
}
