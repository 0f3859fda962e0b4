//! The few faces that matter in a box.
//!
//! The winding number is known at one point of the box. Elsewhere it follows from the faces on the way there.

use std::{cell::Cell, sync::Arc};

use formwork_core::{
    Aabb, Column, Enclosure, Interval, Packet, Point, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid,
    Vector, for_groups,
    simd::{Real, dot},
};

use super::{
    balls::Balls,
    face::{Face, Outline, Shadow, minus},
    surface::{Line, Surface},
};

/// With more faces than this, the hierarchy is faster than a list. [`Balls`] can number 512.
const MOST_FACES: usize = 384;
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

/// Sorts out the faces that matter in a region.
struct Sieve<'a> {
    region: &'a Region,
    radius: f64,
    room: Aabb,
    half: Vector,
    /// Faces that are further than this from the region do not matter.
    reach: f64,
    /// The way to the region's middle from the nearest face, if that is known.
    nearest: Option<Vector>,
    members: Vec<u32>,
    /// Bounds on the distance from the region to the surface.
    least: f64,
    most: f64,
}

impl<'a> Sieve<'a> {
    #[inline]
    fn new(region: &'a Region, band: Interval, nearest: Option<Vector>) -> Self {
        let radius = region.radius();
        // The margin gives a flat region room for an anchor.
        let room = region.aabb().grown(radius / 64.0);
        let reach = band.magnitude().min(nearest.map_or(f64::INFINITY, |way| way.norm() + radius));
        let (half, least, most) = (room.size() / 2.0, f64::INFINITY, f64::INFINITY);
        Self { region, radius, room, half, reach, nearest, members: Vec::new(), least, most }
    }

    #[inline]
    fn sift(&mut self, index: u32, face: &Face) {
        let offset = face.offset(self.region.center());
        let distance = offset.norm();
        // The face lies behind the plane through its nearest point.
        let away = offset / f64::max(distance, f64::MIN_POSITIVE);
        let clearance = distance - self.region.reach(&away);
        let is_near = face.shows && clearance <= self.reach && !self.is_outdone(distance, away);
        if is_near {
            (self.least, self.most) = (f64::min(self.least, clearance), f64::min(self.most, distance + self.radius));
        }
        if is_near || distance <= away.abs().dot(&self.half) {
            self.members.push(index);
        }
    }

    /// Whether the middle's nearest point is nearer than a face throughout the region. The distance to a face is convex,
    /// and that to a point exceeds its tangent by at most r² / 2d.
    #[inline]
    fn is_outdone(&self, distance: f64, away: Vector) -> bool {
        self.nearest.is_some_and(|way| {
            let least = way.norm();
            let bulge = self.radius * self.radius / (2.0 * least);
            distance > least * (1.0 + 1e-12) + self.region.reach(&(away - way / least)) + bulge
        })
    }

    /// `winding` gives the winding number in `valid`. No new patch has more than `most_faces`.
    fn finish(
        self,
        surface: &Arc<Surface>,
        band: Interval,
        (valid, most_faces): (Aabb, usize),
        winding: impl Fn(Point) -> i32,
    ) -> Pruned {
        let is_inside = || winding(self.region.center()) != 0;
        let values = match Interval::new(self.least, self.most) {
            _ if self.least == f64::INFINITY && is_inside() => {
                return Pruned::above(-band).enclosure.scaled(-1.0).into();
            }
            _ if self.least == f64::INFINITY => return Pruned::above(band),
            _ if self.least <= 0.0 => Interval::around(0.0, self.most),
            distances if is_inside() => -distances,
            distances => distances,
        };
        let normals =
            || self.members.iter().map(|&index| &surface.faces[index as usize]).map(|face| (face.shows, face.normal));
        let extremes = Aabb::from_points(normals().map(|(_, normal)| normal.into()));
        let axis = extremes.center().coords.try_normalize(0.0).unwrap_or_default();
        let is_sheet = normals().all(|(shows, normal)| shows && normal.dot(&axis) > 0.707);
        let room = self.room.intersection(&valid);
        // In a room of a few roundings, the anchor's own side would be in doubt.
        let is_worthy = self.members.len() <= most_faces && room.size().min() > 64.0 * surface.coincidence();
        let patch = (is_worthy && values.overlaps(band)).then(|| {
            let anchor = room.low() + room.size().component_mul(&ANCHOR);
            let (balls, winding) =
                (Balls::new(self.members.iter().map(|&i| &surface.faces[i as usize]), room), winding(anchor));
            Shape::new(Patch { surface: surface.clone(), members: self.members, balls, room, anchor, winding })
        });
        let mut pruned = Pruned::new(Enclosure::new(values).with_slope(1.0), patch);
        pruned.is_sheet = is_sheet;
        pruned
    }
}

/// [`Solid::prune`] for the whole surface.
pub(super) fn prune(surface: &Arc<Surface>, region: &Region, band: Interval) -> Pruned {
    let center = region.center();
    let by_slope = || Enclosure::new(Interval::around(surface.sample(center).value, region.radius())).with_slope(1.0);
    if surface.bounds_at(0.0).is_empty() {
        return by_slope().into();
    }
    if !surface.bounds_at(band.high().max(0.0)).overlaps(&region.aabb()) {
        return Pruned::above(band);
    }
    // From much further off, rounding would decide which faces hide a point.
    if (center - surface.bvh.bounds().center()).norm() + region.radius() > 64.0 * surface.bvh.bounds().size().max() {
        return by_slope().into();
    }
    let nearest = (band != Interval::ZERO).then(|| surface.nearest(center)).flatten().map(|face| face.offset(center));
    let (mut sieve, is_full) = (Sieve::new(region, band, nearest), Cell::new(false));
    let (room, around, radius) = (sieve.room, sieve.room.grown(sieve.reach), sieve.radius + sieve.reach);
    surface.bvh.search(
        |aabb| {
            let is_near = || aabb.overlaps(&room) || aabb.distance_squared(center) <= radius * radius;
            !is_full.get() && aabb.overlaps(&around) && is_near()
        },
        |index| {
            sieve.sift(index as u32, &surface.faces[index]);
            is_full.set(sieve.members.len() > MOST_FACES);
        },
    );
    match is_full.get() {
        true if sieve.least <= 0.0 && band == Interval::ZERO => {
            Enclosure::new(Interval::around(0.0, sieve.most)).with_slope(1.0).into()
        }
        true => by_slope().into(),
        false => sieve.finish(surface, band, (Aabb::EVERYWHERE, MOST_FACES), |point| surface.winding(point)),
    }
}

/// A patch that has the surface's values at `points`, if they are many and close enough for that to pay.
pub(super) fn around(surface: &Arc<Surface>, points: &Points) -> Option<Shape> {
    const MANY: usize = 16;
    let aabb = Aabb::from_points((0..points.len()).map(|lane| points.get(lane)));
    let pays = points.len() >= MANY && aabb.size().max() < surface.bvh.bounds().size().max() / 16.0;
    pays.then(|| prune(surface, &aabb.into(), Interval::ALL).simpler).flatten()
}

impl Patch {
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
            let (shadow, p) = (Shadow::new(face, self.anchor), <[f64; 3]>::from(point));
            let is_hidden = face.winds && shadow.is_beyond(p) && shadow.is_within(&shadow.walls(face), p);
            winding += shadow.step as i32 * i32::from(is_hidden);
        });
        winding
    }

    /// The nearest face, and the way from it.
    #[inline]
    fn nearest(&self, point: Point) -> Option<(&Face, Vector)> {
        let (mut best, mut least) = (None, f64::INFINITY);
        self.balls.near(point, |member| {
            let face = self.face(member);
            if face.shows && face.normal.dot(&(point - face.corners[0])).abs() < least {
                let offset = face.offset(point);
                if offset.norm_squared() < least * least {
                    (best, least) = (Some((face, offset)), offset.norm());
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
        let (start, end) = (line.at(from), line.at(to));
        if !self.room.contains(start) || !self.room.contains(end) {
            return None;
        }
        self.balls.along(start, end, |member| {
            crossings.extend(line.pierce(self.face(member)).filter(|crossing| from < crossing.0 && crossing.0 <= to));
        });
        // The winding number is taken where no face is near enough for rounding to count. A ray in a face has no such place.
        [0.5, 0.03, 0.97].into_iter().find_map(|share| {
            let (t, margin) = (from + share * (to - from), self.surface.coincidence() / 16.0);
            let (point, mut is_clear) = (line.at(t), true);
            self.balls.along(point, point, |member| {
                let face = self.face(member);
                is_clear &=
                    face.normal.dot(&(point - face.corners[0])).abs() > margin || face.offset(point).norm() > margin;
            });
            let passed = || crossings.iter().filter(|crossing| crossing.0 > t).map(|crossing| crossing.1).sum::<i32>();
            is_clear.then(|| self.winding_at(point) - passed())
        })
    }

    /// The distance, the index of the nearest face and the winding number, for each of `points` that is in the room.
    fn search(&self, points: &Points) -> [Column; 3] {
        let [mut squares, mut nearest, mut windings] =
            [Column::splat(f64::INFINITY), Column::splat(self.members[0].into()), Column::splat(self.winding.into())];
        formwork_core::with_lanes!(points.level(), |lanes| {
            for (face, &index) in self.faces().zip(&self.members) {
                if face.shows {
                    let outline = Outline::new(face);
                    for group in lanes.groups(points.len()) {
                        let (p, least) = (points.load(group), squares.load(group));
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
                if face.winds {
                    let shadow = Shadow::new(face, self.anchor);
                    let walls = shadow.walls(face);
                    for group in lanes.groups(points.len()) {
                        let (p, winding) = (points.load(group), windings.load(group));
                        let is_hidden = shadow.is_beyond(p) & shadow.is_within(&walls, p);
                        windings.store(group, Real::select(is_hidden, winding + shadow.step, winding));
                    }
                }
            }
        });
        for_groups!(points, |group| squares.store(group, squares.load(group).sqrt()));
        [squares, nearest, windings]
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
        let [distances, _, windings] = self.search(points);
        for lane in 0..points.len() {
            out[lane] = match points.get(lane) {
                point if !self.room.contains(point) => self.surface.sample(point).value,
                _ if windings[lane] != 0.0 => -distances[lane],
                _ => distances[lane],
            };
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let [_, nearest, windings] = self.search(points);
        for lane in 0..points.len() {
            let (point, face) = (points.get(lane), &self.surface.faces[nearest[lane] as usize]);
            let sample = match self.room.contains(point) {
                true => face.sample(face.offset(point), windings[lane] != 0.0),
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
        let (room, reach) = (sieve.room, sieve.reach);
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
