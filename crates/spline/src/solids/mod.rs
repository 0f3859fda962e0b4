//! Solids swept from curves. Their fields are distances to the curves themselves, not to polylines.

/// Implements `Solid` by the field `field`, and compares and prints by the listed fields, which define it.
macro_rules! swept_solid {
    ($kind:ident: $($part:ident),+; exact inside: $is_exact_inside:literal) => {
        impl PartialEq for $kind {
            fn eq(&self, other: &Self) -> bool {
                $(self.$part == other.$part)&&*
            }
        }

        impl std::fmt::Debug for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($kind))$(.field(stringify!($part), &self.$part))*.finish()
            }
        }

        impl Solid for $kind {
            fn value(&self, point: formwork_core::Point) -> f64 {
                self.field.value(point)
            }

            fn interval(&self, region: &Aabb) -> Interval {
                self.field.interval(region)
            }

            fn sample(&self, point: formwork_core::Point) -> Sample {
                self.field.sample(point)
            }

            fn values(&self, points: &Points, out: &mut Column) {
                self.field.values(points, out);
            }

            fn samples(&self, points: &Points, out: &mut Samples) {
                self.field.samples(points, out);
            }

            fn prune(&self, region: &Region, band: Interval) -> Pruned {
                self.field.prune(region, band)
            }

            fn bounds_at(&self, level: f64) -> Aabb {
                self.bounds.grown(level)
            }

            fn is_distance(&self, side: formwork_core::Side) -> bool {
                side == formwork_core::Side::Outside || $is_exact_inside
            }
        }
    };
}

/// The methods of `Solid` that follow from `sample`, `samples` and `prune`.
macro_rules! derived_methods {
    () => {
        fn value(&self, point: formwork_core::Point) -> f64 {
            self.sample(point).value
        }

        fn interval(&self, region: &Aabb) -> Interval {
            self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
        }

        fn values(&self, points: &Points, out: &mut Column) {
            let mut samples = Samples::default();
            self.samples(points, &mut samples);
            formwork_core::for_groups!(points, |group| out.store(group, samples.load(group).0));
        }
    };
}

mod chain;
mod contact;
mod extrusion;
mod foot;
mod outline;
mod piece;
mod prune;
mod revolution;
mod tube;

pub use extrusion::Extrusion;
pub use outline::Outline;
pub use revolution::Revolution;
pub use tube::Tube;
