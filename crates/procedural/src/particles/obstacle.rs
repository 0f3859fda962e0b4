//! Bounces off a solid.
//!
//! Each step is cast as a ray, so a fast particle does not pass through a thin wall.

use formwork_core::{Aabb, Column, Interval, Packet, Point, Region, Shape, Side, Solid, Vector, simd::Level};

use super::Particle;

#[derive(Clone, Debug)]
pub(super) struct Obstacle {
    pub(super) solid: Shape,
    pub(super) restitution: f64,
    pub(super) friction: f64,
}

/// The least slope away from the surface, for each straight segment of a time step. A particle that slides in a hollow
/// hits it again at once, so each segment leaves more steeply. One in a narrow corner uses up the segments, and waits
/// for the next step.
const SLOPES: [f64; 6] = [0.0, 0.0, 1.0 / 64.0, 1.0 / 16.0, 1.0 / 4.0, 1.0];
/// A particle leaves from this far off the surface, as a share of its way in the step, so that it does not meet the
/// same spot again.
const CLEARANCE: f64 = 1e-6;

impl Obstacle {
    /// Whether `point` is not inside. Pruning lets a wide union look at its nearby parts only.
    pub(super) fn is_clear_of(&self, point: Point) -> bool {
        let pruned = self.solid.prune(&Region::from(Aabb::from_points([point])), Interval::ZERO);
        let values = pruned.enclosure.values();
        values.low() > 0.0 || values.high() >= 0.0 && !pruned.or(&self.solid).contains(point)
    }

    /// Moves `particle` in straight lines for `time`. Each line is cast as a ray, so no wall is too thin to stop it.
    pub(super) fn drift(&self, particle: &mut Particle, mut time: f64) {
        let mut normal = Vector::zeros();
        for slope in SLOPES {
            let lift = (slope * particle.velocity.norm() - particle.velocity.dot(&normal)).max(0.0);
            let start = particle.position;
            let way = (particle.velocity + normal * lift) * time;
            let length = way.norm();
            let rounding = 1024.0 * f64::EPSILON * start.coords.amax();
            let clearance = CLEARANCE * length + rounding;
            let around = Aabb::from_points([start, start + way]).grown(4.0 * clearance);
            let pruned = self.solid.prune(&Region::from(around), Interval::ZERO);
            let near = pruned.or(&self.solid);
            let mut t = Column::splat(f64::INFINITY);
            if length > 0.0 && pruned.enclosure.values().low() <= 0.0 {
                // The ray goes a little further, so that no step ends on the surface.
                let mut ray = Packet::new(Level::best(), clearance / 16.0);
                ray.push(start, way / length, length + clearance);
                t[0] = 0.0;
                near.cast(&ray, Side::Inside, &mut t);
            }
            if t[0] == f64::INFINITY {
                particle.position += way;
                return;
            }
            let hit = start + way * (t[0] / length);
            normal = Some(near.normal(hit)).filter(|normal| normal.amax() > 0.0).unwrap_or(-way / length);
            // In a crease, the way off one face may lead into the other.
            let places = [hit + normal * clearance, hit - way * (clearance.min(t[0]) / length)];
            particle.position = places.into_iter().find(|&place| !near.contains(place)).unwrap_or(start);
            let approach = (-particle.velocity.dot(&normal)).max(0.0);
            let impulse = (1.0 + self.restitution) * approach;
            let slide = particle.velocity + normal * approach;
            particle.velocity += normal * impulse - slide.cap_magnitude(self.friction * impulse);
            time *= (1.0 - t[0] / length).max(0.0);
        }
    }
}
