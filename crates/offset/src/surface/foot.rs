//! Takes the nearest point of a triangle to that of the true surface.
//!
//! Each step replaces the face, and those beyond its creases, by their tangent planes, and moves toward the query within
//! them. Its length follows from the last two steps (Barzilai and Borwein 1988, "Two-point step size gradient methods"),
//! which stands for Newton's method where a field has no second derivative to give.

use formwork_core::{Point, Vector};
use formwork_polyhedron::distance::to_segment_squared;
use smallvec::{SmallVec, smallvec};

use super::{Closest, Plane, SMOOTH, Surface};

/// The search ends with a step of this share of the triangles' error. The distance is then off by about its square.
const LAST_STEP: f64 = 5e-3;
/// A smooth face takes about five steps. A blunt crease within one leaf takes more, as the steps halve across it.
const MAX_STEPS: usize = 24;
/// The true foot is within this share of the distance from the triangle's, since their normals differ by about 15° at most.
const DRIFT: f64 = 0.3;
/// Near a centre of curvature, a step is at most this many times as long as on a plane.
const LONGEST_STEP: f64 = 64.0;

/// The nearest point of a true surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Foot {
    pub(crate) point: Point,
    /// The outward normal. On a crease, it is the one that points along the line to the query.
    pub(crate) normal: Vector,
    /// Negative inside.
    pub(crate) distance: f64,
    /// Whether the search for it converged. Otherwise it is only as good as the triangles.
    pub(crate) is_settled: bool,
}

impl Foot {
    /// The foot at `point`, on the side `sign`. It takes `normal` if it is nearer to the query than `noise`.
    #[inline]
    pub(crate) fn at(point: Point, query: Point, sign: f64, normal: Vector, noise: f64) -> Self {
        let distance = (query - point).norm();
        let is_clear = distance > noise + 4096.0 * f64::EPSILON * query.coords.amax();
        let normal = if is_clear { (query - point) * (sign / distance) } else { normal };
        Self { point, normal, distance: sign * distance, is_settled: true }
    }

    /// The foot on a plane without end.
    pub(crate) fn on(plane: &Plane, query: Point) -> Self {
        Self { point: plane.project(query), normal: plane.normal, distance: plane.height(query), is_settled: true }
    }
}

/// The triangle that the foot is on, and up to two beyond creases, with their latest planes turned toward the query.
struct Corner {
    triangles: SmallVec<[usize; 3]>,
    planes: SmallVec<[Plane; 3]>,
}

impl Corner {
    #[inline]
    fn project(&self, point: Point) -> Point {
        match &self.planes[..] {
            [only] => only.project(point),
            planes => planes[0].project_within(&planes[1..], point),
        }
    }
}

impl Surface {
    /// The nearest point of the true surface near `closest`. `sign` is negative if `query` is inside.
    pub(crate) fn foot(&self, query: Point, closest: &Closest, sign: f64) -> Foot {
        let corner = self.corner(closest, sign);
        let error = corner.triangles.iter().map(|&triangle| self.error(triangle)).fold(0.0, f64::max);
        let on_mesh = || Foot::at(closest.point, query, sign, self.normals[closest.triangle], 0.0);
        if error == 0.0 {
            return on_mesh();
        }
        // A wedge's tip is further off than its sides.
        let is_near = |foot: &Foot| (foot.distance - sign * closest.distance).abs() <= 4.0 * error;
        let direct = self.foot_by_distance(query, closest.triangle, &corner, sign).filter(is_near);
        // At the tip of a cone no tangent plane holds, and the mesh has that point.
        let is_trusted = |foot: &Foot| is_near(foot) && (foot.is_settled || !closest.weights.contains(&1.0));
        let found = direct.or_else(|| Some(self.descend(query, closest, corner, sign, error)).filter(is_trusted));
        found.unwrap_or_else(|| Foot { is_settled: false, ..on_mesh() })
    }

    /// The nearest point of the leaf that `closest` is on, which may be where another leaf hides it.
    pub(crate) fn foot_on_leaf(&self, query: Point, closest: &Closest, sign: f64) -> Option<Foot> {
        let triangle = closest.triangle;
        if self.gives_distance(triangle, sign) {
            return self.tangent(triangle, query).map(|plane| Foot::on(&plane, query));
        }
        let corner = Corner { triangles: smallvec![triangle], planes: smallvec![self.plane(triangle).facing(sign)] };
        let foot = self.descend(query, closest, corner, sign, self.error(triangle));
        self.tangent(triangle, foot.point).filter(|plane| plane.normal.dot(&foot.normal) > 1.0 - 1e-6).map(|_| foot)
    }

    /// Whether the field of the triangle's leaf is the distance on the side `sign` of it.
    fn gives_distance(&self, triangle: usize, sign: f64) -> bool {
        let is_outside_leaf = (sign > 0.0) != self.sources[triangle].1;
        self.leaf(triangle).is_some_and(|leaf| leaf.is_distance[usize::from(is_outside_leaf)])
    }

    /// The foot that the leaf's field gives at once, if that is a distance and no other leaf is near.
    fn foot_by_distance(&self, query: Point, triangle: usize, corner: &Corner, sign: f64) -> Option<Foot> {
        let is_alone = corner.triangles.iter().all(|&other| self.has_one_leaf(triangle, other));
        let is_usable = is_alone && self.gives_distance(triangle, sign);
        let foot = Foot::on(&is_usable.then(|| self.tangent(triangle, query))??, query);
        (foot.normal.dot(&self.normals[triangle]) > SMOOTH).then_some(foot)
    }

    /// The faces that the foot may come to lie on. Only a crease that bends away from the query can hold it.
    fn corner(&self, closest: &Closest, sign: f64) -> Corner {
        let own = closest.triangle;
        let likeness = |triangle: usize| self.normals[triangle].dot(&self.normals[own]);
        let mut others = SmallVec::<[(f64, usize); 4]>::new();
        for edge in self.triangles[own].into_iter().flat_map(|vertex| self.creases.from(vertex as usize)) {
            let sides = [edge / 3, self.across(edge)];
            let is_on = |side: usize| self.has_one_leaf(side, own) && likeness(side) > SMOOTH;
            let other = match sides.map(is_on) {
                [true, false] => sides[1],
                [false, true] => sides[0],
                _ => continue,
            };
            let error = self.error(own).max(self.error(other));
            let [from, to] = self.segment(edge);
            let square = to_segment_squared(closest.point, from, to);
            // At a reflex corner of the face, the plane beyond one crease cuts off a part of the face itself.
            let is_bound = || sign * self.bend(edge) > 1e-3 && sign * self.plane(other).height(closest.point) <= error;
            if square <= (DRIFT * closest.distance + 4.0 * error).powi(2) && error > 0.0 && is_bound() {
                others.push((square, other));
            }
        }
        others.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut triangles = SmallVec::<[usize; 3]>::from_slice(&[own]);
        for (_, other) in others {
            let is_like = |&known: &usize| {
                self.has_one_leaf(known, other) && self.normals[known].dot(&self.normals[other]) > SMOOTH
            };
            if triangles.len() < 3 && !triangles[1..].iter().any(is_like) {
                triangles.push(other);
            }
        }
        let planes = triangles.iter().map(|&triangle| self.plane(triangle).facing(sign)).collect();
        Corner { triangles, planes }
    }

    fn descend(&self, query: Point, closest: &Closest, mut corner: Corner, sign: f64, error: f64) -> Foot {
        let last_step = LAST_STEP * error;
        let mut longest = DRIFT * closest.distance + 4.0 * error;
        let mut point = closest.point;
        let mut step = 2.0 * error;
        let mut share = 1.0;
        let mut previous = None::<(Point, Vector)>;
        let mut best = point;
        let foot = |point, corner: &Corner| Foot::at(point, query, sign, corner.planes[0].normal * sign, last_step);
        for round in 0..MAX_STEPS {
            self.renew(&mut corner, point, sign, (2.0 * step).clamp(last_step, 4.0 * error));
            let base = corner.project(point);
            let is_on_surface = (base - point).norm() <= error / 4.0;
            if round == 0 || is_on_surface && (query - base).norm_squared() < (query - best).norm_squared() {
                best = base;
            }
            let target = corner.project(query);
            let residual = target - base;
            if let Some((old_base, old_residual)) = previous.replace((base, residual)) {
                let moved = base - old_base;
                let change = moved.dot(&(old_residual - residual));
                // Across a kink the residual turns back and stays as long, so the steps are halved as in bisection.
                if residual.dot(&old_residual) < 0.0 && 4.0 * residual.norm_squared() > old_residual.norm_squared() {
                    longest = longest.min(moved.norm()) / 2.0;
                }
                share = if change > 0.0 { moved.norm_squared() / change } else { 2.0 * share };
            }
            share = share.min(LONGEST_STEP).min(longest / residual.norm());
            let next = corner.project(base + (query - base) * share);
            let was_settling = corner.triangles.len() == 1 || step <= 16.0 * last_step;
            step = (next - point).norm();
            point = next;
            if step <= last_step && was_settling {
                // The planes then give the normal more closely than the point does.
                let is_settled = residual.norm() <= 16.0 * last_step;
                return Foot { is_settled, ..foot(if is_settled { target } else { point }, &corner) };
            }
        }
        Foot { is_settled: false, ..foot(best, &corner) }
    }

    /// Takes the planes anew near `point`. Where faces share a field, each is sampled `clearance` away from the others.
    #[inline]
    fn renew(&self, corner: &mut Corner, point: Point, sign: f64, clearance: f64) {
        if let [triangle] = corner.triangles[..] {
            corner.planes[0] = self.tangent_from(triangle, point, true).map_or(corner.planes[0], |it| it.facing(sign));
            return;
        }
        for (index, &triangle) in corner.triangles.iter().enumerate().filter(|(_, it)| self.error(**it) > 0.0) {
            let own = corner.planes[index];
            let is_rival = |&other: &usize| other != index && self.has_one_leaf(triangle, corner.triangles[other]);
            let rivals = || (0..corner.triangles.len()).filter(is_rival).map(|other| corner.planes[other]);
            let bounds = SmallVec::<[Plane; 2]>::from_iter(rivals().map(|plane| plane.raised(-clearance)));
            let place = own.project_within(&bounds, point);
            let Some(new) = self.tangent_from(triangle, place, true).map(|plane| plane.facing(sign)) else { continue };
            if rivals().all(|rival| rival.normal.dot(&new.normal) < own.normal.dot(&new.normal)) {
                corner.planes[index] = new;
            }
        }
    }
}
