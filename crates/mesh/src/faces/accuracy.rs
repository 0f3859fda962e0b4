//! Compares a boolean's result with the fields of its leaves.
//!
//! Each leaf is within the tolerance of its surface, but their boolean may not be. The tip of a sharp wedge moves further
//! than its sides do. And faces that look at each other across less than their errors may be on the wrong sides.

use formwork_core::{Aabb, Bvh, Cancelled, Point, Progress, Vector, parallel};
use formwork_polyhedron::{
    adjacency::{Buckets, next_corner},
    boolean::Combined,
    distance::to_triangle_squared,
    proximity::{Group, TriangleIndex},
};

use super::{leaves::Built, tree::Tree};

/// The faces may use this share of the tolerance at a crease, although they are only asked for less elsewhere.
const LEEWAY: f64 = 1.0625;
/// A leaf's field stands for a face only if their normals have at least this cosine. Otherwise it tells of another face.
const SAME_FACE: f64 = 0.7;
/// Faces look at each other if their normals have less than this cosine.
const OPPOSITE: f64 = -0.95;
/// Surfaces coincide if they are within this share of the tolerance of each other, over a whole triangle.
const COINCIDENT: f64 = 1e-4;
/// The edges in one parallel job.
const EDGES_PER_JOB: usize = 512;

/// A place where the result is not the solid.
pub(super) struct Finding {
    pub(super) operands: [usize; 2],
    pub(super) near: Point,
    /// The box of the edge or the triangle.
    pub(super) extent: Aabb,
    /// The error over the tolerance. It is infinite where the true surfaces coincide, and no finer faces would help.
    pub(super) excess: f64,
}

impl Finding {
    pub(super) fn is_coincidence(&self) -> bool {
        self.excess == f64::INFINITY
    }
}

/// The tangent plane of a true surface, near some point.
#[derive(Clone, Copy)]
struct Tangent {
    /// Out of the result.
    normal: Vector,
    /// How far the point is in front of it.
    height: f64,
}

struct Checker<'a> {
    surface: &'a Combined,
    tree: &'a Tree<'a>,
    built: &'a Built,
    tolerance: f64,
}

pub(super) fn check(
    surface: &Combined,
    tree: &Tree<'_>,
    built: &Built,
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<Finding>, Cancelled> {
    if built.operands.len() < 2 || built.errors.iter().all(|&error| error == 0.0) {
        return Ok(Vec::new());
    }
    let checker = Checker { surface, tree, built, tolerance };
    let mut findings = checker.creases();
    findings.extend(checker.gaps(progress)?);
    Ok(findings)
}

impl Checker<'_> {
    fn operand(&self, triangle: usize) -> usize {
        self.surface.sources[triangle].operand as usize
    }

    fn error(&self, triangle: usize) -> f64 {
        self.built.errors[self.operand(triangle)]
    }

    fn normal(&self, triangle: usize) -> Vector {
        let [a, b, c] = self.surface.corners(triangle);
        (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()
    }

    /// The surface that `triangle` stands for, near `point`.
    fn tangent(&self, triangle: usize, point: Point) -> Tangent {
        let normal = self.normal(triangle);
        let flat = Tangent { normal, height: normal.dot(&(point - self.surface.corners(triangle)[0])) };
        if self.error(triangle) == 0.0 {
            return flat;
        }
        let sample = self.tree.nodes[self.built.nodes[self.operand(triangle)]].sampler()(point);
        let sign = if self.surface.sources[triangle].is_flipped { -1.0 } else { 1.0 };
        let curved = Tangent { normal: sample.normal() * sign, height: sign * sample.value / sample.gradient.norm() };
        let is_same_face = curved.normal.dot(&normal) >= SAME_FACE
            && (curved.height - flat.height).abs() <= 2.0 * self.error(triangle);
        if is_same_face { curved } else { flat }
    }

    /// The edges between two operands that are too far from the true crease.
    fn creases(&self) -> Vec<Finding> {
        let Combined { vertices, triangles, .. } = self.surface;
        let edges = Buckets::of_triangle_edges(vertices.len(), triangles);
        let pairs =
            edges.iter().filter_map(|along| <[u32; 2]>::try_from(along).ok()).map(|pair| pair.map(|it| it as usize));
        let creases = Vec::from_iter(pairs.filter(|&[a, b]| self.operand(a / 3) != self.operand(b / 3)));
        let check = |&[a, b]: &[usize; 2]| {
            let sides = [a / 3, b / 3];
            let [from, to] = [a, next_corner(a)].map(|corner| vertices[triangles.as_flattened()[corner] as usize]);
            let is_blunt = || self.normal(sides[0]).dot(&self.normal(sides[1])) > -1e-3;
            if sides.iter().filter(|&&side| self.error(side) > 0.0).count() <= usize::from(is_blunt()) {
                return None;
            }
            let excess = |near: Point| {
                (crease_error(sides.map(|side| self.tangent(side, near)), self.tolerance) / self.tolerance, near)
            };
            let (excess, near) =
                [from, from + (to - from) / 2.0].map(excess).into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
            (excess > LEEWAY).then(|| Finding {
                operands: sides.map(|side| self.operand(side)),
                near,
                extent: Aabb::from_points([from, to]),
                excess,
            })
        };
        let found =
            parallel::map(creases.chunks(EDGES_PER_JOB), |edges| Vec::from_iter(edges.iter().filter_map(check)));
        found.into_iter().flatten().collect()
    }

    /// The walls and gaps between two operands that the true surfaces do not have.
    fn gaps(&self, progress: &Progress) -> Result<Vec<Finding>, Cancelled> {
        let count = self.surface.triangles.len();
        let normals = Vec::from_iter((0..count).map(|triangle| self.normal(triangle)));
        let groups = self.facing_groups(&normals);
        if groups.is_empty() {
            return Ok(Vec::new());
        }
        let corners = (0..count).map(|triangle| self.surface.corners(triangle)).collect();
        let errors = (0..count).map(|triangle| self.error(triangle)).collect();
        TriangleIndex::new(self.surface.frame, corners, errors, groups).pairs(
            usize::MAX,
            &progress.stage(0.0, 0.0),
            |a, b| {
                let is_facing = normals[a].dot(&normals[b]) < OPPOSITE && self.error(a) + self.error(b) > 0.0;
                is_facing.then(|| self.gap([b, a]).or_else(|| self.gap([a, b])))?
            },
        )
    }

    /// For each operand, the triangles that may look at those of another. This is judged for all at once that look one of six ways.
    fn facing_groups(&self, normals: &[Vector]) -> Vec<Group> {
        let frame = self.surface.frame;
        let mut boxes = vec![Aabb::EMPTY; 6 * self.built.operands.len()];
        let mut cones = boxes.clone();
        let mut ways = Vec::with_capacity(normals.len());
        for (triangle, &normal) in normals.iter().enumerate() {
            let normal = frame.local(normal.into());
            let axis = normal.coords.iamax();
            let way = 6 * self.operand(triangle) + 2 * axis + usize::from(normal[axis] < 0.0);
            let corners = self.surface.corners(triangle).map(|corner| frame.local(corner));
            boxes[way] = boxes[way].union(&Aabb::from_points(corners).grown(self.error(triangle)));
            cones[way] = cones[way].union(&Aabb::new(normal, normal));
            ways.push(way);
        }
        let chord = (2.0 + 2.0 * OPPOSITE).sqrt();
        let mut is_facing = vec![false; boxes.len()];
        let used = Vec::from_iter((0..boxes.len()).filter(|&way| !boxes[way].is_empty()));
        Bvh::new(used.iter().map(|&way| boxes[way])).overlapping_pairs(|a, b| {
            let [a, b] = [used[a], used[b]];
            let is_curved = self.built.errors[a / 6] + self.built.errors[b / 6] > 0.0;
            if a / 6 != b / 6
                && is_curved
                && cones[a].grown(chord).overlaps(&Aabb::new(-cones[b].high(), -cones[b].low()))
            {
                is_facing[a] = true;
                is_facing[b] = true;
            }
        });
        let mut members = vec![Vec::new(); self.built.operands.len()];
        (0..).zip(ways).filter(|&(_, way)| is_facing[way]).for_each(|(triangle, way)| members[way / 6].push(triangle));
        members
            .into_iter()
            .filter(|members| !members.is_empty())
            .map(|members| Group { members, may_touch_itself: false })
            .collect()
    }

    /// Compares the distance from the first triangle to the second with that between their true surfaces.
    fn gap(&self, pair @ [own, other]: [usize; 2]) -> Option<Finding> {
        let [a, b, c] = self.surface.corners(own);
        let middle = a + ((b - a) + (c - a)) / 3.0;
        let reach = self.error(own) + self.error(other);
        let meshed = self.normal(other).dot(&(middle - self.surface.corners(other)[0]));
        if to_triangle_squared(middle, self.surface.corners(other)) > reach * reach {
            return None;
        }
        // The other surface is in front across a gap, where this is positive, and behind across a wall.
        let true_gap = |point: Point| {
            let own = self.tangent(own, point);
            self.tangent(other, point - own.normal * own.height).height
        };
        let finding = |excess| {
            Some(Finding {
                operands: pair.map(|it| self.operand(it)),
                near: middle,
                extent: Aabb::from_points([a, b, c]),
                excess,
            })
        };
        let inner = [a, b, c].map(|corner| middle + (corner - middle) / 2.0);
        let is_wide = (b - a).cross(&(c - a)).norm() > self.tolerance * ((b - a).norm() + (c - a).norm());
        if is_wide && inner.iter().all(|&point| true_gap(point).abs() <= COINCIDENT * self.tolerance) {
            return finding(f64::INFINITY);
        }
        let crosses = true_gap(middle) * meshed.signum() < -COINCIDENT * self.tolerance;
        // Near a crease that is within the tolerance, the wrong side is only the crease's own error.
        let is_deep =
            crease_error([own, other].map(|side| self.tangent(side, middle)), self.tolerance) > LEEWAY * self.tolerance;
        if crosses && is_deep { finding(2.0) } else { None }
    }
}

/// The Hausdorff distance between the wedge of two true surfaces, and a like wedge whose tip is at the point.
fn crease_error([a, b]: [Tangent; 2], tolerance: f64) -> f64 {
    /// Tangent planes that are nearer to parallel than this sine meet where curvature decides.
    const LEAST_SINE: f64 = 1e-3;
    let cosine = a.normal.dot(&b.normal);
    let sine_squared = (1.0 - cosine * cosine).max(LEAST_SINE * LEAST_SINE);
    // The step from the true tip is this sum of the normals.
    let shares = [a.height - cosine * b.height, b.height - cosine * a.height].map(|share| share / sine_squared);
    let sides = a.height.abs().max(b.height.abs()).min(tolerance);
    if shares[0] * shares[1] > 0.0 { (shares[0] * a.height + shares[1] * b.height).max(0.0).sqrt() } else { sides }
}
