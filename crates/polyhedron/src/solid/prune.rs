//! Prunes a mesh's solid: bounds its field in a region, and makes a [`LocalSolid`] of the faces that matter there.

use std::{cell::Cell, sync::Arc};

use formwork_core::{Aabb, Enclosure, Interval, Point, Points, Pruned, Region, Shape, Vector};

use super::{
    face::MeshFace,
    local::{LocalSolid, MOST_FACES},
    surface::IndexedSurface,
};

/// The margin around a region, as a share of its radius. It gives a flat region a volume to hold the anchor, and a
/// wider one would keep more faces.
const MARGIN: f64 = 1.0 / 64.0;
/// The cosine of 45°, the angle that [`Pruned::is_sheet`] allows between a normal and the common direction.
const SHEET_COSINE: f64 = 0.707;
/// The least side of a local solid's domain, in units of [`IndexedSurface::coincidence`]. In a smaller one, rounding
/// could decide which side of a face the anchor is on.
const SMALLEST_DOMAIN: f64 = 64.0;
/// A region that reaches further than this many sizes of the mesh gets no local solid. From an anchor so far off,
/// rounding would decide which faces hide a point. See the test `a_region_that_dwarfs_the_mesh_keeps_its_signs`.
const FARTHEST_REGION: f64 = 64.0;

/// Collects the faces that matter in a region: those that reach into it, and those that may be nearest to a point of
/// it.
pub(super) struct FaceCuller<'a> {
    region: &'a Region,
    radius: f64,
    /// The region's box, with a margin.
    pub(super) domain: Aabb,
    /// Half the size of `domain`.
    half: Vector,
    /// Faces that are further than this from the region do not matter.
    pub(super) reach: f64,
    /// The vector to the region's centre from the nearest face, if that is known.
    nearest: Option<Vector>,
    members: Vec<u32>,
    /// Bounds on the distance from the region to the surface.
    least: f64,
    most: f64,
}

impl<'a> FaceCuller<'a> {
    #[inline]
    pub(super) fn new(region: &'a Region, band: Interval, nearest: Option<Vector>) -> Self {
        let radius = region.radius();
        let domain = region.aabb().grown(radius * MARGIN);
        let reach = band.magnitude().min(nearest.map_or(f64::INFINITY, |offset| offset.norm() + radius));
        let half = domain.size() / 2.0;
        let least = f64::INFINITY;
        let most = f64::INFINITY;
        Self { region, radius, domain, half, reach, nearest, members: Vec::new(), least, most }
    }

    /// Keeps the face at `index` if it matters.
    #[inline]
    pub(super) fn consider(&mut self, index: u32, face: &MeshFace) {
        let offset = face.offset(self.region.center());
        let distance = offset.norm();
        // The face lies behind the plane through its nearest point, so the region's distance to that plane is a bound.
        let away = offset / f64::max(distance, f64::MIN_POSITIVE);
        let clearance = distance - self.region.reach(&away);
        let is_near = clearance <= self.reach && !self.is_dominated(distance, away);
        if is_near {
            self.least = f64::min(self.least, clearance);
            self.most = f64::min(self.most, distance + self.radius);
        }
        // A face that may reach into the domain is kept for the winding number, even if it is never the nearest.
        if is_near || distance <= away.abs().dot(&self.half) {
            self.members.push(index);
        }
    }

    /// Whether the surface point nearest to the centre is nearer than a face throughout the region. The distance to a
    /// face is convex, so it is above its tangent plane. The distance to a point exceeds its own by at most r² / 2d.
    #[inline]
    fn is_dominated(&self, distance: f64, away: Vector) -> bool {
        self.nearest.is_some_and(|offset| {
            let least = offset.norm();
            let bulge = self.radius * self.radius / (2.0 * least);
            // The factor keeps rounding from dropping the nearest face itself.
            distance > least * (1.0 + 1e-12) + self.region.reach(&(away - offset / least)) + bulge
        })
    }

    /// The bounds in the region, with a local solid if it would have at most `most_faces`. `winding` gives the winding
    /// number in `valid`.
    pub(super) fn finish(
        self,
        surface: &Arc<IndexedSurface>,
        band: Interval,
        valid: Aabb,
        most_faces: usize,
        winding: impl Fn(Point) -> i32,
    ) -> Pruned {
        let is_inside = || winding(self.region.center()) != 0;
        if self.least == f64::INFINITY {
            // No face is within reach, so the field is beyond the band, on the side of the centre.
            return if is_inside() { Pruned::above(-band).enclosure.scaled(-1.0).into() } else { Pruned::above(band) };
        }
        let values = match Interval::new(self.least, self.most) {
            _ if self.least <= 0.0 => Interval::around(0.0, self.most),
            distances if is_inside() => -distances,
            distances => distances,
        };
        let faces = || self.members.iter().map(|&index| &surface.faces[index as usize]);
        let normal_bounds = Aabb::from_points(faces().map(|face| face.normal.into()));
        let axis = normal_bounds.center().coords.try_normalize(0.0).unwrap_or_default();
        let is_sheet = faces().all(|face| face.is_classified && face.normal.dot(&axis) > SHEET_COSINE);
        let domain = self.domain.intersection(&valid);
        let is_usable =
            self.members.len() <= most_faces && domain.size().min() > SMALLEST_DOMAIN * surface.coincidence();
        let local = (is_usable && values.overlaps(band))
            .then(|| Shape::new(LocalSolid::new(surface, self.members, domain, winding)));
        let mut pruned = Pruned::new(Enclosure::new(values).with_slope(1.0), local);
        pruned.is_sheet = is_sheet;
        pruned
    }
}

/// [`Solid::prune`] for the whole surface.
pub(super) fn prune(surface: &Arc<IndexedSurface>, region: &Region, band: Interval) -> Pruned {
    let center = region.center();
    let lipschitz_bounds =
        || Enclosure::new(Interval::around(surface.sample(center).value, region.radius())).with_slope(1.0);
    if surface.bounds_at(0.0).is_empty() {
        return lipschitz_bounds().into();
    }
    if !surface.bounds_at(band.high().max(0.0)).overlaps(&region.aabb()) {
        return Pruned::above(band);
    }
    let farthest = (center - surface.bvh.bounds().center()).norm() + region.radius();
    if farthest > FARTHEST_REGION * surface.bvh.bounds().size().max() {
        return lipschitz_bounds().into();
    }
    // A band of zero asks only for signs, which need no nearest face.
    let nearest = if band == Interval::ZERO { None } else { surface.nearest(center) };
    let nearest = nearest.map(|face| face.offset(center));
    let mut culler = FaceCuller::new(region, band, nearest);
    let is_full = Cell::new(false);
    let domain = culler.domain;
    let around = culler.domain.grown(culler.reach);
    let radius = culler.radius + culler.reach;
    surface.bvh.search(
        |aabb| {
            let is_near = || aabb.overlaps(&domain) || aabb.distance_squared(center) <= radius * radius;
            !is_full.get() && aabb.overlaps(&around) && is_near()
        },
        |index| {
            culler.consider(index as u32, &surface.faces[index]);
            is_full.set(culler.members.len() > MOST_FACES);
        },
    );
    match is_full.get() {
        true if culler.least <= 0.0 && band == Interval::ZERO => {
            Enclosure::new(Interval::around(0.0, culler.most)).with_slope(1.0).into()
        }
        true => lipschitz_bounds().into(),
        false => culler.finish(surface, band, Aabb::EVERYWHERE, MOST_FACES, |point| surface.winding(point)),
    }
}

/// A local solid that has the surface's values at `points`, if they are many and close enough for that to pay.
pub(super) fn around(surface: &Arc<IndexedSurface>, points: &Points) -> Option<Shape> {
    /// Fewer points than this do not repay the pruning.
    const MANY: usize = 16;
    /// The points may span this share of the mesh's size. Wider batches tend to keep too many faces for a list.
    const WIDEST: f64 = 1.0 / 16.0;
    let aabb = Aabb::from_points((0..points.len()).map(|lane| points.get(lane)));
    let pays = points.len() >= MANY && aabb.size().max() < surface.bvh.bounds().size().max() * WIDEST;
    if pays { prune(surface, &aabb.into(), Interval::ALL).simpler } else { None }
}
