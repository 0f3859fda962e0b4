//! The few faces that matter in a box.
//!
//! The winding number is known at one point of the box. Elsewhere it follows from the faces on the way there.

use std::sync::Arc;

use formwork_core::{
    Aabb, Column, Interval, Packet, Point, Points, Pruned, Region, Sample, Samples, Side, Solid, Vector, for_groups,
    simd::{Real, dot},
    with_lanes,
};

use super::{
    balls::Balls,
    face::{Face, Outline, Shadow, minus},
    sieve::{Sieve, prune},
    surface::{Line, Surface},
};

/// With more faces than this, the hierarchy is faster than a list. [`Balls`] can number 512.
pub(super) const MOST_FACES: usize = 384;
/// Where in its box a patch knows the winding number. The shares are irrational, so that no edge lines up with it.
const ANCHOR: Vector = Vector::new(0.414_213_562_373_095, 0.577_215_664_901_533, 0.463_647_609_000_806);

#[derive(Debug)]
pub(super) struct Patch {
    surface: Arc<Surface>,
    /// All the faces that reach into `room`, and those that may be nearest within the band. At least one shows.
    members: Vec<u32>,
    balls: Balls,
    room: Aabb,
    anchor: Point,
    winding: i32,
}

impl Patch {
    /// `winding` gives the winding number in `room`.
    pub(super) fn new(surface: &Arc<Surface>, members: Vec<u32>, room: Aabb, winding: impl Fn(Point) -> i32) -> Self {
        let balls = Balls::new(members.iter().map(|&index| &surface.faces[index as usize]), room);
        let anchor = room.low() + room.size().component_mul(&ANCHOR);
        Self { surface: surface.clone(), members, balls, room, anchor, winding: winding(anchor) }
    }

    #[inline]
    fn faces(&self) -> impl Iterator<Item = &Face> {
        self.members.iter().map(|&index| &self.surface.faces[index as usize])
    }

    #[inline]
    fn face(&self, member: usize) -> &Face {
        &self.surface.faces[self.members[member] as usize]
    }

    fn winding_at(&self, point: Point) -> i32 {
        if !self.room.contains(point) {
            return self.surface.winding(point);
        }
        let mut winding = self.winding;
        self.balls.along(self.anchor, point, |member| {
            let face = self.face(member);
            let shadow = Shadow::new(face, self.anchor);
            let p = <[f64; 3]>::from(point);
            let is_hidden = face.winds && shadow.is_beyond(p) && shadow.is_within(&shadow.walls(face), p);
            winding += shadow.step as i32 * i32::from(is_hidden);
        });
        winding
    }

    /// The nearest face, and the way from it.
    #[inline]
    fn nearest(&self, point: Point) -> Option<(&Face, Vector)> {
        let mut best = None;
        let mut least = f64::INFINITY;
        self.balls.near(point, |member| {
            let face = self.face(member);
            if face.shows && face.normal.dot(&(point - face.corners[0])).abs() < least {
                let offset = face.offset(point);
                if offset.norm_squared() < least * least {
                    best = Some((face, offset));
                    least = offset.norm();
                }
            }
            least
        });
        best
    }

    /// The side that `point` is on, if it is straight above or below its nearest face. No other is on the way there.
    #[inline]
    fn is_inside(&self, point: Point, face: &Face, offset: Vector) -> bool {
        let height = offset.dot(&face.normal);
        let is_straight = height * height > (1.0 - 1e-14) * offset.norm_squared();
        let is_plain = is_straight && face.is_sure && self.room.contains(point - offset);
        if is_plain { height < 0.0 } else { self.winding_at(point) != 0 }
    }

    /// The crossings of a ray that stays in the room, and the winding number after the last.
    fn crossings(&self, line: &Line, [from, to]: [f64; 2], crossings: &mut Vec<(f64, i32)>) -> Option<i32> {
        let start = line.at(from);
        let end = line.at(to);
        if !self.room.contains(start) || !self.room.contains(end) {
            return None;
        }
        self.balls.along(start, end, |member| {
            crossings.extend(line.pierce(self.face(member)).filter(|crossing| from < crossing.0 && crossing.0 <= to));
        });
        // The winding number is taken where no face is near enough for rounding to count. A ray in a face has no such place.
        [0.5, 0.03, 0.97].into_iter().find_map(|share| {
            let t = from + share * (to - from);
            let margin = self.surface.coincidence() / 16.0;
            let point = line.at(t);
            let mut is_clear = true;
            self.balls.along(point, point, |member| {
                let face = self.face(member);
                is_clear &=
                    face.normal.dot(&(point - face.corners[0])).abs() > margin || face.offset(point).norm() > margin;
            });
            let passed = || crossings.iter().filter(|crossing| crossing.0 > t).map(|crossing| crossing.1).sum::<i32>();
            is_clear.then(|| self.winding_at(point) - passed())
        })
    }

    /// The distance and the index of the nearest face, for each of `points` that is in the room.
    fn search(&self, points: &Points) -> [Column; 2] {
        let [mut squares, mut nearest] = [f64::INFINITY, self.members[0].into()].map(Column::splat);
        with_lanes!(points.level(), |lanes| {
            for (face, &index) in self.faces().zip(&self.members).filter(|(face, _)| face.shows) {
                let outline = Outline::new(face);
                for group in lanes.groups(points.len()) {
                    let p = points.load(group);
                    let least = squares.load(group);
                    // (r + d)² is at most 2r² + 2d².
                    let way = minus(p, face.center.into());
                    if dot(way, way).lt((least + face.radius * face.radius) * 2.0).any() {
                        let square = outline.distance_squared(p);
                        squares.store(group, Real::select(square.lt(least), square, least));
                        nearest.store(
                            group,
                            Real::select(square.lt(least), group.splat(index.into()), nearest.load(group)),
                        );
                    }
                }
            }
        });
        for_groups!(points, |group| squares.store(group, squares.load(group).sqrt()));
        [squares, nearest]
    }

    /// The winding number at each of `points` that is in the room.
    fn windings(&self, points: &Points) -> Column {
        let mut windings = Column::splat(self.winding.into());
        let mut between = [0; MOST_FACES];
        let ways = Aabb::from_points((0..points.len()).map(|i| points.get(i)).chain([self.anchor]));
        let mut count = 0;
        self.balls
            .within(&ways.intersection(&self.room), 0.0, |member| (between[count], count) = (member as u16, count + 1));
        with_lanes!(points.level(), |lanes| {
            for face in between[..count].iter().map(|&member| self.face(member.into())).filter(|face| face.winds) {
                let shadow = Shadow::new(face, self.anchor);
                let walls = shadow.walls(face);
                for group in lanes.groups(points.len()) {
                    let p = points.load(group);
                    let winding = windings.load(group);
                    if shadow.is_beyond(p).any() {
                        let is_hidden = shadow.is_beyond(p) & shadow.is_within(&walls, p);
                        windings.store(group, Real::select(is_hidden, winding + shadow.step, winding));
                    }
                }
            }
        });
        windings
    }
}

impl Solid for Patch {
    fn value(&self, point: Point) -> f64 {
        self.sample(point).value
    }

    fn sample(&self, point: Point) -> Sample {
        match self.nearest(point).filter(|_| self.room.contains(point)) {
            Some((face, offset)) => face.sample(offset, self.is_inside(point, face, offset)),
            None => self.surface.sample(point),
        }
    }

    fn contains(&self, point: Point) -> bool {
        self.winding_at(point) != 0
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let [distances, _] = self.search(points);
        let windings = self.windings(points);
        for lane in 0..points.len() {
            out[lane] = match points.get(lane) {
                point if !self.room.contains(point) => self.surface.sample(point).value,
                _ if windings[lane] != 0.0 => -distances[lane],
                _ => distances[lane],
            };
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let [_, nearest] = self.search(points);
        for lane in 0..points.len() {
            let point = points.get(lane);
            let face = &self.surface.faces[nearest[lane] as usize];
            let offset = face.offset(point);
            let sample = match self.room.contains(point) {
                true => face.sample(offset, self.is_inside(point, face, offset)),
                false => self.surface.sample(point),
            };
            out.set(lane, sample);
        }
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        if !self.room.contains(region.center()) {
            return prune(&self.surface, region, band);
        }
        let nearest = (band != Interval::ZERO).then(|| self.nearest(region.center())).flatten();
        let mut sieve = Sieve::new(region, band, nearest.map(|found| found.1));
        let room = sieve.room;
        let reach = sieve.reach;
        self.balls.within(&room, reach, |member| sieve.sift(self.members[member], self.face(member)));
        sieve.finish(&self.surface, band, (self.room, self.members.len() * 3 / 4), |point| self.winding_at(point))
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.surface.bounds_at(level)
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        self.surface.cast(rays, side, t, |line, stretch, crossings| self.crossings(line, stretch, crossings));
    }
}
