use std::{cmp::Reverse, collections::BinaryHeap};

use crate::{Aabb, Bvh, Point, Vector};

/// Divides a polygon of n `corners` into n - 2 triangles that run the same way round, as indices of the corners.
///
/// A convex polygon becomes a fan. Any other loses one ear at a time (Meisters 1975), the narrowest first, as seen
/// along its mean normal. It may run out to a hole and back. One that crosses itself still gets triangles that have
/// its outline as their boundary, but they overlap.
///
/// ```
/// use formwork_core::{Point, triangulate};
///
/// let dart = [[0.0, 0.0], [2.0, 1.0], [0.0, 2.0], [1.0, 1.0]].map(|[x, y]| Point::new(x, y, 0.0));
/// assert!(triangulate(&dart).iter().all(|triangle| triangle.contains(&3)));
/// ```
pub fn triangulate(corners: &[Point]) -> Vec<[usize; 3]> {
    let count = corners.len();
    if count <= 3 {
        return if count == 3 { vec![[0, 1, 2]] } else { Vec::new() };
    }
    let offsets = || corners.iter().map(|corner| corner - corners[0]);
    let normal: Vector = offsets().zip(offsets().skip(1)).map(|(a, b)| a.cross(&b)).sum();
    let axis = normal.iamax();
    let [u, v] = if normal[axis] < 0.0 { [2, 1] } else { [1, 2] }.map(|step| (axis + step) % 3);
    let flat = Vec::from_iter(offsets().map(|offset| Point::new(offset[u], offset[v], 0.0)));
    let is_convex = |i: usize| turn(flat[(i + count - 1) % count], flat[i], flat[(i + 1) % count]) > 0.0;
    let reflex_corners = Vec::from_iter((0..count).filter(|&i| !is_convex(i)));
    if reflex_corners.is_empty() {
        return (2..count).map(|i| [0, i - 1, i]).collect();
    }
    let index = Bvh::new(reflex_corners.iter().map(|&i| Aabb::from_points([flat[i]])));
    let links = (0..count).map(|i| Some([(i + count - 1) % count, (i + 1) % count])).collect();
    EarClipper { corners, flat, links, reflex_corners, index }.clip()
}

fn turn(a: Point, b: Point, c: Point) -> f64 {
    (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)
}

/// The corners of a polygon that are not yet clipped, as a doubly linked ring.
struct EarClipper<'a> {
    corners: &'a [Point],
    flat: Vec<Point>,
    /// The corners before and after each that remains.
    links: Vec<Option<[usize; 2]>>,
    /// The corners that were not convex at first. If any corner is in an ear, one of these is.
    reflex_corners: Vec<usize>,
    index: Bvh,
}

impl EarClipper<'_> {
    fn clip(mut self) -> Vec<[usize; 3]> {
        /// Only a polygon that crosses itself runs out of ears this often, and no division of it is right.
        const MOST_PASSES: usize = 16;
        let count = self.corners.len();
        let mut triangles = Vec::new();
        for pass in 0..=MOST_PASSES {
            let mut tips = BinaryHeap::from_iter((0..count).filter_map(|tip| self.rank(tip)));
            // If a whole pass has found no more ears, the next clips one corner anyway, so that the loop ends.
            let mut must_clip = pass > 1;
            while let Some(rank @ (_, tip)) = tips.pop().filter(|_| triangles.len() + 2 < count) {
                let Some([before, after]) = self.links[tip].filter(|_| self.rank(tip) == Some(rank)) else { continue };
                if std::mem::take(&mut must_clip) || pass == MOST_PASSES || self.is_ear([before, tip, after]) {
                    triangles.push([before, tip, after]);
                    self.links[tip] = None;
                    self.links[before] = self.links[before].map(|[first, _]| [first, after]);
                    self.links[after] = self.links[after].map(|[_, last]| [before, last]);
                    tips.extend([before, after].into_iter().filter_map(|tip| self.rank(tip)));
                }
            }
            if triangles.len() + 2 == count {
                break;
            }
        }
        triangles
    }

    /// Orders ear tips by the length of the diagonal that cuts them off, shortest first.
    fn rank(&self, tip: usize) -> Option<(Reverse<u64>, usize)> {
        let [before, after] = self.links[tip]?;
        Some((Reverse((self.corners[before] - self.corners[after]).norm_squared().to_bits()), tip))
    }

    fn is_ear(&self, triangle: [usize; 3]) -> bool {
        let ear @ [a, b, c] = triangle.map(|i| self.flat[i]);
        let area = turn(a, b, c);
        if area <= 0.0 {
            // A repeated corner or a spike takes no area with it.
            return area == 0.0 && (a - b).dot(&(c - b)) >= 0.0;
        }
        let around = Aabb::from_points(ear);
        let is_blocked = std::cell::Cell::new(false);
        let reaches = |aabb: &Aabb, from: Point, to: Point| (0..4).any(|i| turn(from, to, aabb.corner(i)) >= 0.0);
        self.index.search(
            |aabb| {
                !is_blocked.get()
                    && aabb.overlaps(&around)
                    && [(a, b), (b, c), (c, a)].iter().all(|&(from, to)| reaches(aabb, from, to))
            },
            |blocker| {
                let corner = self.reflex_corners[blocker];
                is_blocked.set(is_blocked.get() || self.links[corner].is_some() && !ear.contains(&self.flat[corner]));
            },
        );
        !is_blocked.get()
    }
}
