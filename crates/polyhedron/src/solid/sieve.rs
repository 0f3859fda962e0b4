//! Prunes a mesh's solid to a patch.

use std::{cell::Cell, sync::Arc};

use formwork_core::{Aabb, Enclosure, Interval, Point, Points, Pruned, Region, Shape, Vector};

use super::{
    face::Face,
    patch::{MOST_FACES, Patch},
    surface::Surface,
};

/// Sorts out the faces that matter in a region.
pub(super) struct Sieve<'a> {
    region: &'a Region,
    radius: f64,
    pub(super) room: Aabb,
    half: Vector,
    /// Faces that are further than this from the region do not matter.
    pub(super) reach: f64,
    /// The way to the region's middle from the nearest face, if that is known.
    nearest: Option<Vector>,
    members: Vec<u32>,
    /// Bounds on the distance from the region to the surface.
    least: f64,
    most: f64,
}

impl<'a> Sieve<'a> {
    #[inline]
    pub(super) fn new(region: &'a Region, band: Interval, nearest: Option<Vector>) -> Self {
        let radius = region.radius();
        // The margin gives a flat region room for an anchor.
        let room = region.aabb().grown(radius / 64.0);
        let reach = band.magnitude().min(nearest.map_or(f64::INFINITY, |way| way.norm() + radius));
        let half = room.size() / 2.0;
        let least = f64::INFINITY;
        let most = f64::INFINITY;
        Self { region, radius, room, half, reach, nearest, members: Vec::new(), least, most }
    }

    #[inline]
    pub(super) fn sift(&mut self, index: u32, face: &Face) {
        let offset = face.offset(self.region.center());
        let distance = offset.norm();
        // The face lies behind the plane through its nearest point.
        let away = offset / f64::max(distance, f64::MIN_POSITIVE);
        let clearance = distance - self.region.reach(&away);
        let is_near = face.shows && clearance <= self.reach && !self.is_outdone(distance, away);
        if is_near {
            self.least = f64::min(self.least, clearance);
            self.most = f64::min(self.most, distance + self.radius);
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
    pub(super) fn finish(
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
        let patch =
            (is_worthy && values.overlaps(band)).then(|| Shape::new(Patch::new(surface, self.members, room, winding)));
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
    let mut sieve = Sieve::new(region, band, nearest);
    let is_full = Cell::new(false);
    let room = sieve.room;
    let around = sieve.room.grown(sieve.reach);
    let radius = sieve.radius + sieve.reach;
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
