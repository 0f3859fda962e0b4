//! The laws of a solid's values, bounds and rays.

use proptest::{prelude::*, test_runner::TestCaseResult};

use super::{Checker, ROUNDING};
use crate::{Column, Interval, Packet, Point, Points, Region, Samples, Side, Solid, Vector, simd::Level};

impl Checker<'_> {
    pub(super) fn batches(&self, solid: &dyn Solid, points: &[Point]) -> TestCaseResult {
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

    pub(super) fn gradients(&self, points: &[Point]) -> TestCaseResult {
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

    pub(super) fn bounds(&self, points: &[Point]) -> TestCaseResult {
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

    /// `units` give the directions. Along the axes, rounding leaves the most ties.
    pub(super) fn far_points(&self, units: &[Vector]) -> TestCaseResult {
        let bounds = self.solid.bounds().grown(self.size);
        let far = |(index, unit): (usize, &Vector)| {
            let direction = if index % 3 == 0 { unit.map(f64::round) } else { *unit };
            let distance =
                (self.size * 10f64.powi(1 + (7 * index + units.len()) as i32 % 30)).min(crate::parameter::LARGEST);
            self.frame.center() + direction * distance
        };
        let points = Vec::from_iter(units.iter().enumerate().map(far).filter(|&p| !bounds.contains(p)));
        let mut batch = Points::default();
        points.iter().for_each(|&p| _ = batch.push(p));
        let mut samples = Samples::default();
        self.solid.samples(&batch, &mut samples);
        for (lane, &p) in points.iter().enumerate() {
            let in_batch = samples.get(lane).value;
            let value = self.solid.value(p);
            let is_outside = value > 0.0 && in_batch > 0.0 && !self.solid.contains(p);
            prop_assert!(is_outside, "the far point {p} has the value {value}, and {in_batch} in a batch");
        }
        Ok(())
    }

    pub(super) fn pruning(&self, region: &Region, band: Interval, points: &[Point]) -> TestCaseResult {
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
    pub(super) fn casting(
        &self,
        solid: &dyn Solid,
        points: &[Point],
        target: impl Fn(usize) -> Point,
    ) -> TestCaseResult {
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

    pub(super) fn distances(&self, points: &[Point]) -> TestCaseResult {
        /// The foot of a distance to a curve is found by iteration, to about this share of the solid's size.
        const ACCURACY: f64 = 1e-6;
        let values = Vec::from_iter(points.iter().map(|&p| self.solid.value(p)));
        let is_exact = |value: f64| self.solid.is_distance(Side::of(value));
        // An empty solid has no surface to be far from.
        let exact = points.iter().zip(&values).filter(|&(_, &value)| is_exact(value) && value < 1e6 * self.size);
        for (&p, &value) in exact {
            let allowed = ACCURACY * (self.size + value.abs());
            if self.differences(self.solid, p).is_some() {
                let foot = p - self.solid.normal(p) * value;
                let height = self.solid.value(foot);
                prop_assert!(height.abs() <= allowed, "{value} at {p} leads to {height}, and not to the surface");
            }
            for (&q, &other) in points.iter().zip(&values) {
                let is_beyond = Side::of(other) == Side::of(value) || value.abs() <= (p - q).norm() + allowed;
                prop_assert!(is_beyond, "{value} at {p} is more than the distance to {q}, on the other side");
            }
        }
        Ok(())
    }

    pub(super) fn sheet(&self, region: &Region, points: &[Point]) -> TestCaseResult {
        /// These halvings end close enough to the surface to have its normal, and clear of rounding.
        const HALVINGS: u32 = 20;
        let pruned = self.solid.prune(region, Interval::ZERO);
        if !(pruned.is_sheet && pruned.enclosure.values().contains(0.0)) {
            return Ok(());
        }
        let (inside, outside): (Vec<Point>, Vec<Point>) = points.iter().partition(|&&p| self.solid.contains(p));
        let mut normals = Vec::new();
        for (mut inner, mut outer) in inside.into_iter().zip(outside) {
            for _ in 0..HALVINGS {
                let middle = nalgebra::center(&inner, &outer);
                if self.solid.contains(middle) {
                    inner = middle;
                } else {
                    outer = middle;
                }
            }
            normals.push(self.solid.normal(outer));
        }
        for (a, b) in normals.iter().flat_map(|a| normals.iter().map(move |b| (a, b))) {
            prop_assert!(a.dot(b) >= -1e-3, "one sheet in {region:?} has the normals {a:?} and {b:?}");
        }
        Ok(())
    }
}
