//! The laws that every solid obeys, for use in property tests.
//!
//! ```
//! use formwork_core::{Implicit, laws, proptest::prelude::*};
//!
//! laws::hold_for((0.5..2.0).prop_map(|r| Implicit::new(move |p| p.coords.norm() - r, 1.0).unwrap()), 8).unwrap();
//! ```

use nalgebra::{Matrix3, Rotation3};
use proptest::{
    array::uniform3,
    collection::vec,
    prelude::*,
    test_runner::{TestCaseResult, TestRunner},
};

use crate::{
    Aabb, BATCH, Column, Interval, Packet, Point, Points, Region, Samples, Side, Solid, Vector, seeded, simd::Level,
};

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
/// - Bounds hold the solid, and its higher level sets.
/// - A cast ray ends on the surface, and passes through nothing before that.
pub fn hold_for<S: Solid>(solids: impl Strategy<Value = S>, cases: u32) -> Result<(), Violation> {
    let outcome = TestRunner::new(seeded::config(cases)).run(&(solids, vec(probes(), 6)), |(solid, probes)| {
        let whole = Trial::new(&solid);
        probes.iter().try_for_each(|probe| whole.check(probe))
    });
    outcome.map_err(|error| Violation(error.to_string()))
}

/// A region and points in it, in units of the solid's size.
#[derive(Clone)]
struct Probe {
    center: Vector,
    axes: Matrix3<f64>,
    slack: f64,
    on_surface: bool,
    points: Vec<Vector>,
}

impl std::fmt::Debug for Probe {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Probe")
    }
}

fn probes() -> impl Strategy<Value = Probe> {
    // The clamp puts many points on faces and corners, where bounds are tightest.
    let unit = || uniform3(-1.2..1.2f64).prop_map(|v| Vector::from(v).map(|x| x.clamp(-1.0, 1.0)));
    let shape = (-8.0..0.0f64, uniform3(0.02..1.0f64), unit(), 0..4u8);
    (unit(), shape, vec(unit(), 2..=BATCH)).prop_map(|(center, (scale, sides, turn, kind), points)| {
        let turn = Rotation3::new(turn * if kind == 0 { 0.0 } else { 2.0 });
        let axes = turn * Matrix3::from_diagonal(&(Vector::from(sides) * scale.exp2()));
        let slack = if kind == 1 { scale.exp2() / 4.0 } else { 0.0 };
        Probe { center, axes, slack, on_surface: points.len() % 3 > 0, points }
    })
}

struct Trial<'a> {
    solid: &'a dyn Solid,
    frame: Aabb,
    size: f64,
    /// How much the field varies over the frame.
    range: f64,
}

impl<'a> Trial<'a> {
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

    fn check(&self, probe: &Probe) -> TestCaseResult {
        let place = |u: &Vector| self.frame.center() + u.component_mul(&self.frame.size()) * 0.6;
        let mut center = place(&probe.center);
        let side = self.solid.contains(center);
        if let Some(mut other) =
            probe.points.iter().map(place).find(|&p| probe.on_surface && self.solid.contains(p) != side)
        {
            for _ in 0..10 {
                let middle = nalgebra::center(&center, &other);
                *(if self.solid.contains(middle) == side { &mut center } else { &mut other }) = middle;
            }
        }
        let region = Region::new(center, probe.axes * self.size, probe.slack * self.size);
        let inside = |u: &Vector| center + region.axes() * u + u.zxy().cap_magnitude(1.0) * region.slack();
        let points: Vec<_> = probe.points.iter().map(inside).collect();
        let spread: Vec<_> = probe.points.iter().map(|u| place(&(u * 1.5))).collect();
        self.batches(self.solid, &points)?;
        self.gradients(&points)?;
        self.bounds(&points)?;
        self.bounds(&spread)?;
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

    fn batches(&self, solid: &dyn Solid, points: &[Point]) -> TestCaseResult {
        for level in Level::available() {
            let mut batch = Points::new(level);
            let mut values = Column::splat(f64::NAN);
            let mut samples = Samples::default();
            points.iter().for_each(|&p| _ = batch.push(p));
            solid.values(&batch, &mut values);
            solid.samples(&batch, &mut samples);
            for (lane, &p) in points.iter().enumerate() {
                let value = solid.value(p);
                let one = solid.sample(p);
                let many = samples.get(lane);
                for other in [one.value, values[lane], many.value] {
                    prop_assert!(
                        (other - value).abs() <= self.noise(value),
                        "{level:?}: {other} is not {value} at {p}"
                    );
                }
                let close =
                    (one.gradient - many.gradient).norm() <= 1e-6 * (one.gradient.norm() + self.range / self.size);
                prop_assert!(
                    close || self.differences(solid, p).is_none(),
                    "{level:?}: {many:?} is not {one:?} at {p}"
                );
            }
        }
        Ok(())
    }

    /// The gradient by central differences, unless the one-sided ones show a crease.
    fn differences(&self, solid: &dyn Solid, p: Point) -> Option<Vector> {
        let step = 1e-7 * self.size;
        let value = solid.value(p);
        let rise = |by: f64| Vector::from_fn(|i, _| (solid.value(p + Vector::ith(i, by)) - value) / by);
        let ahead = rise(step);
        let behind = rise(-step);
        ((ahead - behind).norm() <= 1e-4 * (ahead.norm() + self.range / self.size)).then(|| (ahead + behind) / 2.0)
    }

    fn gradients(&self, points: &[Point]) -> TestCaseResult {
        for &p in points {
            let gradient = self.solid.gradient(p);
            prop_assert!(gradient.sum().is_finite(), "the gradient at {p} is {gradient:?}");
            if let Some(expected) = self.differences(self.solid, p) {
                let allowed = 2e-4 * (expected.norm() + (self.range + self.solid.value(p).abs()) / self.size);
                prop_assert!((gradient - expected).norm() <= allowed, "{gradient:?} is not {expected:?} at {p}");
            }
        }
        Ok(())
    }

    fn bounds(&self, points: &[Point]) -> TestCaseResult {
        for level in [0.0, self.solid.value(points[0]), self.solid.value(points[1])] {
            let bounds = self.solid.bounds_at(level).grown(ROUNDING * self.size);
            for &p in points {
                let value = self.solid.value(p);
                prop_assert!(
                    value >= level - self.noise(value) || bounds.contains(p),
                    "{bounds:?} at level {level} misses {p}"
                );
            }
        }
        Ok(())
    }

    fn pruning(&self, region: &Region, band: Interval, points: &[Point]) -> TestCaseResult {
        let pruned = self.solid.prune(region, band);
        let part = pruned.or(self.solid);
        let bounds = pruned.enclosure;
        if band == Interval::ALL && self.solid.node_count().is_some() {
            prop_assert!(pruned.simpler.is_none() && pruned.stride.is_none(), "a small solid gives {pruned:?}");
        }
        let held = |value: f64| value.clamp(band.low(), band.high());
        let context = || format!("in {region:?} with band {band:?} and {bounds:?}");
        for (&p, &q) in points.iter().zip(points.iter().cycle().skip(1)) {
            let whole = self.solid.value(p);
            let noise = self.noise(self.solid.value(p));
            let beyond = |value: f64| (value > band.high() + noise, value < band.low() - noise);
            let above = bounds.values().low() > band.high();
            let below = bounds.values().high() < band.low();
            if above || below {
                let right = if above { whole >= band.high() - noise } else { whole <= band.low() + noise };
                prop_assert!(right, "{whole} at {p} is on the wrong side {}", context());
                continue;
            }
            let sample = part.sample(p);
            let value = sample.value;
            let noise = noise.max(self.noise(sample.value));
            let same_side = !(beyond(whole).0 && value <= band.high() || beyond(whole).1 && value >= band.low());
            prop_assert!(
                same_side && (held(value) - held(whole)).abs() <= noise,
                "{value} is not {whole} at {p} {}",
                context()
            );
            prop_assert!(
                bounds.values().overlaps(Interval::around(value, noise)),
                "{value} at {p} escapes {}",
                context()
            );
            let rise = part.value(q) - value;
            let run = q - p;
            let noise = noise + self.noise(rise);
            prop_assert!(
                p == q || rise.abs() <= bounds.slope() * run.norm() + noise,
                "too steep from {p} to {q} {}",
                context()
            );
            let bend = Interval::around(rise - sample.gradient.dot(&run), 100.0 * noise);
            prop_assert!(
                (bounds.hessian() * (run.norm_squared() / 2.0)).overlaps(bend),
                "bends by {bend:?} from {p} to {q} {}",
                context()
            );
        }
        if pruned.simpler.is_some() && band.contains(0.0) && bounds.values().contains(0.0) {
            self.batches(part, points)?;
            self.casting(part, points, |_| region.center())?;
        }
        Ok(())
    }

    /// Casts from each point to its `target`.
    fn casting(&self, solid: &dyn Solid, points: &[Point], target: impl Fn(usize) -> Point) -> TestCaseResult {
        const STEPS: u32 = 24;
        /// Ten times the rays' gap.
        const NEAR: f64 = 1e-8;
        let levels = Level::available();
        let mut rays = Packet::new(levels[points.len() % levels.len()], 1e-9);
        for (lane, &p) in points.iter().enumerate() {
            rays.push(p, target(lane) - p, 1.0);
        }
        for side in [Side::Inside, Side::Outside] {
            let mut t = Column::splat(0.0);
            solid.cast(&rays, side, &mut t);
            for lane in 0..points.len() {
                let (origin, direction) = rays.get(lane);
                // How far the point at t is on the wanted side, as a share of the solid's size.
                let depth = |t: f64| {
                    let sample = solid.sample(origin + direction * t);
                    side.sign() * sample.value
                        / (sample.gradient.norm() * self.size).max(1e-3 * self.range).max(f64::MIN_POSITIVE)
                };
                let end = t[lane];
                let ray = || format!("from {origin} along {direction:?} to {side:?}");
                prop_assert!(end >= 0.0 && (end < 1.0 || end == f64::INFINITY), "t is {end} {}", ray());
                // Where the field jumps, as across the cut of a bend, its value tells nothing of the distance.
                let arrived = || depth(end) >= -1e-7 || depth(end + NEAR) >= 0.0;
                prop_assert!(end > 1.0 || arrived(), "t = {end} is short of the surface {}", ray());
                for step in (0..=STEPS).filter(|_| end > 0.0) {
                    let before = end.min(1.0) * f64::from(step) / f64::from(STEPS);
                    let at_jump = || step == STEPS && depth(before - NEAR) <= 0.0;
                    prop_assert!(depth(before) <= 1e-7 || at_jump(), "t = {end} is past {before} {}", ray());
                }
            }
        }
        Ok(())
    }
}
