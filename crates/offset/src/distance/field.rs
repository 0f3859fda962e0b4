//! The signed distance to any bounded solid. A mesh gives the first guess, and the solid's own field the answer.

use std::fmt;

use formwork_core::{
    Aabb, Enclosure, Interval, Point, Pruned, Region, Sample, Shape, Side, Solid, Vector, derive_solid,
    parameter::LARGEST,
};
use formwork_mesh::tessellation::Tessellation;
use smallvec::SmallVec;

use super::cells::Cells;
use crate::surface::{Closest, Foot, Surface};

/// A contoured mesh may miss its tolerance by this factor.
const ERROR_MARGIN: f64 = 1.25;
/// The tip of a wedge may be off by this many times the error of its sides.
const WEDGE_ERROR: f64 = 3.5;
/// Bounds leave this many errors open round a foot that has not settled, and this share of one round any other.
const DOUBT: f64 = 1.5;
const LAST_DIGITS: f64 = 1e-3;
/// The cosine of 12°. Triangles of one leaf whose normals differ by less lead to the same foot.
const SAME_FOOT: f64 = 0.978;
/// The most feet that are compared for one query. More are nearly as near only at a centre of curvature.
const MOST_FEET: usize = 4;

pub(crate) struct DistanceField {
    solid: Shape,
    surface: Surface,
    /// The normals round each vertex, weighted by their angles. They tell the side (Bærentzen and Aanæs 2005, "Signed
    /// distance computation using the angle weighted pseudonormal").
    vertex_normals: Vec<Vector>,
    cells: Cells,
    /// How far the mesh may be from the surface.
    error: f64,
    /// Whether some leaf was contoured. It may then have creases that are too blunt for its mesh to show.
    has_fields: bool,
    bounds: Aabb,
}

impl DistanceField {
    /// `tessellation` is that of `solid`. Queries are fastest within `reach` of it.
    pub(crate) fn new(solid: Shape, tessellation: Tessellation, reach: f64) -> Self {
        let error = ERROR_MARGIN * tessellation.leaves.iter().map(|leaf| leaf.error).fold(0.0, f64::max);
        let surface = Surface::new(tessellation, Side::Outside);
        let mut vertex_normals = vec![Vector::zeros(); surface.vertices.len()];
        for (triangle, ids) in surface.triangles.iter().enumerate() {
            let corners = surface.corners(triangle);
            for corner in 0..3 {
                let [a, b] = [1, 2].map(|next| corners[(corner + next) % 3] - corners[corner]);
                vertex_normals[ids[corner] as usize] += surface.normals[triangle] * a.angle(&b);
            }
        }
        let has_fields = surface.has_contoured_leaves();
        let cells = Cells::new(&surface, error, reach);
        let bounds = cells.bvh.bounds().grown(WEDGE_ERROR * error).intersection(&solid.bounds());
        Self { solid, surface, vertex_normals, cells, error, has_fields, bounds }
    }

    /// -1 if `point` is within the mesh, and else 1.
    #[inline]
    fn side_of_mesh(&self, point: Point, closest: &Closest) -> f64 {
        // From far away, rounding hides which triangle is nearest.
        if !self.bounds.contains(point) {
            return 1.0;
        }
        let Closest { triangle, weights, .. } = *closest;
        let normal = match weights.map(|weight| weight == 0.0) {
            [false, false, false] => self.surface.normals[triangle],
            [false, true, true] | [true, false, true] | [true, true, false] => {
                self.vertex_normals[self.surface.triangles[triangle][Vector::from(weights).imax()] as usize]
            }
            _ => {
                let edge = 3 * triangle + (Vector::from(weights).imin() + 1) % 3;
                self.surface.normals[triangle] + self.surface.normals[self.surface.across(edge)]
            }
        };
        let height = normal.dot(&(point - closest.point));
        // At the rim of a blade, or where sheets touch, the normals cancel.
        let is_clear = height.abs() >= 0.05 * closest.distance * normal.norm().max(1.0);
        let is_inside = if is_clear { height < 0.0 } else { self.solid.contains(point) };
        if is_inside { -1.0 } else { 1.0 }
    }

    fn are_alike(&self, a: &Closest, b: &Closest) -> bool {
        let [first, second] = [a, b].map(|closest| self.surface.normals[closest.triangle]);
        self.surface.has_one_leaf(a.triangle, b.triangle) && first.dot(&second) > SAME_FOOT
    }

    /// The foot that the search from `closest` finds.
    ///
    /// Near a centre of curvature it can go far, past a crease and on to where another part hides the face. It then
    /// starts again from the last triangle of the face on that way, which knows the crease.
    fn foot_from(&self, point: Point, closest: &Closest, sign: f64) -> Foot {
        /// These halvings of the way end within a triangle of the crease.
        const HALVINGS: usize = 6;
        let foot = self.surface.foot(point, closest, sign);
        let way = foot.point - closest.point;
        if way.norm() <= 0.1 * closest.distance + 4.0 * self.error {
            return foot;
        }
        let on_face = |place: Point, errors: f64| {
            let found = *self.cells.nearby(&self.surface, place, false).first()?;
            let is_own = self.surface.has_one_leaf(found.triangle, closest.triangle);
            (is_own && found.distance <= errors * self.error).then_some(found.triangle)
        };
        if on_face(foot.point, 1.0).is_some() {
            return foot;
        }
        let mut shares = [0.0, 1.0];
        let mut last = closest.triangle;
        for _ in 0..HALVINGS {
            let middle = 0.5 * (shares[0] + shares[1]);
            let direction = closest.point + way * middle - point;
            let found = on_face(point + direction * (closest.distance / direction.norm()), 3.0);
            shares[usize::from(found.is_none())] = middle;
            last = found.unwrap_or(last);
        }
        self.surface.foot(point, &self.surface.closest(last, foot.point).measured_from(point), sign)
    }

    fn is_on_surface(&self, point: Point) -> bool {
        /// A point counts within this share of the error. A fillet's own field is a little better than that.
        const NEAR: f64 = 1.0 / 64.0;
        let Sample { value, gradient } = self.solid.sample(point);
        value.abs() <= NEAR * self.error * gradient.norm()
    }

    /// `None` means that the solid is empty.
    fn foot(&self, point: Point) -> Option<Foot> {
        let surface = &self.surface;
        let nearby = self.cells.nearby(surface, point, true);
        let (nearest, others) = nearby.split_first()?;
        let sign = match nearest.distance < 2.0 * self.error {
            true => Side::of(self.solid.value(point)).sign(),
            false => self.side_of_mesh(point, nearest),
        };
        // No crease stops a search where a fillet runs into its wall, so it may end where either hides the other.
        let may_be_hidden = others.iter().any(|other| !surface.has_one_leaf(nearest.triangle, other.triangle))
            && nearby.iter().any(|closest| surface.is_fillet(closest.triangle));
        let mut best = None::<Foot>;
        let mut tried = SmallVec::<[&Closest; MOST_FEET]>::new();
        for other in &nearby {
            // A triangle whose nearest point is on its rim has a neighbour that is as near, unless that rim is a crease.
            let is_beside = |known: &&Closest| {
                other.weights.contains(&0.0) && (known.point - other.point).norm() <= 0.5 * other.distance
            };
            if tried.len() < MOST_FEET && !tried.iter().any(|known| self.are_alike(known, other) || is_beside(known)) {
                let foot = self.foot_from(point, other, sign);
                if !may_be_hidden || self.is_on_surface(foot.point) {
                    tried.push(other);
                    best = best.filter(|best| best.distance.abs() <= foot.distance.abs()).or(Some(foot));
                }
            }
        }
        let best = best.unwrap_or_else(|| Foot { is_settled: false, ..self.foot_from(point, nearest, sign) });
        // Another face is nearly as near, so the field may step a little where that takes over.
        let is_rival = |other: &Closest| !self.are_alike(nearest, other);
        Some(Foot { is_settled: best.is_settled && !others.iter().any(is_rival), ..best })
    }

    /// The field less `level`, or where that is far from zero, a cheaper value of the same sign and less magnitude.
    pub(crate) fn understated(&self, point: Point, level: f64) -> Sample {
        let doubt = WEDGE_ERROR * self.error;
        let nearest = self.cells.nearby(&self.surface, point, false).first().copied();
        let estimate = nearest.filter(|nearest| doubt > 0.0 && nearest.distance > 0.0).map(|nearest| {
            let sign = self.side_of_mesh(point, &nearest);
            Sample {
                value: sign * nearest.distance - level,
                gradient: (point - nearest.point) * (sign / nearest.distance),
            }
        });
        match estimate.filter(|estimate| estimate.value.abs() > 1.5 * doubt) {
            Some(Sample { value, gradient }) => Sample { value: value - doubt.copysign(value), gradient },
            None => {
                let Sample { value, gradient } = self.sample(point);
                Sample { value: value - level, gradient }
            }
        }
    }

    /// Whether the normals of all that is within `reach` of `region` are within 45° of `axis`.
    fn is_sheet(&self, region: &Region, reach: f64, axis: Vector) -> bool {
        /// The cosine of 37°, which leaves room for the triangles' normals to be off.
        const CONE: f64 = 0.8;
        let aabb = region.aabb();
        let is_sheet = std::cell::Cell::new(true);
        let is_near = |other: &Aabb| {
            let gaps = (other.low() - aabb.high()).sup(&(aabb.low() - other.high())).sup(&Vector::zeros());
            is_sheet.get() && gaps.norm_squared() <= reach * reach
        };
        self.cells.bvh.search(is_near, |triangle| {
            if self.surface.normals[triangle].dot(&axis) < CONE {
                is_sheet.set(
                    is_sheet.get()
                        && self.surface.closest(triangle, region.center()).distance > reach + region.radius(),
                );
            }
        });
        is_sheet.get()
    }
}

impl fmt::Debug for DistanceField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DistanceField").field("triangles", &self.surface.triangles.len()).finish_non_exhaustive()
    }
}

impl Solid for DistanceField {
    derive_solid!(value from sample, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        let nowhere = Sample { value: LARGEST, gradient: Vector::zeros() };
        self.foot(point).map_or(nowhere, |foot| Sample { value: foot.distance, gradient: foot.normal })
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let center = region.center();
        let radius = region.radius();
        let Some(&nearest) = self.cells.nearby(&self.surface, center, false).first() else {
            return Enclosure::new(LARGEST.into()).with_slope(0.0).into();
        };
        let sign = self.side_of_mesh(center, &nearest);
        let mut values = Interval::around(sign * nearest.distance, radius + WEDGE_ERROR * self.error);
        let mut is_sheet = false;
        if let Some(Foot { distance, normal, is_settled, .. }) =
            values.overlaps(band).then(|| self.foot(center)).flatten()
        {
            values = Interval::around(
                distance,
                radius + if is_settled && !self.has_fields { LAST_DIGITS } else { DOUBT } * self.error,
            );
            is_sheet = band.width() == 0.0
                && values.overlaps(band)
                && self.is_sheet(region, band.magnitude() + self.error, normal);
        }
        let mut pruned = Pruned::from(Enclosure::new(values).with_slope(1.0));
        pruned.is_sheet = is_sheet;
        pruned
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        if level > LARGEST { Aabb::EVERYWHERE } else { self.bounds.grown(level) }
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn depth(&self) -> usize {
        self.solid.depth() + 1
    }
}
