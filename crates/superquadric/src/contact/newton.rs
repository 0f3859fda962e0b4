//! Newton's method on the common normal of two superellipsoids.
//!
//! Each body keeps an element of its own surface, and stands for the paraboloid that fits there. A step finds the contact
//! of the two paraboloids, and takes each element back to its surface. Steps on the normal alone would never settle on a
//! flat face, where the support point leaps.

use formwork_core::{Vector, nalgebra::Vector2};

use super::{
    curvature::{Curvature, cross},
    element::{Bend, Element},
    pair::{Pair, Solution},
};

/// Most pairs take 3 to 8 steps, and about one in 2,000 does not settle in this many.
const MAX_STEPS: usize = 32;
/// A step that turns the normals and moves the points by less than this is the last. It leaves errors of about its square.
const LAST_STEP: f64 = 2e-5;
/// Points that face each other to within this share of the size need no step.
const SETTLED: f64 = 1e-10;
/// Where the paraboloids have no stable contact, a step turns the normal by about the reciprocal of this.
/// With 1, the steps fail to settle for 5% of boxes that overlap deeply.
const DAMPING: f64 = 3.0;
/// In units of the radii. Two flat faces that are not parallel would send their points off without end.
const LONGEST_SLIDE: f64 = 1.0;

/// A common normal along which the points face each other, if the steps from this start settle.
pub(super) fn solve(pair: &Pair, mut elements: [Element; 2], mut normal: Vector) -> Option<Solution> {
    // A corner turns within about the reciprocal of its order, and the last step must be short beside that too.
    let sharpest = pair.bodies.iter().flat_map(|body| &body.powers).map(|it| it.inverse_order).fold(1.0, f64::min);
    let last_step = (0.01 * sharpest).clamp(SETTLED, LAST_STEP);
    for _ in 0..MAX_STEPS {
        let bends = pair.bends(&elements);
        let curvature = Curvature::new(&bends, normal);
        let Curvature { basis, directions, across, trace, determinant } = &curvature;
        let mut units = [elements[0].unit(), elements[1].unit()];
        let gap = pair.offset - pair.sum(&units);
        let slip = Vector2::new(gap.dot(&basis[0]), gap.dot(&basis[1]));

        // The Hessian on the sphere of normals is that of the sum plus the distance, which is raised to keep it positive.
        let least_radius = curvature.least_radius();
        let least = (least_radius + gap.dot(&normal)).abs().max(DAMPING * slip.norm()).max(1e-12 * pair.size);
        let shift = least - least_radius;
        let whole = (determinant + shift * (trace + shift)).max(least * least);

        // Cramer's rule, term by term: a bend's own pull has no part across its direction.
        let mut tilts = [0.0; 4];
        let mut pulls = [Vector2::zeros(); 4];
        for i in 0..4 {
            tilts[i] = bends[i].direction.dot(&normal);
            pulls[i] = directions[i] * (bends[i].radius * tilts[i]);
        }
        // Between parallel faces the points would slide on for many steps, to no gain.
        if slip.amax() < SETTLED * pair.size && tilts.iter().all(|tilt| tilt.abs() < SETTLED * pair.size) {
            return finish(pair, units, normal, bends);
        }
        let mut turn = (slip - pulls[0] - pulls[1] - pulls[2] - pulls[3]) * shift;
        for i in 0..4 {
            let others = slip - pulls[(i + 1) % 4] - pulls[(i + 2) % 4] - pulls[(i + 3) % 4];
            turn += Vector2::new(-directions[i].y, directions[i].x) * (bends[i].radius * cross(directions[i], others));
        }
        turn /= whole;

        let mut longest = turn.amax();
        let mut loads = [0.0; 4];
        for i in 0..4 {
            let tilt = tilts[i] + directions[i].dot(&turn);
            let slide = bends[i].radius * tilt;
            units[i / 2] += bends[i].unit_direction * slide.clamp(-LONGEST_SLIDE, LONGEST_SLIDE);
            longest = longest.max(slide.abs()).max(tilt.abs() / pair.size);
            let own = (across[i] + shift * directions[i].norm_squared()).max(1e-14 * least * pair.size * pair.size);
            loads[i] =
                ((whole - bends[i].radius * own).max(1e-14 * whole) / (bends[i].scale * own)).clamp(1e-100, 1e100);
        }
        normal = (normal + basis[0] * turn.x + basis[1] * turn.y).normalize();
        if longest < last_step {
            return finish(pair, units, normal, bends);
        }
        for i in 0..2 {
            elements[i] = elements[i].stepped(pair.bodies[i], units[i], normal, [loads[2 * i], loads[2 * i + 1]]);
        }
    }
    None
}

/// The steps see no difference between a point and its opposite, at which a warm start may begin. That is no solution.
fn finish(pair: &Pair, units: [Vector; 2], normal: Vector, bends: [Bend; 4]) -> Option<Solution> {
    let reaches = [0, 1].map(|i| (pair.bodies[i].axes * units[i]).dot(&normal));
    let distance = pair.offset.dot(&normal) - reaches[0] - reaches[1];
    reaches.iter().all(|&reach| reach > 0.0).then_some(Solution { normal, units, distance, bends })
}
