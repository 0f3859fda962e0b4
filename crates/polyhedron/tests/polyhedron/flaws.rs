//! Each flaw, in a small mesh.

use std::f64::consts::TAU;

use formwork_core::{Mesh, Point, Vector, seeded::for_all};
use formwork_polyhedron::{Flaw, Soundness, intersection::Facet};
use proptest::{array::uniform3, collection::vec, prelude::*};

type Triangle = [Point; 3];

/// The tetrahedron with a right corner at `corner` and these edges from it. It faces outward if their product is
/// positive.
fn tetrahedron(corner: [f64; 3], edges: [f64; 3]) -> Vec<Triangle> {
    let o = Point::from(corner);
    let [x, y, z] = [0, 1, 2].map(|axis| o + Vector::ith(axis, edges[axis]));
    vec![[o, y, x], [o, x, z], [o, z, y], [x, y, z]]
}

fn unit() -> Vec<Triangle> {
    tetrahedron([0.0; 3], [1.0; 3])
}

fn reversed(triangles: Vec<Triangle>) -> Vec<Triangle> {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

/// Checks triangles that share no indices, as an STL file has them.
fn check(shells: &[Vec<Triangle>]) -> Result<(), Flaw> {
    let vertices = shells.concat().concat();
    let triangles = (0..vertices.len() as u32).step_by(3).map(|i| [i, i + 1, i + 2]).collect();
    Mesh::new(vertices, triangles).unwrap().check()
}

#[test]
fn vertices_are_welded_by_position() {
    let mut signed = unit();
    signed[0][0].x = -0.0;
    assert_eq!((check(&[]), check(&[unit()]), check(&[signed])), (Ok(()), Ok(()), Ok(())));
}

#[test]
fn a_flat_triangle() {
    let needle = [1.0, 2.0, 4.0].map(|t| Point::new(t, 2.0 * t, 3.0 * t));
    let flaw = check(&[unit(), vec![needle]]);
    assert!(matches!(flaw, Err(Flaw::Flat { triangle: 4, at, .. }) if at == needle[0]), "{flaw:?}");
}

#[test]
fn an_open_edge() {
    let open = unit()[..3].to_vec();
    let Err(Flaw::OpenEdge { triangle, from, to, .. }) = check(std::slice::from_ref(&open)) else { panic!() };
    assert!((0..3).any(|i| (open[triangle][i], open[triangle][(i + 1) % 3]) == (from, to)));
    assert!(from != Point::origin() && to != Point::origin());
}

#[test]
fn a_triangle_that_is_turned_over() {
    let mut triangles = unit();
    triangles[3].swap(0, 1);
    assert!(matches!(check(&[triangles]), Err(Flaw::SharedEdge { triangles: [_, 3], .. })));
}

#[test]
fn four_triangles_at_an_edge() {
    let flaw = check(&[unit(), tetrahedron([0.0; 3], [-1.0, -1.0, 1.0])]);
    let Err(Flaw::SharedEdge { from, to, .. }) = flaw else { panic!("{flaw:?}") };
    assert_eq!(from.coords + to.coords, Vector::z());
}

#[test]
fn a_pinched_vertex() {
    let flaw = check(&[unit(), tetrahedron([1.0, 0.0, 0.0], [1.0; 3])]);
    assert!(matches!(flaw, Err(Flaw::Pinched { at, .. }) if at == Point::new(1.0, 0.0, 0.0)), "{flaw:?}");
}

#[test]
fn contact_is_decided_to_the_last_digit() {
    let at = |z: f64| check(&[unit(), tetrahedron([0.25, 0.25, z], [1.0; 3])]);
    assert_eq!(at(0.5f64.next_up()), Ok(()));
    for z in [0.5, 0.5f64.next_down(), 0.25] {
        assert!(matches!(at(z), Err(Flaw::Crossing { triangles: [3, 4..=7], .. })), "at {z}: {:?}", at(z));
    }
}

#[test]
fn shells_must_face_away_from_the_solid() {
    let nested = |depth: f64| tetrahedron([depth; 3], [20.0 - 5.0 * depth; 3]);
    let inside_out = |shells: &[Vec<Triangle>]| match check(shells) {
        Err(Flaw::InsideOut { triangle, .. }) => Some(triangle / 4),
        outcome => outcome.map(|()| None).unwrap(),
    };
    assert_eq!(inside_out(&[nested(0.0), reversed(nested(1.0)), nested(2.0)]), None);
    assert_eq!(inside_out(&[reversed(unit())]), Some(0));
    assert_eq!(inside_out(&[nested(0.0), nested(1.0)]), Some(1));
    assert_eq!(inside_out(&[nested(0.0), reversed(nested(1.0)), reversed(nested(2.0))]), Some(2));
    // A ray along x from any corner of the first runs through corners or edges of the second.
    assert_eq!(inside_out(&[unit(), tetrahedron([3.0, 0.0, 0.0], [1.0; 3])]), None);
    assert_eq!(inside_out(&[nested(1.0), reversed(tetrahedron([-3.0, 1.0, 1.0], [1.0; 3]))]), Some(1));
}

#[test]
fn crossings_in_a_large_dented_ring_are_those_that_all_pairs_give() {
    // It has more triangles than one cluster of the index holds.
    const AROUND: u32 = 48;
    const ACROSS: u32 = 24;
    let id = |i: u32, j: u32| i % AROUND * ACROSS + j % ACROSS;
    let quads =
        (0..AROUND).flat_map(|i| (0..ACROSS).map(move |j| [id(i, j), id(i + 1, j), id(i + 1, j + 1), id(i, j + 1)]));
    let triangles = Vec::from_iter(quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]));
    let dents = vec((0..AROUND * ACROSS, uniform3(-1.0..1.0), prop_oneof![0.05..0.6, 0.6..3.0]), 1..4);
    for_all(dents, 100, |dents| {
        let mut vertices = Vec::from_iter((0..AROUND * ACROSS).map(|vertex| {
            let u = TAU * f64::from(vertex / ACROSS) / f64::from(AROUND);
            let v = TAU * f64::from(vertex % ACROSS) / f64::from(ACROSS);
            Point::new((2.0 + 0.5 * v.cos()) * u.cos(), (2.0 + 0.5 * v.cos()) * u.sin(), 0.5 * v.sin())
        }));
        dents.iter().for_each(|&(vertex, way, length)| vertices[vertex as usize] += Vector::from(way) * length);
        let facets = Vec::from_iter(triangles.iter().map(|&ids| Facet::new(ids, ids.map(|id| vertices[id as usize]))));
        let moved = (0..facets.len()).filter(|&a| dents.iter().any(|dent| triangles[a].contains(&dent.0)));
        let pairs = moved.flat_map(|a| (0..facets.len()).map(move |b| [a.min(b), a.max(b)]));
        let first = pairs.filter(|&[a, b]| a != b && facets[a].touches(&facets[b])).min();
        let found = match Mesh::new(vertices, triangles.clone())?.check() {
            Err(Flaw::Crossing { triangles, .. }) => Some(triangles),
            other => other.map(|()| None)?,
        };
        prop_assert_eq!(found, first);
        Ok(())
    });
}
