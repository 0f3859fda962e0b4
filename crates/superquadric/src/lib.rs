//! Superquadrics (Barr 1981, "Superquadrics and angle-preserving transformations").
//!
//! Each is centred at the origin with its axis along z. Fields grow in proportion to distance, whatever the exponents,
//! so they do not overflow and they blend evenly.
//!
//! ```
//! use formwork_core::{Point, Solid, Vector};
//! use formwork_superquadric::Superellipsoid;
//!
//! let die = Superellipsoid::new([1.0; 3], [0.01, 0.01])?;
//! assert_eq!(die.value(Point::new(100.0, 0.0, 0.0)), 99.0);
//! assert_eq!(die.normal(Point::new(100.0, 0.0, 0.0)), Vector::x());
//! # Ok::<(), formwork_core::ParameterError>(())
//! ```

/// Runs a block for each two groups of a batch. Nested powers are one long chain, which alone would leave the
/// machine waiting.
macro_rules! for_twins {
    ($points:ident, |$a:ident, $b:ident, $point:ident| $body:block) => {
        formwork_core::with_lanes!($points.level(), |lanes| {
            for $a in lanes.groups($points.len()).step_by(2) {
                let $b = $a.at($a.index() + 1);
                let $point = formwork_core::simd::Twin::zip($points.load($a), $points.load($b));
                $body
            }
        })
    };
}

/// The methods of `Solid` that evaluate, from a kernel `field` that gives the value and the gradient.
macro_rules! evaluated_by_field {
    () => {
        fn value(&self, point: Point) -> f64 {
            self.field::<f64>(point.into()).0
        }

        fn node_count(&self) -> Option<usize> {
            Some(1)
        }

        fn sample(&self, point: Point) -> formwork_core::Sample {
            self.field::<f64>(point.into()).into()
        }

        fn values(&self, points: &formwork_core::Points, out: &mut formwork_core::Column) {
            for_twins!(points, |a, b, point| {
                let (value, _) = self.field(point);
                out.store(a, value.0);
                out.store(b, value.1);
            });
        }

        fn samples(&self, points: &formwork_core::Points, out: &mut formwork_core::Samples) {
            for_twins!(points, |a, b, point| {
                let (value, [x, y, z]) = self.field(point);
                out.store(a, (value.0, [x.0, y.0, z.0]));
                out.store(b, (value.1, [x.1, y.1, z.1]));
            });
        }
    };
}

/// The methods of `Solid` that bound, from a method `enclose` that takes the ranges of x, y and z, and a band.
macro_rules! bounded_by_enclose {
    () => {
        fn interval(&self, region: &Aabb) -> Interval {
            self.enclose(region.intervals(), Interval::ALL).values()
        }

        fn prune(&self, region: &Region, band: Interval) -> Pruned {
            match self.enclose(region.intervals(), band) {
                met if met.values().overlaps(band) => met.narrowed(region, &self.sample(region.center())).into(),
                missed => missed.into(),
            }
        }
    };
}

mod cast;
mod concave;
mod curve;
mod gauge;
mod norm;
mod superellipse;
mod superellipsoid;
mod superhyperboloid;
mod supertoroid;

pub use superellipse::Superellipse;
pub use superellipsoid::Superellipsoid;
pub use superhyperboloid::{Sheet, Superhyperboloid};
pub use supertoroid::Supertoroid;

/// The exponents that constructors accept.
pub const EXPONENTS: std::ops::RangeInclusive<f64> = 1e-4..=20.0;
