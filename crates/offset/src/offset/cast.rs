//! Rays against a level set of a distance.
//!
//! Let D be the distance and L the level. Along a ray, D² - t² is the least of linear functions, and so concave. Between
//! two points where D > L, D thus stays above L if they are no further apart than √(D² - L²) of the first. And where
//! D < L, it stays so within the ball of radius L round the nearest point. Both steps are far longer than |D - L|.

use formwork_core::{BATCH, Column, Packet, Points, Sample, Samples, Side, Solid, Vector, simd::lanes_of};

use super::level_set::LevelSet;
use crate::distance::DistanceField;

/// A ray that grazes the surface takes at least this share of the level as its step. It may then pass through a tip
/// of the solid that is an eighth of the square of this deep.
const LEAST_STEP: f64 = 5e-4;
/// After this many steps, the least step grows by [`HASTE`] each time, up to [`COARSEST`] of the ray's length.
const PATIENT_STEPS: i32 = 48;
const HASTE: f64 = 1.125;
const COARSEST: f64 = 1.0 / 1024.0;

/// One ray's search. Its parameter is the ray's own.
#[derive(Clone, Copy, Default)]
struct Search {
    /// The ray is known not to have arrived up to here, and may safely be sampled as far as `reach`.
    front: f64,
    reach: f64,
    /// The nearest place that is known to be on the wanted side.
    beyond: f64,
    probe: f64,
    end: f64,
    /// The least step that haste may come to.
    coarsest: f64,
}

pub(super) fn cast(solid: &LevelSet, rays: &Packet, side: Side, t: &mut Column) {
    let bounds = solid.bounds().grown(LEAST_STEP * solid.level.abs());
    let mut searches = [Search::default(); BATCH];
    let mut lanes = 0u64;
    for lane in 0..rays.len() {
        let (origin, direction) = rays.get(lane);
        let from = t[lane].max(-formwork_core::parameter::LARGEST);
        let far = rays.far()[lane];
        let within = bounds.clip(origin, direction).filter(|within| within.high() > from && within.low() < far);
        match within.filter(|within| side == Side::Inside || within.low() <= from) {
            _ if from >= far => t[lane] = f64::INFINITY,
            None if side == Side::Inside => t[lane] = f64::INFINITY,
            None => {}
            Some(within) => {
                let front = from.max(within.low());
                let end = far.min(within.high()).min(formwork_core::parameter::LARGEST);
                let probe = front + rays.gap(front);
                let coarsest = COARSEST * (end - front);
                searches[lane] = Search { front, reach: probe, beyond: f64::INFINITY, probe, end, coarsest };
                lanes |= 1 << lane;
            }
        }
    }
    let mut points = Points::new(rays.level());
    let mut samples = Samples::default();
    for round in 0.. {
        if lanes == 0 {
            break;
        }
        points.resize(0);
        for lane in lanes_of(lanes) {
            let (origin, direction) = rays.get(lane);
            points.push(origin + direction * searches[lane].probe);
        }
        match solid.distance.downcast_ref::<DistanceField>() {
            Some(field) => {
                (0..points.len()).for_each(|slot| samples.set(slot, field.understated(points.get(slot), solid.level)))
            }
            None => solid.samples(&points, &mut samples),
        }
        for (slot, lane) in lanes_of(lanes).enumerate() {
            let search = &mut searches[lane];
            let ray = Along { direction: rays.get(lane).1, gap: rays.gap(search.probe), side, round };
            if let Some(found) = search.advance(solid, &ray, samples.get(slot)) {
                t[lane] = if found < rays.far()[lane] { found } else { f64::INFINITY };
                lanes &= !(1 << lane);
            }
        }
    }
}

/// What a step needs to know of its ray.
struct Along {
    direction: Vector,
    gap: f64,
    side: Side,
    round: i32,
}

impl Search {
    /// Takes the field at the probe, and gives the ray's answer once that is known.
    #[inline]
    fn advance(&mut self, solid: &LevelSet, ray: &Along, sample: Sample) -> Option<f64> {
        let speed = ray.direction.norm();
        let has_arrived = Side::of(sample.value) == ray.side;
        if has_arrived && ray.round == 0 {
            return Some(self.front);
        }
        let rate = sample.gradient.dot(&ray.direction);
        let is_approaching = rate * ray.side.sign() > 0.0;
        let newton = if is_approaching { -sample.value / rate } else { f64::INFINITY };
        // Outside a convex part the second derivative is between 0 and 1 / D, which limits the error of a short step.
        let error = match solid.is_convex && (newton * speed).abs() <= solid.level / 4.0 {
            true => (newton * speed).powi(2) / (solid.level * rate.abs()),
            false => f64::INFINITY,
        };
        if newton.abs().min(error) <= ray.gap / 4.0 {
            return Some(self.probe + newton);
        }
        if has_arrived {
            self.beyond = self.probe;
        } else {
            let least = LEAST_STEP * solid.level.abs() / speed;
            let hasty = least * HASTE.powi((ray.round - PATIENT_STEPS).max(0));
            let least = hasty.min(self.coarsest.max(least)).max(ray.gap);
            // A convex field is above its tangents.
            let is_convex = solid.is_convex && ray.side == Side::Inside;
            let safe = if is_convex {
                newton
            } else {
                (safe_step(solid.level, sample.value, rate / speed) / speed).max(least)
            };
            self.front = self.probe;
            self.reach = self.front + safe;
            if self.front >= self.end || speed == 0.0 || is_convex && self.reach >= self.end {
                return Some(f64::INFINITY);
            }
        }
        if self.beyond - self.front <= ray.gap / 2.0 {
            return Some(self.beyond);
        }
        let aim = (self.probe + newton).min(self.reach).min(self.end + ray.gap);
        // Newton's method may go round in circles at a crease.
        let is_useful = self.front < aim && aim < self.beyond && (ray.round % 4 != 3 || ray.round < 8);
        self.probe = match self.beyond.is_finite() {
            true if !is_useful => (0.5 * self.front + 0.5 * self.beyond).min(self.reach),
            _ => aim,
        };
        None
    }
}

/// How far a ray may go from where the level set has `value`, and that changes at `slope`. If it is on the same side
/// there, it has not crossed.
#[inline]
fn safe_step(level: f64, value: f64, slope: f64) -> f64 {
    let distance = (value + level) * level.signum();
    let rise = slope * level.signum();
    let level = level.abs();
    if distance >= level {
        return ((distance - level) * (distance + level)).sqrt();
    }
    if distance <= 0.0 {
        return level - distance;
    }
    // The ray leaves the ball round the nearest point where s² + 2 D D′ s + D² = L².
    let along = distance * rise;
    let room = (level - distance) * (level + distance);
    let exit = if along > 0.0 {
        room / (along + (along * along + room).sqrt())
    } else {
        (along * along + room).sqrt() - along
    };
    exit.max(level - distance)
}
