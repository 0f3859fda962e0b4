//! The sum of two convex polyhedra.

use std::{
    cell::Cell,
    collections::{BTreeSet, HashSet},
};

use formwork_core::{Aabb, Bvh, Mesh, Point, Vector};

use crate::hull;

/// The hull of the sums of the vertices of `a` and `b`.
///
/// Few of those sums are corners, so large hulls do not list them all. The furthest point of the sum in a direction is
/// the sum of the furthest of each. That is added for the normal of each face so far, until no face has a point beyond it.
pub(super) fn sum(a: &Mesh, b: &Mesh) -> Option<Mesh> {
    /// Up to this many sums, one hull of them all is quicker than several of a few.
    const FEW: usize = 1 << 14;
    let [first, second] = [a.vertices(), b.vertices()];
    if first.len().saturating_mul(second.len()) <= FEW {
        return hull::of(&Vec::from_iter(first.iter().flat_map(|p| second.iter().map(move |q| p + q.coords))));
    }
    let supports = [Support::new(first), Support::new(second)];
    let furthest = |direction: Vector| supports.each_ref().map(|support| support.furthest(direction));
    let point = |[i, j]: [usize; 2]| first[i] + second[j].coords;
    // The normals of the faces are tipped a little, in ways that reach different corners of each.
    let tips = [Vector::new(0.6, 0.3, 0.1), Vector::new(-0.5, 0.4, -0.3), Vector::new(-0.1, -0.7, 0.2)];
    let normals = a.face_normals().chain(b.face_normals());
    let seeds = normals.enumerate().map(|(index, normal)| furthest(normal + tips[index % 3] * 1e-4));
    let mut pairs = BTreeSet::from_iter(seeds.chain((0..first.len()).take(4).map(|i| [i, 0])));
    let mut settled = HashSet::new();
    loop {
        let points = Vec::from_iter(pairs.iter().copied().map(point));
        let margin = hull::rounding(&points);
        let mesh = hull::of(&points)?;
        let known = pairs.len();
        for (corners, normal) in mesh.corners().zip(mesh.face_normals()) {
            let mut key = corners.map(|corner| <[f64; 3]>::from(corner).map(f64::to_bits));
            key.sort_unstable();
            if settled.insert(key) {
                let pair = furthest(normal);
                pairs.extend(((point(pair) - corners[0]).dot(&normal) > margin).then_some(pair));
            }
        }
        if pairs.len() == known {
            return Some(mesh);
        }
    }
}

/// Finds the furthest of some points in any direction.
pub(super) struct Support<'a> {
    points: &'a [Point],
    index: Bvh,
    /// The latest answer, which is often near the next.
    latest: Cell<usize>,
}

impl<'a> Support<'a> {
    pub(super) fn new(points: &'a [Point]) -> Self {
        Self { points, index: Bvh::new(points.iter().map(|&point| Aabb::from_points([point]))), latest: Cell::new(0) }
    }

    pub(super) fn furthest(&self, direction: Vector) -> usize {
        let height = |index: usize| self.points[index].coords.dot(&direction);
        let best = Cell::new(height(self.latest.get()));
        let top = |aabb: &Aabb| {
            aabb.low().coords.component_mul(&direction).sup(&aabb.high().coords.component_mul(&direction)).sum()
        };
        let visit = |index: usize| {
            if height(index) > best.get() {
                best.set(height(index));
                self.latest.set(index);
            }
        };
        self.index.search(|aabb| top(aabb) > best.get(), visit);
        self.latest.get()
    }
}
