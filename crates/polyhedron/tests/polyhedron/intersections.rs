//! The check's contact test, against a brute force in integers.
//!
//! Two simplices share more than a common face exactly when some of their vertices have an affine dependence whose
//! positive weights are all on one simplex, and whose negative weights are all on the other (Radon's theorem). Trying
//! every subset of the vertices needs no case for coplanar or touching triangles.

use std::cell::Cell;

use formwork_core::{Mesh, Point, seeded::for_all};
use formwork_polyhedron::{Flaw, Soundness};
use proptest::{array::uniform3, collection::vec, prelude::*};

/// A point's coordinates, and 1.
type Homogeneous = [i64; 4];

fn members(set: u32) -> impl Iterator<Item = usize> {
    (0..8).filter(move |i| set >> i & 1 == 1)
}

/// The determinant of the coordinates in the set `rows` of the points in the set `columns`.
fn minor(points: &[Homogeneous], rows: u32, columns: u32) -> i64 {
    let Some(row) = members(rows).next() else { return 1 };
    let terms = members(columns).map(|i| points[i][row] * minor(points, rows ^ 1 << row, columns ^ 1 << i));
    terms.zip([1, -1, 1, -1]).map(|(term, sign)| term * sign).sum()
}

/// The sets of points with positive and with negative weight in an affine dependence among those in `subset`, by
/// Cramer's rule. Every least dependent subset gives one.
fn dependence(points: &[Homogeneous], subset: u32) -> Option<[u32; 2]> {
    (0..16u32).filter(|rows| rows.count_ones() + 1 == subset.count_ones()).find_map(|rows| {
        let weights = members(subset).zip([1, -1, 1, -1, 1]);
        let weights = Vec::from_iter(weights.map(|(i, sign)| (i, sign * minor(points, rows, subset ^ 1 << i))));
        let cancels = (0..4).all(|row| weights.iter().map(|&(i, weight)| weight * points[i][row]).sum::<i64>() == 0);
        let sides = [1, -1].map(|sign| weights.iter().filter(|w| w.1.signum() == sign).map(|w| 1 << w.0).sum());
        (cancels && sides != [0, 0]).then_some(sides)
    })
}

/// Compares the check with the brute force on closed meshes of `triangles`, with vertices anywhere in a small cube.
/// Those from `moved` on are in a cube that overlaps it in part.
fn agrees(triangles: &[[u32; 3]], moved: usize) {
    let count = *triangles.as_flattened().iter().max().unwrap() as usize + 1;
    let corners = (2..5i64).prop_flat_map(move |side| (vec(uniform3(0..=side), count), 0..=side));
    let clear = Cell::new(0);
    let crossed = Cell::new(0);
    for_all(corners, 3000, |(corners, shift)| {
        let points = corners.iter().enumerate().map(|(i, &[x, y, z])| [x + shift * i64::from(i >= moved), y, z, 1]);
        let points = Vec::from_iter(points);
        if (0..count).any(|i| points[..i].contains(&points[i])) {
            return Ok(());
        }
        let subsets = (1..1u32 << count).filter(|subset| (3..=5).contains(&subset.count_ones()));
        let dependences = Vec::from_iter(subsets.filter_map(|subset| dependence(&points, subset)));
        let set = |triangle: usize| triangles[triangle].iter().map(|vertex| 1 << vertex).sum::<u32>();
        let split = |a, b| dependences.iter().any(|[plus, minus]| plus & !set(a) == 0 && minus & !set(b) == 0);
        let touch = |a, b| split(a, b) || split(b, a);
        let vertices = points.iter().map(|p| Point::new(p[0] as f64, p[1] as f64, p[2] as f64));
        match Mesh::new(vertices.collect(), triangles.to_vec())?.check() {
            Err(Flaw::Flat { triangle, .. }) => prop_assert!(touch(triangle, triangle)),
            Err(Flaw::Crossing { triangles: [a, b], .. }) => {
                prop_assert!(touch(a, b) && !touch(a, a) && !touch(b, b), "{a} and {b} do not cross");
                crossed.set(crossed.get() + 1);
            }
            Ok(()) | Err(Flaw::InsideOut { .. }) => {
                let mut pairs = (0..triangles.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
                prop_assert_eq!(pairs.find(|&(a, b)| touch(a, b)), None);
                clear.set(clear.get() + 1);
            }
            Err(flaw) => prop_assert!(false, "the mesh is a manifold, but {flaw}"),
        }
        Ok(())
    });
    assert!(clear.get() > 50 && crossed.get() > 50, "{clear:?} meshes were clear, and {crossed:?} crossed");
}

#[test]
fn triangles_that_share_an_edge() {
    agrees(&[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]], 4);
}

#[test]
fn triangles_that_share_a_vertex() {
    agrees(&[[0, 1, 3], [1, 2, 3], [2, 0, 3], [1, 0, 4], [2, 1, 4], [0, 2, 4]], 4);
}

#[test]
fn triangles_that_share_nothing() {
    agrees(&[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3], [4, 6, 5], [4, 5, 7], [5, 6, 7], [6, 4, 7]], 4);
}
