//! What the ball touches on one side of a seam, and where a ball sits that touches both.

use formwork_core::{Point, Vector};
use smallvec::SmallVec;

use super::guide::Guide;
use crate::surface::{Closest, Foot, Plane, SMOOTH};

/// Newton's method takes about three steps on smooth walls, and more on facets.
const MAX_STEPS: usize = 16;

/// Some sheets of the guide.
///
/// A flat wall is its whole plane. On any other the ball rolls over an edge that falls away, and at one that rises it
/// goes on along the tangent plane, into what stands there.
pub(super) struct Wall<'a> {
    pub(super) guide: &'a Guide,
    pub(super) sheets: SmallVec<[usize; 4]>,
    pub(super) plane: Option<Plane>,
    /// Where one sheet is on both sides of the seam, only the triangles that lean this way count.
    pub(super) lean: Option<Vector>,
}

/// A ball that touches two walls.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ball {
    pub(super) center: Point,
    pub(super) radius: f64,
    pub(super) contacts: [Point; 2],
}

impl Ball {
    /// The walls' normals at the contacts.
    pub(super) fn normals(&self) -> [Vector; 2] {
        self.contacts.map(|contact| (self.center - contact).normalize())
    }

    /// The direction in which it rolls, with the first wall on its left.
    pub(super) fn heading(&self) -> Vector {
        let [left, right] = self.normals();
        right.cross(&left).try_normalize(0.0).unwrap_or_default()
    }

    /// The ball of `radius` that touches `walls`, and has its centre on `plane`. The search goes from `start`, in steps of
    /// at most `stride`.
    pub(super) fn between(
        walls: &[Wall<'_>; 2],
        plane: &Plane,
        radius: f64,
        start: Point,
        stride: f64,
    ) -> Option<Self> {
        let rounding = 64.0 * f64::EPSILON * start.coords.amax();
        let mut center = start;
        let mut was_close = false;
        for round in 1..=MAX_STEPS {
            let feet = [walls[0].foot(center)?, walls[1].foot(center)?];
            let [a, b] = feet.map(|foot| Plane { point: foot.point, normal: foot.normal }.raised(radius));
            let step = Plane::meet([&a, &b, plane])? - center;
            let length = step.norm() - rounding;
            let is_close = length <= 1e-6 * radius;
            if length <= 1e-12 * radius || is_close && was_close || round == MAX_STEPS && length <= 1e-3 * radius {
                return Some(Self { center, radius, contacts: feet.map(|foot| foot.point) });
            }
            was_close = is_close;
            center += step.cap_magnitude(stride);
        }
        None
    }
}

impl Wall<'_> {
    fn closest_on(&self, sheet: usize, point: Point) -> Option<Closest> {
        let is_wanted = |triangle| self.lean.is_none_or(|lean| lean.dot(&self.guide.surface.normals[triangle]) > 0.0);
        self.guide.closest(sheet, point, is_wanted)
    }

    fn closest(&self, point: Point) -> Option<Closest> {
        let nearest = self.sheets.iter().filter_map(|&sheet| self.closest_on(sheet, point));
        nearest.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// The half-edges that bound the wall where `closest` is, and that `point` is beyond.
    fn borders_passed(&self, closest: &Closest, point: Point) -> impl Iterator<Item = usize> {
        let Guide { surface, borders, .. } = self.guide;
        let ids = surface.triangles[closest.triangle].map(|vertex| vertex as usize);
        let ends = SmallVec::<[usize; 3]>::from_iter((0..3).filter(|&i| closest.weights[i] > 0.0).map(|i| ids[i]));
        let at_corner = borders.from(ends[0]).flat_map(|edge| [edge, surface.twin(edge)]);
        at_corner.filter(move |&edge| {
            let [own, other] = self.guide.sides(edge).map(|side| self.sheets.contains(&self.guide.sheet_of(side)));
            let outward = surface.run(edge).cross(&surface.normals[edge / 3]);
            let is_there = ends.iter().all(|end| surface.ends(edge).contains(end));
            is_there && own && !other && outward.dot(&(point - closest.point)) > 0.0
        })
    }

    pub(super) fn foot(&self, point: Point) -> Option<Foot> {
        if let Some(plane) = &self.plane {
            return Some(Foot::on(plane, point));
        }
        let surface = &self.guide.surface;
        let closest = self.closest(point)?;
        let height = surface.plane(closest.triangle).height(point);
        if self.borders_passed(&closest, point).any(|edge| !self.guide.is_brink(edge)) {
            return Some(self.foot_beyond(&closest, point));
        }
        let is_inside = height < -0.7 * closest.distance;
        Some(surface.foot(point, &closest, if is_inside { -1.0 } else { 1.0 }))
    }

    /// The foot on the tangent plane at `closest`, which is on a border. If another sheet falls away from that plane, the
    /// edge between them goes on too.
    fn foot_beyond(&self, closest: &Closest, point: Point) -> Foot {
        let surface = &self.guide.surface;
        let own = self.extension(closest, point);
        let others = self.sheets.iter().filter(|&&sheet| sheet != self.guide.sheet_of(closest.triangle));
        let others = others.filter_map(|&sheet| self.closest_on(sheet, point));
        let is_beyond_edge = |other: &Closest| {
            let error =
                2.0 * surface.error(closest.triangle).max(surface.error(other.triangle)) + 1e-6 * self.guide.radius;
            surface.normals[other.triangle].dot(&own.normal) < SMOOTH
                && own.height(other.point) <= error
                && surface.plane(other.triangle).height(closest.point) <= error
        };
        let Some(other) = others.filter(is_beyond_edge).min_by(|a, b| a.distance.total_cmp(&b.distance)) else {
            return Foot::on(&own, point);
        };
        let mut planes = [own, self.extension(&other, point)];
        planes.sort_by(|a, b| b.height(point).total_cmp(&a.height(point)));
        let foot = planes[0].project_within(&planes[1..], point);
        match planes[1].height(planes[0].project(point)) > 0.0 {
            true => Foot::at(foot, point, 1.0, planes[0].normal, 0.0),
            false => Foot::on(&planes[0], point),
        }
    }

    /// The tangent plane under `point` of the face at `closest`, where another leaf hides the rest of that. Where the face
    /// itself ends, it is the tangent plane there.
    fn extension(&self, closest: &Closest, point: Point) -> Plane {
        let surface = &self.guide.surface;
        if let Some(plane) = self.guide.sheets[self.guide.sheet_of(closest.triangle)].plane {
            return plane;
        }
        let ends = |edge: usize| surface.has_one_leaf(edge / 3, surface.across(edge)) && !self.guide.is_brink(edge);
        let is_hidden = surface.error(closest.triangle) > 0.0 && !self.borders_passed(closest, point).any(ends);
        let sign = 1f64.copysign(surface.plane(closest.triangle).height(point));
        let foot = is_hidden.then(|| surface.foot_on_leaf(point, closest, sign)).flatten();
        let on_leaf = foot.map(|foot| Plane { point: foot.point, normal: foot.normal });
        on_leaf.unwrap_or_else(|| surface.tangent_beside(closest.triangle, closest.point))
    }

    /// Whether a ball at `center` has a face under it, and does not hang over an edge.
    pub(super) fn holds(&self, center: Point) -> bool {
        /// A contact may be this share of the radius past an edge.
        const SLACK: f64 = 1e-6;
        let slack = SLACK * self.guide.radius;
        let Some(plane) = &self.plane else {
            let Some(closest) = self.closest(center) else { return false };
            let surface = &self.guide.surface;
            let overhang = |edge: usize| {
                let normal = surface.tangent_beside(edge / 3, closest.point).normal;
                surface.run(edge).cross(&normal).normalize().dot(&(center - closest.point))
            };
            return !self
                .borders_passed(&closest, center)
                .any(|edge| self.guide.is_brink(edge) && overhang(edge) > slack);
        };
        let contact = plane.project(center);
        self.closest(contact).is_some_and(|closest| closest.distance <= slack)
            || self.guide.contains(contact - plane.normal * (1e3 * slack))
    }

    /// The point of the wall that is nearest to `point`, and the way from there to `depth` within. Beside a convex edge,
    /// that is within both faces.
    pub(super) fn sunk(&self, point: Point, depth: f64) -> Option<(Point, Vector)> {
        let tangent = |point: Point| {
            let of_triangle = |closest: Closest| self.guide.surface.tangent_beside(closest.triangle, closest.point);
            self.plane.or_else(|| self.closest(point).map(of_triangle))
        };
        let first = tangent(point)?;
        let on_wall = first.project(point);
        let mut within = on_wall - first.normal * depth;
        if self.sheets.len() > 1
            && let Some(second) = tangent(within).filter(|second| second.height(within) > -0.99 * depth)
        {
            let mitre = first.raised(-depth).project_on_both(&second.raised(-depth), within).unwrap_or(within);
            within += (mitre - within).cap_magnitude(3.0 * depth);
        }
        Some((on_wall, within - on_wall))
    }
}
