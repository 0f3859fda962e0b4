//! Compares a boolean's result with the fields of its leaves.
//!
//! Each leaf is within the tolerance of its surface, but their boolean may not be. The tip of a sharp wedge moves further
//! than its sides do. And faces that look at each other across less than their errors may be on the wrong sides.
//!
//! So the fields are sampled along each crease, and between such faces. Where the mesh misses, leaves that are straight
//! one way are made finer as a whole, and others only there.

use std::{cell::Cell, ops::Range};

use formwork_core::{Aabb, Bvh, Cancelled, Point, Progress, Vector, parallel};
use formwork_polyhedron::{
    adjacency::{edge_key, edges_of, next_corner},
    boolean::Combined,
    distance::to_triangle_squared,
    proximity::{Group, PolygonIndex, as_quad},
    triple::Triple,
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
/// The triangles in one parallel job.
const TRIANGLES_PER_JOB: usize = 8192;

/// A place where the result is not the solid.
pub(super) struct Finding {
    pub(super) operands: [usize; 2],
    pub(super) near: Point,
    /// The box of the edge or the triangle.
    pub(super) extent: Aabb,
    /// The error over the tolerance. It is infinite where the true surfaces coincide, and no finer faces would help.
    pub(super) excess: f64,
    /// What that would be if both faces were as far off there as they may be.
    pub(super) worst: f64,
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

/// Triangles of one operand that look nearly the same way.
struct NormalCone {
    operand: usize,
    /// Boxes around them, and around their unit normals.
    places: Aabb,
    normals: Aabb,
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
        let sample = self.built.sample(self.tree, self.operand(triangle), point);
        let sign = if self.surface.sources[triangle].is_flipped { -1.0 } else { 1.0 };
        let curved = Tangent { normal: sample.normal() * sign, height: sign * sample.value / sample.gradient.norm() };
        let is_same_face = curved.normal.dot(&normal) >= SAME_FACE
            && (curved.height - flat.height).abs() <= 2.0 * self.error(triangle);
        if is_same_face { curved } else { flat }
    }

    /// For each edge between two operands, the two corners from which a triangle runs along it.
    fn crease_corners(&self) -> Vec<[usize; 2]> {
        const UNUSED: u32 = 0;
        const SHARED: u32 = u32::MAX;
        let Combined { vertices, triangles, sources, .. } = self.surface;
        // One more than the operand that has each vertex to itself.
        let mut owners = vec![UNUSED; vertices.len()];
        for (triangle, source) in triangles.iter().zip(sources) {
            for &vertex in triangle {
                let owner = &mut owners[vertex as usize];
                *owner = if *owner == UNUSED || *owner == source.operand + 1 { source.operand + 1 } else { SHARED };
            }
        }
        let found = parallel::map(triangles.chunks(TRIANGLES_PER_JOB).enumerate(), |(job, triangles)| {
            let edges = (3 * job * TRIANGLES_PER_JOB..).zip(triangles.iter().copied().flat_map(edges_of));
            let shared = edges.filter(|(_, ends)| ends.iter().all(|&end| owners[end as usize] == SHARED));
            Vec::from_iter(shared.map(|(corner, ends)| (edge_key(ends), corner)))
        });
        let mut edges = found.concat();
        parallel::sort_by(&mut edges, &Ord::cmp);
        let pairs = edges.chunk_by(|a, b| a.0 == b.0).filter_map(|along| along.as_array().map(|[a, b]| [a.1, b.1]));
        pairs.filter(|&[a, b]| self.operand(a / 3) != self.operand(b / 3)).collect()
    }

    /// The edges between two operands that are too far from the true crease.
    fn creases(&self) -> Vec<Finding> {
        let Combined { vertices, triangles, .. } = self.surface;
        let creases = self.crease_corners();
        let check = |&[a, b]: &[usize; 2]| {
            let sides = [a / 3, b / 3];
            let [from, to] = [a, next_corner(a)].map(|corner| vertices[triangles.as_flattened()[corner] as usize]);
            let is_blunt = || self.normal(sides[0]).dot(&self.normal(sides[1])) > -1e-3;
            if sides.iter().filter(|&&side| self.error(side) > 0.0).count() <= usize::from(is_blunt()) {
                return None;
            }
            let excess_of = |tangents| crease_error(tangents, self.tolerance) / self.tolerance;
            let excess = |near: Point| {
                let tangents = sides.map(|side| self.tangent(side, near));
                (excess_of(tangents), near, tangents)
            };
            let (excess, near, tangents) =
                [from, from + (to - from) / 2.0].map(excess).into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
            (excess > LEEWAY).then(|| Finding {
                operands: sides.map(|side| self.operand(side)),
                near,
                extent: Aabb::from_points([from, to]),
                excess,
                worst: excess_of([0, 1].map(|i| Tangent { height: self.error(sides[i]), ..tangents[i] })).max(excess),
            })
        };
        let found =
            parallel::map(creases.chunks(EDGES_PER_JOB), |edges| Vec::from_iter(edges.iter().filter_map(check)));
        found.into_iter().flatten().collect()
    }

    /// The walls and gaps between two operands that the true surfaces do not have.
    fn gaps(&self, progress: &Progress) -> Result<Vec<Finding>, Cancelled> {
        let facing = self.facing_triangles();
        let corners = Vec::from_iter(facing.iter().flat_map(|&triangle| self.surface.corners(triangle)));
        let normals = Vec::from_iter(facing.iter().map(|&triangle| self.normal(triangle)));
        let polygons = (0..facing.len() as u32).map(|place| as_quad([0, 1, 2].map(|corner| 3 * place + corner)));
        let mut members = vec![Vec::new(); self.built.operands.len()];
        (0..).zip(&facing).for_each(|(place, &triangle)| members[self.operand(triangle)].push(place));
        members.retain(|members| !members.is_empty());
        let groups = members.into_iter().map(|members| Group { members, may_touch_itself: false }).collect();
        let error = |place: usize| self.error(facing[place]);
        let index = PolygonIndex::new(self.surface.frame, &corners, polygons.collect(), &error, groups);
        let found = index.pairs(usize::MAX, &progress.stage(0.0, 0.0), |a, b| {
            let is_facing = normals[a].dot(&normals[b]) < OPPOSITE && error(a) + error(b) > 0.0;
            is_facing.then(|| self.gap([facing[b], facing[a]]).or_else(|| self.gap([facing[a], facing[b]])))?
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    /// The triangles that may look at those of another operand.
    fn facing_triangles(&self) -> Vec<usize> {
        let mut runs = Vec::new();
        for sources in self.surface.sources.chunk_by(|a, b| a.operand == b.operand) {
            for run in sources.chunks(TRIANGLES_PER_JOB) {
                let start = runs.last().map_or(0, |last: &Range<usize>| last.end);
                runs.push(start..start + run.len());
            }
        }
        let found = parallel::map(&runs, |run| self.normal_cones(run.clone()));
        let cones = Vec::from_iter(found.iter().flat_map(|(cones, _)| cones));
        let boxes = Bvh::new(cones.iter().map(|cone| cone.places));
        let chord = (2.0 + 2.0 * OPPOSITE).sqrt();
        let faces_another = |own: &NormalCone| {
            let opposite = Aabb::new(-own.normals.high(), -own.normals.low()).grown(chord);
            let is_found = Cell::new(false);
            boxes.search(
                |aabb| !is_found.get() && aabb.overlaps(&own.places),
                |other| {
                    let NormalCone { operand, normals, .. } = *cones[other];
                    let is_curved = self.built.errors[operand] + self.built.errors[own.operand] > 0.0;
                    is_found.set(operand != own.operand && is_curved && normals.overlaps(&opposite));
                },
            );
            is_found.get()
        };
        let facing = parallel::map(runs.into_iter().zip(&found), |(run, (cones, cone_of))| {
            let is_facing = Vec::from_iter(cones.iter().map(faces_another));
            Vec::from_iter(run.zip(cone_of).filter(|(_, cone)| is_facing[usize::from(**cone)]).map(|pair| pair.0))
        });
        facing.concat()
    }

    /// Sorts some triangles of one operand by their normals, on a cube with 3 × 3 squares to a side. Gives the cones
    /// that have any, and the place of each triangle's.
    fn normal_cones(&self, triangles: Range<usize>) -> (Vec<NormalCone>, Vec<u8>) {
        let frame = self.surface.frame;
        let operand = self.operand(triangles.start);
        let mut places = [None; 6 * 3 * 3];
        let mut cones = Vec::new();
        let cone_of = Vec::from_iter(triangles.map(|triangle| {
            let corners @ [a, b, c] = self.surface.corners(triangle).each(|corner| frame.local(corner));
            let area = (b - a).cross(&(c - a));
            let normal = area * area.norm().max(f64::MIN_POSITIVE).recip();
            let [x, y, z] = [normal.x.abs(), normal.y.abs(), normal.z.abs()];
            let axis = if z > x && z > y { 2 } else { usize::from(y > x) };
            let third = normal[axis].abs() / 3.0;
            let band = |step: usize| {
                usize::from(normal[(axis + step) % 3] > -third) + usize::from(normal[(axis + step) % 3] > third)
            };
            let square = 9 * (2 * axis + usize::from(normal[axis] < 0.0)) + 3 * band(1) + band(2);
            let place = *places[square].get_or_insert_with(|| {
                cones.push(NormalCone { operand, places: Aabb::EMPTY, normals: Aabb::EMPTY });
                cones.len() as u8 - 1
            });
            let cone = &mut cones[usize::from(place)];
            cone.places = cone.places.union(&Aabb::from_points(corners));
            cone.normals = cone.normals.union(&Aabb::from_points([normal.into()]));
            place
        }));
        cones.iter_mut().for_each(|cone| cone.places = cone.places.grown(self.built.errors[operand]));
        (cones, cone_of)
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
                worst: 2.0 * excess,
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
