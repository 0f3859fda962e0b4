//! The laws that every solid obeys, for use in property tests.
//!
//! ```
//! use formwork_core::{Implicit, laws, proptest::prelude::*};
//!
//! laws::hold_for((0.5..2.0).prop_map(|r| Implicit::new(move |p| p.coords.norm() - r, 1.0).unwrap()), 8).unwrap();
//! ```

mod field;
mod structure;

use nalgebra::{Matrix3, Rotation3};
use proptest::{
    array::uniform3,
    collection::vec,
    prelude::*,
    test_runner::{TestCaseResult, TestRunner},
};

use crate::{Aabb, BATCH, Interval, Point, Region, Solid, Vector, seeded};

/// The rounding that the laws allow, as a share of the field's range near the solid.
const ROUNDING: f64 = 1e-9;

/// A law that failed, with the least solid on which it was seen to.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Violation(String);

/// A test shows its error by `Debug`, where escaped line ends would be hard to read.
impl std::fmt::Debug for Violation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

/// Checks every law on `cases` solids from `solids`, each in several regions. The seed is fixed, unless the variable
/// `PROPTEST_RNG_SEED` gives another.
///
/// - The interval over a box holds every sample, and so do the bounds on slope and second derivative.
/// - A pruned solid equals the whole in its region, within the band. A [small](Solid::node_count) one gives bounds alone
///   when every value is kept.
/// - Batches equal single values, at each vector level that the machine has.
/// - Gradients match finite differences, away from creases.
/// - Bounds hold the solid, and its higher level sets. Points far outside them, out to 10³⁰, are outside.
/// - A cast ray ends on the surface, and passes through nothing before that.
/// - A field that [is a distance](Solid::is_distance) leads straight to the surface, and nothing is nearer.
/// - Where pruning finds [one sheet](crate::Pruned::is_sheet), its normals are within a right angle of each other.
/// - The [description](Solid::describe) builds the same field, with the same names and colours. Its
///   [recording](crate::recording) has that field too.
/// - Its structure, the [operands](Solid::operands) and the [placement](Solid::placement) each give the same inside.
/// - `contains`, `gradient`, `bounds` and `part_at` agree with the methods that they follow from.
pub fn hold_for<S: Solid>(solids: impl Strategy<Value = S>, cases: u32) -> Result<(), Violation> {
    let outcome = TestRunner::new(seeded::config(cases)).run(&(solids, vec(regions(), 6)), |(solid, regions)| {
        let whole = Checker::new(&solid);
        whole
            .structure(&Vec::from_iter(regions.iter().flat_map(|drawn| &drawn.points).map(|unit| whole.place(unit))))?;
        regions.iter().try_for_each(|drawn| whole.check(drawn))
    });
    outcome.map_err(|error| Violation(error.to_string()))
}

/// A region and points in it, in units of the solid's size.
#[derive(Clone)]
struct TestRegion {
    center: Vector,
    axes: Matrix3<f64>,
    slack: f64,
    on_surface: bool,
    points: Vec<Vector>,
}

impl std::fmt::Debug for TestRegion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("TestRegion")
    }
}

fn regions() -> impl Strategy<Value = TestRegion> {
    // The clamp puts many points on faces and corners, where bounds are tightest.
    let unit = || uniform3(-1.2..1.2f64).prop_map(|v| Vector::from(v).map(|x| x.clamp(-1.0, 1.0)));
    let shape = (-8.0..0.0f64, uniform3(0.02..1.0f64), unit(), 0..4u8);
    (unit(), shape, vec(unit(), 2..=BATCH)).prop_map(|(center, (scale, sides, turn, kind), points)| {
        let turn = Rotation3::new(turn * if kind == 0 { 0.0 } else { 2.0 });
        let axes = turn * Matrix3::from_diagonal(&(Vector::from(sides) * scale.exp2()));
        let slack = if kind == 1 { scale.exp2() / 4.0 } else { 0.0 };
        TestRegion { center, axes, slack, on_surface: points.len() % 3 > 0, points }
    })
}

struct Checker<'a> {
    solid: &'a dyn Solid,
    frame: Aabb,
    size: f64,
    /// How much the field varies over the frame.
    range: f64,
}

impl<'a> Checker<'a> {
    fn new(solid: &'a dyn Solid) -> Self {
        let bounds = solid.bounds();
        let frame = if bounds.is_bounded() && !bounds.is_empty() { bounds } else { Aabb::new([-2.0; 3], [2.0; 3]) };
        let mut values: Vec<_> = (0..8).map(|i| solid.value(frame.corner(i)).abs()).collect();
        values.sort_by(f64::total_cmp);
        let range = values[2].max(solid.value(frame.center()).abs());
        Self { solid, frame, size: frame.size().max(), range }
    }

    fn noise(&self, value: f64) -> f64 {
        ROUNDING * (self.range + value.abs())
    }

    /// The point at `unit`, in a box a little larger than the frame.
    fn place(&self, unit: &Vector) -> Point {
        self.frame.center() + unit.component_mul(&self.frame.size()) * 0.6
    }

    fn check(&self, drawn: &TestRegion) -> TestCaseResult {
        let place = |unit: &Vector| self.place(unit);
        let mut center = place(&drawn.center);
        let side = self.solid.contains(center);
        if let Some(mut other) =
            drawn.points.iter().map(place).find(|&p| drawn.on_surface && self.solid.contains(p) != side)
        {
            for _ in 0..10 {
                let middle = nalgebra::center(&center, &other);
                if self.solid.contains(middle) == side {
                    center = middle;
                } else {
                    other = middle;
                }
            }
        }
        let region = Region::new(center, drawn.axes * self.size, drawn.slack * self.size);
        let inside = |u: &Vector| center + region.axes() * u + u.zxy().cap_magnitude(1.0) * region.slack();
        let points: Vec<_> = drawn.points.iter().map(inside).collect();
        let spread: Vec<_> = drawn.points.iter().map(|u| place(&(u * 1.5))).collect();
        self.batches(self.solid, &points)?;
        self.gradients(&points)?;
        self.bounds(&points)?;
        self.bounds(&spread)?;
        self.far_points(&drawn.points)?;
        self.distances(&[&points[..], &spread].concat())?;
        self.sheet(&region, &points)?;
        let interval = self.solid.interval(&region.aabb());
        for &p in &points {
            let value = self.solid.value(p);
            prop_assert!(
                interval.overlaps(Interval::around(value, self.noise(value))),
                "{interval:?} misses {value} at {p}"
            );
        }
        let near = self.solid.value(points[0]);
        for band in [Interval::ALL, Interval::ZERO, Interval::new(0.0, near), Interval::around(near, 0.01 * self.range)]
        {
            self.pruning(&region, band, &points)?;
        }
        self.casting(self.solid, &points, |_| spread[0])?;
        self.casting(self.solid, &spread, |lane| points[lane])
    }
}
