//! The search over all normals, by a polytope that grows within the Minkowski sum (van den Bergen 2001, "Proximity queries
//! and penetration depth computation on 3D game objects").
//!
//! Each support point bounds the signed distance from below, and the polytope bounds it from above. Alone they close in
//! slowly. Here Newton's method finishes each normal that beats the best, so the polytope has only to rule out the others.

use formwork_core::Vector;

use super::{
    curvature::{Curvature, basis},
    element::Bend,
    newton,
    pair::{Pair, Solution},
    polytope::{Face, Polytope},
};

/// The search ends when its bounds are within this share of the size.
const ACCURACY: f64 = 1e-10;
/// Two balls with one centre would go on for ever.
const MAX_VERTICES: usize = 600;
/// The cosine of the angle from the best normal within which a face's corners vouch for the curvature between them.
/// At 0.8, one of 40,000 random overlaps missed its least depth, and at 0.9 none did.
const NEIGHBOURHOOD: f64 = 0.95;
/// The radius of curvature must be this many times the depth, since it is known only at a face's corners.
const MARGIN: f64 = 1.1;

struct Search<'a> {
    pair: &'a Pair<'a>,
    /// Within the sum, with the pair's offset as its origin.
    polytope: Polytope,
    /// One for each of its vertices.
    samples: Vec<Solution>,
    best: Solution,
    /// Whether Newton's method gave the best, so that its points face each other.
    is_stationary: bool,
    tolerance: f64,
}

/// The global solution and its uncertainty, given a `local` one or else any `normal`.
pub(super) fn solve(pair: &Pair, local: Option<Solution>, normal: Vector) -> (Solution, f64) {
    let mut search = Search::new(pair, local.unwrap_or_else(|| sample(pair, normal)), local.is_some());
    for normal in ring(search.best.normal) {
        search.probe(normal);
    }
    while !(search.is_stationary && search.best.distance > 0.0)
        && let Some((bound, normal)) = search.next_normal()
    {
        let has_grown = search.probe(normal);
        if (bound > 0.0 && !has_grown) || search.samples.len() >= MAX_VERTICES {
            let uncertainty = (bound - search.best.distance - search.tolerance).max(0.0);
            return (search.finish(), uncertainty);
        }
    }
    (search.finish(), 0.0)
}

/// Normals round `normal`, well within its [`NEIGHBOURHOOD`]. The faces' own normals would take long to get so near: with
/// these first, a shallow overlap takes half the time.
fn ring(normal: Vector) -> [Vector; 4] {
    let [u, v] = basis(normal);
    [u, v, -u, -v].map(|tilt| (normal + tilt * 0.2).normalize())
}

fn sample(pair: &Pair, normal: Vector) -> Solution {
    pair.evaluate(&pair.facing(normal), normal)
}

impl<'a> Search<'a> {
    fn new(pair: &'a Pair, best: Solution, is_stationary: bool) -> Self {
        // Each direction is at right angles to the points so far, so the three are independent.
        let across = |vector: Vector| vector.try_normalize(0.0).unwrap_or_else(Vector::z);
        let first = pair.sum(&best.units);
        let beside = sample(pair, basis(across(first))[0]);
        let second = pair.sum(&beside.units);
        let last = sample(pair, across(first.cross(&second)));
        let polytope = Polytope::octahedron(-pair.offset, [first, second, pair.sum(&last.units)], pair.size);
        let mut samples = Vec::with_capacity(32);
        for sample in [&best, &beside, &last] {
            samples.extend([*sample, pair.opposite(sample)]);
        }
        let tolerance = ACCURACY * pair.size + 16.0 * f64::EPSILON * pair.offset.norm();
        Self { pair, polytope, samples, best, is_stationary, tolerance }
    }

    /// Adds the support point along `normal`, and improves on it if it is the best. It tells whether the polytope grew.
    fn probe(&mut self, normal: Vector) -> bool {
        let elements = self.pair.facing(normal);
        let sample = self.pair.evaluate(&elements, normal);
        let has_grown = self.insert(&sample);
        if sample.distance > self.best.distance + if self.is_stationary { self.tolerance } else { 0.0 } {
            let local = newton::solve(self.pair, elements, normal);
            let local = local.filter(|local| local.distance >= sample.distance - self.tolerance);
            self.best = local.unwrap_or(sample);
            self.is_stationary = local.is_some();
            if let Some(local) = &local {
                self.insert(local);
            }
        }
        has_grown
    }

    fn insert(&mut self, sample: &Solution) -> bool {
        self.samples.push(*sample);
        self.polytope.insert(self.pair.sum(&sample.units) - self.pair.offset)
    }

    /// The polytope's bound on the distance and the normal that gives it, unless that cannot beat the best.
    fn next_normal(&mut self) -> Option<(f64, Vector)> {
        let goal = self.best.distance + self.tolerance;
        loop {
            let open =
                self.polytope.faces.iter().enumerate().filter(|(_, face)| face.is_open && face.height > goal.min(0.0));
            let (index, face) = open.reduce(|a, b| if b.1.height > a.1.height { b } else { a })?;
            if face.height > 0.0 {
                let (_, foot) = self.polytope.nearest(Vector::zeros(), |face| face.height > 0.0)?;
                return (foot.distance > goal).then_some((foot.distance, foot.direction));
            }
            let may_beat = !self.is_beside_best(face) && -self.polytope.foot(face, Vector::zeros()).distance > goal;
            let next = (face.height, face.normal);
            // If it outlasts the probe along its normal, nothing is behind it.
            self.polytope.faces[index].is_open = false;
            if may_beat {
                return Some(next);
            }
        }
    }

    /// Whether the surface behind `face` is near the best point, and curves less than the ball that touches it there from
    /// the offset. It then stays outside that ball (Blaschke's rolling theorem).
    ///
    /// Each bend is taken at its least among the corners and the best point. Between them it can fall far lower only
    /// where its curve turns most: on a diagonal if that is boxy, and on an axis if it is pointed.
    fn is_beside_best(&self, face: &Face) -> bool {
        let [a, b, c] = face.corners.map(|corner| &self.samples[corner]);
        let best = &self.best;
        let samples = [best, a, b, c];
        if !self.is_stationary || samples.iter().any(|sample| sample.normal.dot(&best.normal) < NEIGHBOURHOOD) {
            return false;
        }
        let mut radii = [0.0; 4];
        for (body, placed) in self.pair.bodies.iter().enumerate() {
            let crosses = |axis: usize| samples.iter().any(|it| it.units[body][axis] * best.units[body][axis] <= 0.0);
            let [x, y, z] = [0, 1, 2].map(crosses);
            let has_tip = x && y && !placed.powers[0].is_boxy;
            for (curve, crosses_axis) in [(0, z), (1, x || y)] {
                let i = 2 * body + curve;
                let rounds_pole = curve == 1 && x && y;
                let crosses_diagonal =
                    rounds_pole || samples.iter().any(|it| it.bends[i].lesser != best.bends[i].lesser);
                let powers = &placed.powers[curve];
                let radius = |bend: &Bend| match powers.is_boxy {
                    _ if has_tip => 0.0,
                    true if crosses_diagonal => bend.radius.min(bend.scale * powers.inverse_order),
                    false if crosses_axis => 0.0,
                    _ => bend.radius,
                };
                radii[i] = samples.iter().map(|it| radius(&it.bends[i])).fold(f64::INFINITY, f64::min);
            }
        }
        // Round a pole, the bends' directions differ widely.
        samples.iter().all(|sample| {
            let bends = std::array::from_fn(|i| Bend { radius: radii[i], ..sample.bends[i] });
            Curvature::new(&bends, sample.normal).least_radius() > -best.distance * MARGIN
        })
    }

    /// The best, with points that face each other. Where Newton's method failed, those are from the nearest face.
    fn finish(self) -> Solution {
        let target = self.best.normal * -self.best.distance.min(0.0);
        let Some((face, foot)) = self.polytope.nearest(target, |_| !self.is_stationary) else { return self.best };
        let mixed = |body: usize| (0..3).map(|i| self.samples[face.corners[i]].units[body] * foot.weights[i]).sum();
        Solution { units: [mixed(0), mixed(1)], ..self.best }
    }
}
