//! Estimates normals from local planes, and orients them consistently.

use std::collections::BinaryHeap;

use formwork_core::{Point, Vector, parallel};

use super::{index, is_finite, principal_axes};

/// The points to which each plane is fitted. Fewer follow the noise, and more round off edges and span thin walls.
const NEIGHBORS: usize = 16;

/// The unit normal at each point: across the plane of its 16 nearest. It is zero for a point that is not finite.
///
/// Normals face `eye`, if the scanner's place is known. Otherwise they are made to agree along a spanning tree (Hoppe
/// et al. 1992, "Surface reconstruction from unorganized points"), and each connected piece faces away from its middle.
///
/// ```
/// use formwork_core::{Point, Vector};
///
/// let floor = Vec::from_iter((0..25).map(|i| Point::new(f64::from(i % 5), f64::from(i / 5), 0.0)));
/// assert_eq!(formwork_fit::scan::normals(&floor, Some(Point::new(0.0, 0.0, 9.0)))[7], Vector::z());
/// ```
pub fn normals(points: &[Point], eye: Option<Point>) -> Vec<Vector> {
    let found = neighborhoods(points).into_iter().map(|around| (around.normal, around.neighbors));
    let (mut normals, neighbors): (Vec<_>, Vec<_>) = found.unzip();
    match eye {
        Some(eye) => {
            for (normal, point) in normals.iter_mut().zip(points) {
                *normal *= if normal.dot(&(eye - point)) < 0.0 { -1.0 } else { 1.0 };
            }
        }
        None => orient(points, &mut normals, neighbors),
    }
    normals
}

/// A point's nearest, and their plane. A point that is not finite has none.
#[derive(Default)]
pub(super) struct Neighborhood {
    pub(super) neighbors: Vec<usize>,
    /// It may face either way.
    pub(super) normal: Vector,
    /// The standard deviation of the neighbours across their plane.
    pub(super) roughness: f64,
}

pub(super) fn neighborhoods(points: &[Point]) -> Vec<Neighborhood> {
    let index = index(points);
    let estimate = |point: &Point| {
        if !is_finite(point) {
            return Neighborhood::default();
        }
        let neighbors = Vec::from_iter(index.nearest_few(*point, NEIGHBORS).into_iter().map(|found| found.0));
        let axes = principal_axes(neighbors.iter().map(|&i| (points[i], 1.0)));
        Neighborhood { neighbors, normal: axes.rotation * Vector::x(), roughness: axes.spreads.x }
    };
    let found = parallel::map(points.chunks(256), |chunk| Vec::from_iter(chunk.iter().map(estimate)));
    found.into_iter().flatten().collect()
}

/// Flips normals to agree along a maximum spanning tree of the neighbour graph, and then each piece to face outward.
fn orient(points: &[Point], normals: &mut [Vector], mut neighbors: Vec<Vec<usize>>) {
    // Make the graph symmetric.
    for from in 0..points.len() {
        for to in neighbors[from].clone() {
            if !neighbors[to].iter().take(NEIGHBORS).any(|&back| back == from) {
                neighbors[to].push(from);
            }
        }
    }
    let mut is_done = vec![false; points.len()];
    for start in 0..points.len() {
        let mut piece = Vec::new();
        // Each entry is a step's confidence, its end and its start. The bits of a float that is not negative sort like
        // it.
        let mut frontier = BinaryHeap::from([(0, start, start)]);
        while let Some((_, here, from)) = frontier.pop() {
            if std::mem::replace(&mut is_done[here], true) {
                continue;
            }
            normals[here] *= if normals[here].dot(&normals[from]) < 0.0 { -1.0 } else { 1.0 };
            piece.push(here);
            for &next in neighbors[here].iter().filter(|&&next| !is_done[next]) {
                // A step along the normal may lead through a thin wall, whose other side faces the other way.
                let through =
                    (points[next] - points[here]).try_normalize(0.0).map_or(0.0, |way| way.dot(&normals[here]));
                let confidence = (normals[here].dot(&normals[next]).abs() * (1.0 - through * through)).abs();
                frontier.push((confidence.to_bits(), next, here));
            }
        }
        let middle = piece.iter().map(|&i| (points[i] - points[start]) / piece.len() as f64).sum::<Vector>();
        let outward = piece.iter().map(|&i| normals[i].dot(&(points[i] - points[start] - middle))).sum::<f64>();
        if outward < 0.0 {
            for &i in &piece {
                normals[i] = -normals[i];
            }
        }
    }
}
