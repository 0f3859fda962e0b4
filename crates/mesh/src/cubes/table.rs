//! The triangles of a cell, for each set of inside corners.
//!
//! They do not touch, wherever the vertices are within their edges. On a face whose corners alternate, those inside are
//! kept apart. The crossings then form loops, of which any two have a plane between them. Each loop is filled by a fan from
//! a vertex whose two faces hold only its own two segments. That is part of a cone from a point on a convex body over the
//! far side of that body, so it cannot cross itself, and it meets the cell's faces only in the loop.

use std::{array::from_fn, sync::LazyLock};

use formwork_core::Vector;

use super::Edge;

/// The triangles of one cell.
pub(super) struct Case {
    /// The edge of each corner of a triangle, for the block's first cell. Those past the last triangle mean nothing.
    pub(super) corners: [u16; 16],
    pub(super) count: usize,
}

/// Corner x + 2y + 4z of the cell is inside if that bit of the index is set.
pub(super) static CASES: LazyLock<[Case; 256]> = LazyLock::new(|| from_fn(case));

/// A cell's edge, as its inside corner and its outside one.
type Crossing = [usize; 2];

/// A line on a face, with the inside on its right as seen from outside the cell.
struct Segment {
    from: Crossing,
    to: Crossing,
    face: usize,
}

fn case(inside: usize) -> Case {
    let mut segments = segments(inside);
    let mut corners = Vec::new();
    while let Some(first) = segments.pop() {
        let mut rim = vec![first];
        while let Some(next) = segments.iter().position(|it| it.from == rim[rim.len() - 1].to) {
            rim.push(segments.swap_remove(next));
        }
        corners.extend(best_fan(&rim, inside).into_iter().flatten().map(|[a, b]| {
            let start = a.min(b);
            Edge::new([start & 1, start >> 1 & 1, start >> 2], (a ^ b).ilog2() as usize).0
        }));
    }
    Case { corners: from_fn(|i| corners.get(i).copied().unwrap_or(0)), count: corners.len() }
}

/// One segment for each run of inside corners around each face.
fn segments(inside: usize) -> Vec<Segment> {
    let is_inside = |corner: usize| inside >> corner & 1 == 1;
    let mut segments = Vec::new();
    for face in 0..6 {
        let axis = face / 2;
        let [u, v] = [1, 2].map(|step| 1 << ((axis + step) % 3));
        let corners = if face % 2 == 0 { [0, v, u | v, u] } else { [0, u, u | v, v].map(|it| it | 1 << axis) };
        let corner = |i: usize| corners[i % 4];
        for before in (0..4).filter(|&i| !is_inside(corner(i)) && is_inside(corner(i + 1))) {
            let last = before + (before + 1..).take_while(|&i| is_inside(corner(i))).count();
            let from = [corner(before + 1), corner(before)];
            segments.push(Segment { from, to: [corner(last), corner(last + 1)], face });
        }
    }
    segments
}

/// Of the fans that are safe, the one nearest to the trilinear surface of corners that are ±1.
fn best_fan(rim: &[Segment], inside: usize) -> Vec<[Crossing; 3]> {
    let at = |i: usize| &rim[i % rim.len()];
    let is_alone = |segment: &Segment| rim.iter().filter(|other| other.face == segment.face).count() == 1;
    let apexes = (1..=rim.len()).filter(|&i| is_alone(at(i - 1)) && is_alone(at(i)));
    let fan = |apex: usize| Vec::from_iter((1..rim.len() - 1).map(|i| [0, i, i + 1].map(|i| at(apex + i).from)));
    let place = |corner: usize| Vector::from_fn(|axis, _| (corner >> axis & 1) as f64);
    let miss = |triangle: &[Crossing; 3]| {
        let [a, b, c] = triangle.map(|[from, to]| (place(from) + place(to)) / 2.0);
        let weight = |corner: usize| (place(7 - corner) - (a + b + c) / 3.0).product().abs();
        let share_inside: f64 = (0..8).filter(|corner| inside >> corner & 1 == 1).map(weight).sum();
        (share_inside - 0.5).abs() * (b - a).cross(&(c - a)).norm()
    };
    // Rounding must not choose among fans that are mirror images.
    let total_miss = |fan: &Vec<[Crossing; 3]>| (1e6 * fan.iter().map(miss).sum::<f64>()).round() as u64;
    apexes.map(fan).min_by_key(total_miss).expect("a loop has two segments on at most one face")
}
