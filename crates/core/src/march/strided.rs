//! The steps of a march through a field that gives a [stride](crate::Pruned::stride) in place of close bounds.

use super::{Marcher, NEVER};
use crate::{
    BATCH, Points, Sample, Samples, Side, Solid, Vector,
    root::{Bracket, Crossing},
    simd::lanes_of,
};

/// The longest step, in strides. Longer steps can pass over a feature that the field gives no sign of, and shorter ones
/// take more samples in empty space.
pub(super) const MAX_STEP_IN_STRIDES: f64 = 16.0;

/// The field at a place on a ray, and its rate of change.
#[derive(Clone, Copy, Default)]
struct RaySample {
    t: f64,
    value: f64,
    rate: f64,
}

impl Marcher<'_> {
    /// Takes each of `lanes` to its limit or to where it arrives, in steps of half the distance that the field
    /// suggests, but of `stride` at least.
    #[inline(never)]
    pub(super) fn march_strided(&mut self, solid: &dyn Solid, mut lanes: u64, limits: &[f64; BATCH], stride: f64) {
        let rays = self.rays;
        let mut behind = [None::<RaySample>; BATCH];
        let mut next = self.passed.map(|t| t + rays.gap(t));
        let mut points = Points::new(rays.level());
        let mut samples = Samples::default();
        let mut crossings = [Crossing::default(); BATCH];
        let mut crossing_lanes = [0; BATCH];
        let mut crossing_count = 0;
        while lanes != 0 {
            points.resize(0);
            for lane in lanes_of(lanes) {
                let (origin, direction) = rays.get(lane);
                points.push(origin + direction * next[lane]);
            }
            solid.samples(&points, &mut samples);
            for (slot, lane) in lanes_of(lanes).enumerate() {
                let (origin, direction) = rays.get(lane);
                let Sample { value, gradient } = samples.get(slot);
                let here = RaySample { t: next[lane], value, rate: gradient.dot(&direction) };
                let across = match behind[lane] {
                    _ if Side::of(value) == self.side => Some(here),
                    Some(before) => self.find_thin_crossing(solid, lane, before, here),
                    None => None,
                };
                let end = limits[lane] + rays.gap(limits[lane]);
                match (behind[lane], across) {
                    (None, Some(_)) => self.arrive(lane, self.passed[lane]),
                    (Some(before), Some(after)) => {
                        let bracket = Bracket::new([before.t, after.t], [before.value, after.value], rays.gap(after.t));
                        crossings[crossing_count] = Crossing::new(origin, direction, bracket);
                        crossing_lanes[crossing_count] = lane;
                        crossing_count += 1;
                    }
                    (_, None) if here.t >= end => self.passed[lane] = limits[lane],
                    (_, None) => {
                        // A zero gradient gives no estimate of the distance.
                        let hint = if gradient == Vector::zeros() { 0.0 } else { 0.5 * value.abs() / gradient.norm() };
                        let step = hint.max(stride).min(MAX_STEP_IN_STRIDES * stride);
                        next[lane] = (here.t + (step / direction.norm()).max(rays.gap(here.t))).min(end);
                        behind[lane] = Some(here);
                        continue;
                    }
                }
                lanes &= !(1 << lane);
            }
        }
        Crossing::solve_all(&|points, out| solid.samples(points, out), &mut crossings[..crossing_count], 0.0);
        for (crossing, &lane) in crossings.iter().zip(&crossing_lanes[..crossing_count]) {
            self.found[lane] = crossing.t();
            self.passed[lane] = NEVER;
        }
    }

    /// Seeks a sample on the wanted side between `a` and `b`, which are both on the other side. It looks where their
    /// tangents meet, so that a feature thinner than a step is not missed.
    fn find_thin_crossing(
        &self,
        solid: &dyn Solid,
        lane: usize,
        mut a: RaySample,
        mut b: RaySample,
    ) -> Option<RaySample> {
        const MOST_PROBES: usize = 16;
        let (origin, direction) = self.rays.get(lane);
        let sign = -self.side.sign();
        for _ in 0..MOST_PROBES {
            let meeting = (b.value - a.value - b.rate * (b.t - a.t)) / (a.rate - b.rate);
            // The sample is a gap past where the tangents meet, since between coincident faces the field touches zero
            // exactly there.
            let t = a.t + meeting + self.rays.gap(b.t);
            let dips = a.rate * sign < 0.0 && b.rate * sign > 0.0 && (a.value + a.rate * meeting) * sign < 0.0;
            if !(dips && a.t < t && t < b.t) {
                break;
            }
            let Sample { value, gradient } = solid.sample(origin + direction * t);
            let here = RaySample { t, value, rate: gradient.dot(&direction) };
            if Side::of(value) == self.side {
                return Some(here);
            }
            if here.rate * sign < 0.0 {
                a = here;
            } else {
                b = here;
            }
        }
        None
    }
}
