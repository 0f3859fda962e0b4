//! The methods of `Solid` that follow from a formula, or from other methods.

/// Implements the listed methods of [`Solid`](crate::Solid).
///
/// | Clause | Needs |
/// | --- | --- |
/// | `evaluation from field` | An inherent `field<R: Real>(&self, [R; 3]) -> (R, [R; 3])`, with the value and the gradient |
/// | `evaluation from twin_field` | The same. Two vectors run at once, for a formula that is one long chain of exp and ln |
/// | `value from sample`, `values from samples` | |
/// | `interval from prune`, `bounds_at from bounds_under` | |
///
/// `evaluation` stands for `value`, `sample`, `values` and `samples`. Where only the value is used, the compiler drops
/// the gradient.
#[doc(hidden)]
#[macro_export]
macro_rules! derive_solid {
    (@single) => {
        fn value(&self, point: $crate::Point) -> f64 {
            self.field::<f64>(point.into()).0
        }

        fn sample(&self, point: $crate::Point) -> $crate::Sample {
            self.field::<f64>(point.into()).into()
        }
    };
    (@twins $points:ident, |$first:ident, $second:ident, $point:ident| $body:block) => {
        $crate::with_lanes!($points.level(), |lanes| {
            for $first in lanes.groups($points.len()).step_by(2) {
                let $second = $first.at($first.index() + 1);
                let $point = $crate::simd::Twin::zip($points.load($first), $points.load($second));
                $body
            }
        })
    };
    (evaluation from field) => {
        $crate::derive_solid!(@single);

        fn values(&self, points: &$crate::Points, out: &mut $crate::Column) {
            $crate::for_groups!(points, |group| out.store(group, self.field(points.load(group)).0));
        }

        fn samples(&self, points: &$crate::Points, out: &mut $crate::Samples) {
            $crate::for_groups!(points, |group| out.store(group, self.field(points.load(group))));
        }
    };
    (evaluation from twin_field) => {
        $crate::derive_solid!(@single);

        fn values(&self, points: &$crate::Points, out: &mut $crate::Column) {
            $crate::derive_solid!(@twins points, |first, second, point| {
                let (value, _) = self.field(point);
                out.store(first, value.0);
                out.store(second, value.1);
            });
        }

        fn samples(&self, points: &$crate::Points, out: &mut $crate::Samples) {
            $crate::derive_solid!(@twins points, |first, second, point| {
                let (value, [x, y, z]) = self.field(point);
                out.store(first, (value.0, [x.0, y.0, z.0]));
                out.store(second, (value.1, [x.1, y.1, z.1]));
            });
        }
    };
    (value from sample) => {
        fn value(&self, point: $crate::Point) -> f64 {
            $crate::Solid::sample(self, point).value
        }
    };
    (values from samples) => {
        fn values(&self, points: &$crate::Points, out: &mut $crate::Column) {
            let mut samples = $crate::Samples::default();
            $crate::Solid::samples(self, points, &mut samples);
            *out = *samples.values();
        }
    };
    (interval from prune) => {
        fn interval(&self, region: &$crate::Aabb) -> $crate::Interval {
            $crate::Solid::prune(self, &$crate::Region::from(*region), $crate::Interval::ALL).enclosure.values()
        }
    };
    (bounds_at from bounds_under) => {
        fn bounds_at(&self, level: f64) -> $crate::Aabb {
            $crate::Solid::bounds_under(self, &$crate::nalgebra::Matrix3::identity(), level)
        }
    };
    ($method:ident from $source:ident, $($rest:tt)+) => {
        $crate::derive_solid!($method from $source);
        $crate::derive_solid!($($rest)+);
    };
}
