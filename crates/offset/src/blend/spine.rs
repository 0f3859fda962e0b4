//! Traces the path of the ball's centre along a seam.
//!
//! Balls are seated at places about a radius apart. Between two, the one whose centre is equally far from theirs is found,
//! until a parabola through the three follows the spine and both contact curves.

use formwork_core::{Point, Vector};
use formwork_polyhedron::distance::to_segment_squared;

use super::{
    Profile,
    guide::Guide,
    radii::Radii,
    seam::Seam,
    wall::{Ball, Wall},
};
use crate::surface::{Plane, SMOOTH};

/// A ball sits within this many full radii of its seam, as it does in a wedge of 10°.
const REACH: f64 = 12.0;
/// A stretch between two seeds is halved at most this often. Only a kink takes so many.
const MAX_HALVINGS: usize = 8;
/// The cosine of the most that a contact turns round the ball within one parabola.
const WIDEST_TURN: f64 = 0.94;

/// The ball at one place of a seam.
#[derive(Clone, Copy, Debug)]
pub(super) struct Station {
    pub(super) place: f64,
    pub(super) ball: Ball,
}

/// Stations in threes that share their ends, each on one parabola. A closed spine ends with its first.
pub(super) struct Spine {
    pub(super) stations: Vec<Station>,
    pub(super) is_closed: bool,
    /// Whether its first and its last station are at the ends of the seam.
    pub(super) reaches_ends: [bool; 2],
}

pub(super) struct Tracer<'a> {
    pub(super) guide: &'a Guide,
    pub(super) seam: &'a Seam,
    /// The plane of each side that has only one.
    pub(super) planes: [Option<Plane>; 2],
    /// How far a parabola's middle may be from its chord.
    tolerance: f64,
    /// How far a contact may be off along its wall. A fillet is tangent there, so only the square of that shows.
    slip: f64,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(guide: &'a Guide, seam: &'a Seam, profile: Profile, tolerance: f64) -> Self {
        let plane = |sheets: &Vec<(usize, [f64; 2])>| {
            let first = guide.sheets[sheets[0].0].plane?;
            let is_same = |other: Plane| (other.normal - first.normal).norm() <= 1e-6;
            sheets.iter().all(|sheet| guide.sheets[sheet.0].plane.is_some_and(is_same)).then_some(first)
        };
        let slip = if profile == Profile::Round { (tolerance * guide.radius).sqrt() / 2.0 } else { tolerance };
        Self { guide, seam, planes: seam.sheets.each_ref().map(plane), tolerance, slip }
    }

    pub(super) fn point(&self, place: f64) -> Point {
        self.seam.at(self.guide, place).1
    }

    /// The point of the true seam that is nearest to the guide's at `place`.
    pub(super) fn true_point(&self, place: f64) -> Point {
        /// The tip of a wedge of 10° moves by about this many times the error of its sides.
        const FARTHEST: f64 = 12.0;
        let (edge, point) = self.seam.at(self.guide, place);
        let [left, right] = self.guide.tangents(edge, point);
        let error = self.guide.sides(edge).map(|side| self.guide.surface.error(side)).iter().sum::<f64>();
        let is_steep = left.normal.dot(&right.normal) < SMOOTH;
        let on_both = left.project_on_both(&right, point).filter(|_| is_steep).unwrap_or(point);
        point + (on_both - point).cap_magnitude(FARTHEST * error)
    }

    pub(super) fn walls(&self, place: f64) -> [Wall<'a>; 2] {
        /// A ball can touch a sheet that the seam comes to within this many radii.
        const AHEAD: f64 = 2.0;
        let sheets = [0, 1].map(|side| self.seam.sheets_near(side, place, AHEAD * self.guide.radius));
        let is_shared = sheets[0].iter().any(|sheet| sheets[1].contains(sheet));
        let normals = self.guide.sides(self.seam.at(self.guide, place).0).map(|side| self.guide.surface.normals[side]);
        [0, 1].map(|side| Wall {
            guide: self.guide,
            sheets: sheets[side].clone(),
            plane: self.planes[side],
            lean: is_shared.then(|| normals[side] - normals[1 - side]),
        })
    }

    /// The places at which to seat the first balls: at most a radius apart where the walls curve, and closer where the
    /// seam turns. Those of a seam that has ends include them.
    pub(super) fn seeds(&self) -> Vec<f64> {
        /// The most seeds along one edge of the guide, which is straight.
        const MOST_PER_EDGE: f64 = 16.0;
        let Seam { edges, places, is_closed, .. } = self.seam;
        let surface = &self.guide.surface;
        let length = self.seam.length();
        if self.planes.iter().all(Option::is_some) && !is_closed {
            return Vec::from_iter((0..=4).map(|step| length * f64::from(step) / 4.0));
        }
        let mut seeds = Vec::from_iter((!is_closed).then_some(0.0));
        let mut heading = Vector::zeros();
        for (&edge, &[from, to]) in edges.iter().zip(places.array_windows()) {
            let count = ((to - from) / self.guide.radius).ceil().min(MOST_PER_EDGE);
            let direction = surface.run(edge).normalize();
            for place in (0..count as usize).map(|step| from + (to - from) * (step as f64 + 0.5) / count) {
                let gone = seeds.last().map_or(f64::INFINITY, |last| place - last);
                let has_turned =
                    direction.dot(&heading) < WIDEST_TURN && gone >= (length / 32.0).min(self.guide.radius / 4.0);
                if gone >= self.guide.radius / 2.0 || has_turned {
                    seeds.push(place);
                    heading = direction;
                }
            }
        }
        seeds.extend((!is_closed).then_some(length));
        // The ball swings round a corner in very little of the seam's length.
        for corner in self.seam.sheets.iter().flatten().map(|sheet| sheet.1[0]).filter(|&at| *is_closed || at > 0.0) {
            let around = [-0.75, 0.0, 0.75].map(|radii| corner + radii * self.guide.radius);
            seeds.extend(around.into_iter().filter(|place| (0.0..length).contains(place)));
        }
        seeds.sort_by(f64::total_cmp);
        seeds.dedup();
        seeds
    }

    /// Whether the walls meet so bluntly at `place` that a ball may have no seat there, and is not missed.
    pub(super) fn is_flush(&self, place: f64) -> bool {
        /// The cosine of 14°, at which a fillet is under a hundredth of its radius thick.
        const BLUNT: f64 = 0.97;
        let (edge, point) = self.seam.at(self.guide, place);
        let [a, b] = self.guide.tangents(edge, point);
        a.normal.dot(&b.normal) > BLUNT
    }

    /// The ball of `radius` that is abreast of `place`.
    pub(super) fn seat(&self, place: f64, radius: f64) -> Option<Ball> {
        let (edge, point) = self.seam.at(self.guide, place);
        let [left, right] = self.guide.tangents(edge, point);
        let heading = right.normal.cross(&left.normal).try_normalize(0.0)?;
        // On a rough seam, one edge says little of where the ball goes.
        let span = (self.guide.radius / 2.0).min(self.seam.length() / 16.0);
        let course = (self.point(place + span) - self.point(place - span)).try_normalize(0.0).unwrap_or(heading);
        let plane = Plane { point, normal: if course.dot(&heading) > WIDEST_TURN { heading } else { course } };
        let walls = self.walls(place);
        let from = |start: Point, radius: f64| {
            let ball = Ball::between(&walls, &plane, radius, start, radius.max((start - point).norm() / 2.0))?;
            let is_near = (ball.center - point).norm() <= REACH * self.guide.radius;
            (is_near && ball.heading().dot(&plane.normal) > 0.1).then_some(ball)
        };
        let on_tangents = |radius: f64| {
            let center = left.raised(radius).project_on_both(&right.raised(radius), point)?;
            from(plane.project(point + (center - point).cap_magnitude(REACH * self.guide.radius)), radius)
        };
        let doubled = |ball: Ball| from(point + (ball.center - point) * 2.0, 2.0 * ball.radius);
        on_tangents(radius).or_else(|| doubled(doubled(on_tangents(radius / 4.0)?)?))
    }

    /// The spines through `seeds`, and the places where the ball could not go on.
    pub(super) fn trace(&self, seeds: &[f64], radii: &Radii) -> (Vec<Spine>, Vec<f64>) {
        let seated = |&place: &f64| Some(Station { place, ball: self.seat(place, radii.at(self.seam, place))? });
        let needed = Vec::from_iter(seeds.iter().copied().filter(|&place| !self.is_flush(place)));
        let mut stations = self.in_order(seeds.iter().filter_map(seated).collect());
        let [Some(&first), Some(&last)] = [stations.first(), stations.last()] else { return (Vec::new(), needed) };
        let mut gaps = Vec::new();
        if self.seam.is_closed {
            stations.push(Station { place: first.place + self.seam.length(), ..first });
        } else {
            gaps.extend(needed.first().filter(|&&place| place < first.place));
            gaps.extend(needed.last().filter(|&&place| place > last.place));
        }
        let mut pieces = vec![vec![first]];
        for &[from, to] in stations.array_windows() {
            let mut between = Vec::new();
            if self.refine([from, to], radii, MAX_HALVINGS, &mut between) {
                pieces.last_mut().into_iter().for_each(|piece| piece.append(&mut between));
            } else {
                gaps.extend(Some((from.place + to.place) / 2.0).filter(|&place| !self.is_flush(place)));
                pieces.push(vec![to]);
            }
        }
        let is_closed = self.seam.is_closed && pieces.len() == 1;
        let spine = |stations: Vec<Station>| {
            let ends = [stations[0].place == 0.0, stations[stations.len() - 1].place == self.seam.length()];
            Spine { stations, is_closed, reaches_ends: ends.map(|is_at_end| is_at_end && !self.seam.is_closed) }
        };
        (pieces.into_iter().filter(|piece| piece.len() > 1).map(spine).collect(), gaps)
    }

    fn follows(&self, a: &Station, b: &Station) -> bool {
        (b.ball.center - a.ball.center).dot(&(a.ball.heading() + b.ball.heading())) > 1e-9 * self.guide.radius
    }

    /// Those of `stations` that each lie ahead of the one before. Beside a hollow edge, the order of the balls is not
    /// that of their seeds.
    fn in_order(&self, stations: Vec<Station>) -> Vec<Station> {
        let follows = |a: &Station, b: &Station| self.follows(a, b) || b.place - a.place > 4.0 * self.guide.radius;
        let mut kept = Vec::<Station>::new();
        let count = stations.len();
        for (index, station) in stations.into_iter().enumerate() {
            while index + 1 == count && kept.len() > 1 && !follows(&kept[kept.len() - 1], &station) {
                kept.pop();
            }
            if kept.last().is_none_or(|last| follows(last, &station)) {
                kept.push(station);
            }
        }
        let is_past_start = |last: &Station, first: &Station| {
            !follows(last, &Station { place: first.place + self.seam.length(), ..*first })
        };
        while self.seam.is_closed && kept.len() > 3 && is_past_start(&kept[kept.len() - 1], &kept[0]) {
            kept.pop();
        }
        kept
    }

    /// Adds the stations after `from`, up to `to`. It fails if the ball cannot roll from one to the other.
    fn refine(&self, [from, to]: [Station; 2], radii: &Radii, halvings: usize, out: &mut Vec<Station>) -> bool {
        let halfway = |of: fn(&Ball) -> Point| of(&from.ball).lerp(&of(&to.ball), 0.5);
        let straight = Ball {
            center: halfway(|ball| ball.center),
            radius: (from.ball.radius + to.ball.radius) / 2.0,
            contacts: [halfway(|ball| ball.contacts[0]), halfway(|ball| ball.contacts[1])],
        };
        let abreast = |ball: &Ball| {
            self.seam.nearest(self.guide, [from.place, to.place], ball.contacts[0].lerp(&ball.contacts[1], 0.5))
        };
        let straight = Station { place: abreast(&straight), ball: straight };
        let chord = to.ball.center - from.ball.center;
        let plane = Plane { point: straight.ball.center, normal: chord.normalize() };
        let start = plane.project(plane.point + (from.ball.heading() - to.ball.heading()) * (chord.norm() / 8.0));
        let radius = radii.at(self.seam, straight.place);
        let found = Ball::between(&self.walls(straight.place), &plane, radius, start, chord.norm().max(radius / 16.0));
        let slack = chord.norm() + 4.0 * (radius - straight.ball.radius).abs();
        let is_between =
            |ball: &Ball| (ball.center - plane.point).norm() <= slack && ball.heading().dot(&plane.normal) > 0.0;
        let halves = |middle: Station, out: &mut Vec<Station>| {
            self.refine([from, middle], radii, halvings - 1, out) && self.refine([middle, to], radii, halvings - 1, out)
        };
        let Some(ball) = found.filter(is_between) else {
            // Round a sharp turn, the seam is a better guide than the chord.
            let place = (from.place + to.place) / 2.0;
            let seated = self.seat(place, radii.at(self.seam, place)).map(|ball| Station { place, ball });
            if let Some(middle) = seated.filter(|it| halvings > 0 && self.follows(&from, it) && self.follows(it, &to)) {
                return halves(middle, out);
            }
            out.extend([straight, to]);
            return chord.norm() <= self.guide.radius / 4.0 && to.place - from.place <= 2.0 * self.guide.radius;
        };
        let middle = Station { place: abreast(&ball), ball };
        let curves = |ball: &Ball| [ball.center, ball.contacts[0], ball.contacts[1]];
        let [a, m, b] = [from, middle, to].map(|station| curves(&station.ball));
        let strays = [0, 1, 2].map(|i| to_segment_squared(m[i], a[i], b[i]).sqrt());
        let is_flat = strays[0] <= self.tolerance && strays[1].max(strays[2]) <= self.slip;
        // A contact that jumps, or stops at an edge, is at one end when the centre is halfway.
        let is_even = (1..3).all(|i| (m[i] - a[i].lerp(&b[i], 0.5)).norm() <= (b[i] - a[i]).norm() / 8.0 + self.slip);
        let [before, after] = [from, to].map(|station| station.ball.normals());
        let is_narrow = (0..2).all(|side| before[side].dot(&after[side]) >= WIDEST_TURN);
        if is_flat && is_even && is_narrow {
            out.extend([middle, to]);
        } else if halvings == 0 || chord.norm() <= (self.tolerance * self.guide.radius).sqrt() && is_narrow && !is_even
        {
            out.extend([straight, to]);
        } else {
            return halves(middle, out);
        }
        true
    }
}
