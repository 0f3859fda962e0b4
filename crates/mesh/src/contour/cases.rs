//! The marching cubes table (Lorensen and Cline 1987), for the cells whose surface is one disc.
//!
//! The disc's rim has at most one segment on each face. A fan from one of its vertices is then part of a cone from a
//! point on a convex body over the far side of that body, so it cannot cross itself or leave the cell.

use std::sync::LazyLock;

/// An edge of a cell: its first corner, numbered x + 2y + 4z, and its axis.
pub(super) type Edge = (u8, u8);

/// For each set of inside corners, the crossed edges in order, counter-clockwise from outside.
/// It is empty if the surface is not one disc.
pub(super) static RIMS: LazyLock<[Vec<Edge>; 256]> = LazyLock::new(|| std::array::from_fn(rim));

/// The corners of the face normal to `axis` at the low side, counter-clockwise about that axis.
#[inline]
pub(super) fn face_corners(axis: usize) -> [usize; 4] {
    let (u, v) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
    [0, u, u | v, v]
}

fn rim(case: usize) -> Vec<Edge> {
    let inside = |corner: usize| case >> corner & 1 == 1;
    let edge = |a: usize, b: usize| (a.min(b) as u8, (a ^ b).ilog2() as u8);
    let mut segments = Vec::new();
    for (axis, high) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        let mut corners = face_corners(axis).map(|corner| corner | usize::from(high) << axis);
        if !high {
            corners.reverse();
        }
        let sides = (0..4).map(|i| (corners[i], corners[(i + 1) % 4]));
        let crossed =
            |from: bool| Vec::from_iter(sides.clone().filter(|&(a, b)| inside(a) == from && inside(b) != from));
        match (&crossed(false)[..], &crossed(true)[..]) {
            ([], []) => {}
            (&[(a, b)], &[(c, d)]) => segments.push((edge(a, b), edge(c, d))),
            _ => return Vec::new(),
        }
    }
    let mut rim = Vec::from_iter(segments.first().map(|segment| segment.0));
    while let Some(next) = segments.iter().find(|(from, to)| Some(from) == rim.last() && *to != rim[0]) {
        rim.push(next.1);
    }
    if rim.len() == segments.len() { rim } else { Vec::new() }
}
