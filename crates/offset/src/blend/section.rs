//! The cross-sections of a blend: the ball's arc in front, and a path within the walls behind.

use formwork_core::{
    Point, Vector,
    nalgebra::{Isometry3, Matrix3, Rotation3, Translation3},
};
use smallvec::SmallVec;

use super::{
    spine::{Spine, Station, Tracer},
    wall::Ball,
};

/// The path lies this share of the radius behind a flat wall, and at most this behind a curved one. A wall that is
/// thinner is pierced, and one that is rougher leaves a crack.
pub(super) const FLAT_DEPTH: f64 = 1.0 / 128.0;
const CURVED_DEPTH: f64 = 1.0 / 8.0;
/// The points that the path has between a contact and the seam, where a wall curves that way.
const WAYPOINTS: usize = 3;

/// A point of a wall, and the way from there to the path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    pub(super) point: Point,
    pub(super) inward: Vector,
}

#[derive(Clone, Debug)]
pub(super) struct Section {
    pub(super) ball: Ball,
    /// From behind the second contact, past the seam, to behind the first.
    pub(super) path: SmallVec<[Anchor; 4]>,
}

impl Section {
    /// The section at `share` of the way along the parabola through three.
    pub(super) fn on_parabola(three: [&Self; 3], share: f64) -> Self {
        let weights = [4.0 * share * (1.0 - share), share * (2.0 * share - 1.0)];
        let mix = |of: &dyn Fn(&Self) -> Vector| {
            let [a, m, b] = three.map(of);
            a + (m - a) * weights[0] + (b - a) * weights[1]
        };
        let ball = Ball {
            center: mix(&|it| it.ball.center.coords).into(),
            radius: mix(&|it| Vector::repeat(it.ball.radius)).x,
            contacts: [0, 1].map(|side| mix(&|it| it.ball.contacts[side].coords).into()),
        };
        let anchor = |index: usize| Anchor {
            point: mix(&|it| it.path[index].point.coords).into(),
            inward: mix(&|it| it.path[index].inward),
        };
        Self { ball, path: (0..three[0].path.len()).map(anchor).collect() }
    }

    pub(super) fn moved(&self, motion: &Isometry3<f64>) -> Self {
        let Ball { center, radius, contacts } = self.ball;
        let anchor = |it: &Anchor| Anchor { point: motion * it.point, inward: motion * it.inward };
        let ball = Ball { center: motion * center, radius, contacts: contacts.map(|contact| motion * contact) };
        Self { ball, path: self.path.iter().map(anchor).collect() }
    }

    /// The point of the seam, or the one that stands for it.
    pub(super) fn corner(&self) -> Point {
        let from_center = |point: &Point| (point - self.ball.center).norm_squared();
        let points = self.path.iter().map(|anchor| anchor.point);
        points.max_by(|a, b| from_center(a).total_cmp(&from_center(b))).unwrap_or(self.ball.center)
    }

    /// The contacts, and the points of the path.
    pub(super) fn outline(&self) -> impl Iterator<Item = Point> {
        self.ball.contacts.into_iter().chain(self.path.iter().map(|anchor| anchor.point + anchor.inward))
    }

    /// The rigid motion that takes this section to `other`, if they have one shape.
    fn motion_to(&self, other: &Self) -> Option<Isometry3<f64>> {
        /// The contacts may be off by this share of the way that they move.
        const SAME_SHAPE: f64 = 0.02;
        let frame = |ball: &Ball| {
            let [normal, heading] = [ball.normals()[0], ball.heading()];
            Matrix3::from_columns(&[normal, heading, normal.cross(&heading)])
        };
        let turn = Rotation3::from_matrix_unchecked(frame(&other.ball) * frame(&self.ball).transpose());
        let motion =
            Isometry3::from_parts(Translation3::from(other.ball.center - turn * self.ball.center), turn.into());
        let stray = (motion * self.ball.contacts[1] - other.ball.contacts[1]).norm();
        (stray <= SAME_SHAPE * (other.corner() - self.corner()).norm()).then_some(motion)
    }
}

/// Adds sections that go on for at least `length` past the last, or before the first. They keep its shape, and turn as
/// the spine did.
pub(super) fn extend(sections: &mut Vec<Section>, is_last: bool, length: f64) {
    /// The last parabola is repeated only if this many copies are enough.
    const MOST_COPIES: f64 = 128.0;
    /// The copies turn by at most this angle.
    const MOST_TURN: f64 = 1.5;
    if !is_last {
        sections.reverse();
    }
    let [first, last] = [3, 1].map(|back| &sections[sections.len() - back]);
    let copies = (length / (last.corner() - first.corner()).norm()).ceil();
    if let Some(motion) = first.motion_to(last).filter(|_| (2.0..=MOST_COPIES).contains(&copies)) {
        let copies = copies.min((MOST_TURN / motion.rotation.angle()).ceil());
        (0..2 * copies as usize).for_each(|_| sections.push(sections[sections.len() - 2].moved(&motion)));
    } else {
        let step = last.ball.heading() * if is_last { length / 2.0 } else { -length / 2.0 };
        (0..2).for_each(|_| sections.push(sections[sections.len() - 1].moved(&step.into())));
    }
    if !is_last {
        sections.reverse();
    }
}

/// How the path runs behind one wall.
#[derive(Clone, Copy)]
pub(super) struct Backing {
    pub(super) depth: f64,
    /// Whether the wall runs straight from the seam to the contact.
    is_straight: bool,
    /// How far below the wall the blend's faces start, as a share of their tolerance.
    pub(super) sink: f64,
}

impl Backing {
    /// That of a flat wall.
    pub(super) fn exact(depth: f64) -> Self {
        Self { depth, is_straight: true, sink: 0.0 }
    }
}

impl Tracer<'_> {
    pub(super) fn backing(&self, spine: &Spine, side: usize) -> Backing {
        /// The stations that are looked at.
        const SAMPLES: usize = 24;
        let guide = self.guide;
        let sheets = || self.seam.sheets[side].iter().map(|sheet| &guide.sheets[sheet.0]);
        let is_exact = sheets().all(|sheet| sheet.plane.is_some() || sheet.error == 0.0);
        let radius = spine.stations.iter().map(|station| station.ball.radius).fold(0.0, f64::max);
        if self.planes[side].is_some() {
            return Backing::exact(FLAT_DEPTH * radius);
        }
        let samples = || spine.stations[1..spine.stations.len() - 1].iter().step_by(spine.stations.len() / SAMPLES + 1);
        let halfway = |station: &Station| self.point(station.place).lerp(&station.ball.contacts[side], 0.5);
        let is_thick = |depth: f64| {
            let is_solid = |station: &&Station| {
                let sunk = self.walls(station.place)[side].sunk(halfway(station), depth);
                sunk.is_none_or(|(point, inward)| guide.contains(point + inward * 1.5))
            };
            // A few may be beside an edge.
            samples().filter(|station| !is_solid(station)).count() <= samples().count() / 8
        };
        let mut depths = [1.0, 0.5].into_iter().map(|share| share * CURVED_DEPTH * radius);
        let depth = depths.find(|&depth| is_thick(depth)).unwrap_or(CURVED_DEPTH * radius / 4.0);
        let depth = depth.max(1.5 * sheets().map(|sheet| sheet.error).fold(0.0, f64::max));
        let is_straight = samples().all(|station| {
            let (edge, point) = self.seam.at(guide, station.place);
            let at_seam = guide.tangents(edge, point)[side].normal;
            let width = (station.ball.contacts[side] - point).norm();
            (at_seam - station.ball.normals()[side]).cross(&station.ball.heading()).norm() * width <= depth / 2.0
        });
        // The mesh of a curved wall may be the whole tolerance below it. On facets, a little depth makes the blend cross
        // their edges cleanly.
        Backing { depth, is_straight, sink: if is_exact { 0.25 } else { 1.0 } }
    }

    pub(super) fn sections(&self, spine: &Spine, backings: [Backing; 2]) -> Vec<Section> {
        /// In a wedge whose normals have less than this cosine, an error of the walls moves the tip far.
        const SHARP: f64 = -0.3;
        /// A spine of less than this share of its seam's length is nearly a point. At 0.003, places were off by a radian.
        const SHORT: f64 = 0.05;
        let is_sharp = spine.stations.iter().map(|station| station.ball.normals()).any(|[a, b]| a.dot(&b) < SHARP);
        // Where the ball nearly fills a round end, its spine is so short that its seats are not abreast of their places.
        let length: f64 = spine.stations.array_windows().map(|[a, b]| (b.ball.center - a.ball.center).norm()).sum();
        let is_short = spine.is_closed && length < SHORT * self.seam.length();
        let section = |&Station { place, ball }: &Station| {
            let whole = [0.0, self.seam.length()];
            let middle = ball.contacts[0].lerp(&ball.contacts[1], 0.5);
            let place = if is_short { self.seam.nearest(self.guide, whole, middle) } else { place };
            let seam = self.true_point(place);
            let walls = self.walls(place);
            let [first, second] = [0, 1].map(|side| {
                let Backing { depth, is_straight, .. } = backings[side];
                let plain = ball.normals()[side] * -depth;
                let anchor = |point: Point| {
                    let is_plain = is_straight && walls[side].sheets.len() == 1;
                    let sunk = (!is_plain).then(|| walls[side].sunk(point, depth)).flatten();
                    sunk.map_or(Anchor { point, inward: plain }, |(point, inward)| Anchor { point, inward })
                };
                let steps = if is_straight { 1 } else { WAYPOINTS + 1 };
                let between = (1..steps).map(|step| ball.contacts[side].lerp(&seam, step as f64 / steps as f64));
                SmallVec::<[Anchor; 5]>::from_iter(
                    [ball.contacts[side]].into_iter().chain(between).chain([seam]).map(anchor),
                )
            });
            let [a, b] = ball.normals();
            let depth = backings[0].depth.max(backings[1].depth);
            let beyond = (a + b) * (-depth / (1.0 + a.dot(&b)));
            let tip = is_sharp.then(|| Anchor { point: seam, inward: beyond.cap_magnitude(2.0 * depth) });
            Section { ball, path: second.into_iter().chain(tip).chain(first.into_iter().rev()).collect() }
        };
        spine.stations.iter().map(section).collect()
    }
}
