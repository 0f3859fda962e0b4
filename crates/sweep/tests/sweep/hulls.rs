use std::f64::consts::PI;

use formwork_core::{Point, Shape, Solid, seeded};
use formwork_csg::{Combine, HalfSpace, Sphere, Torus, Transform};
use formwork_sweep::{HeightMap, Hull, SweepError, polyhedron};
use proptest::{array::uniform3, collection::vec, prelude::*};

use crate::{assert_exact_volume, assert_refused, assert_volume, block, mesh};

#[test]
fn hulls_of_solids_have_their_closed_forms() {
    let cubes = [block([0.0; 3], [1.0; 3]), block([1.0, 2.0, 3.0], [2.0, 3.0, 4.0])];
    assert_exact_volume(&Hull::new(cubes).build().unwrap(), 7.0);
    let ball = Shape::new(Sphere::new(1.0).unwrap());
    let balls = ball.clone().union(ball.translate([3.0, 4.0, 0.0]).unwrap());
    assert_volume(&Hull::new([balls]).with_tolerance(2e-3).build().unwrap(), PI * (5.0 + 4.0 / 3.0));
    let wheel = Hull::new([Shape::new(Torus::new(3.0, 1.0).unwrap())]).with_tolerance(3e-3).build().unwrap();
    assert_volume(&wheel, 18.0 * PI + 3.0 * PI * PI + 4.0 / 3.0 * PI);
}

#[test]
fn a_hull_sees_what_a_boolean_leaves() {
    let step = block([0.0; 3], [2.0; 3]).difference(block([1.0, -1.0, 1.0], [3.0; 3]));
    assert_exact_volume(&Hull::new([step.scale_axes([-1.0, 2.0, 1.0]).unwrap()]).build().unwrap(), 14.0);
}

#[test]
fn a_hull_is_convex_and_holds_its_points() {
    // Points of a small lattice are often in line or in a plane, and a turn makes that inexact.
    seeded::for_all((vec(uniform3(0..4u8), 4..60), prop_oneof![Just(0.0), 0.0..3.0]), 100, |(cells, angle)| {
        let turn = formwork_core::nalgebra::Rotation3::from_euler_angles(angle, 2.0 * angle, 0.0);
        let points = Vec::from_iter(cells.iter().map(|cell| turn * Point::from(cell.map(f64::from))));
        let hull = match Hull::of_points(points.clone()).build() {
            Err(SweepError::Empty { .. }) => return Ok(()),
            hull => mesh(&hull.unwrap()),
        };
        prop_assert!(hull.vertices().iter().all(|vertex| points.iter().any(|point| (point - vertex).norm() < 1e-9)));
        for (corners, normal) in hull.corners().zip(hull.face_normals()) {
            prop_assert!(points.iter().all(|point| (point - corners[0]).dot(&normal) < 1e-9));
        }
        Ok(())
    });
}

#[test]
fn a_polyhedron_may_have_concave_faces_that_run_either_way() {
    let outline = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]];
    let points = [0.0, 2.0].map(|z| outline.map(|[x, y]| Point::new(x, y, z))).concat();
    let mut faces = vec![vec![5, 4, 3, 2, 1, 0], vec![6, 7, 8, 9, 10, 11]];
    faces.extend((0..6).map(|i| vec![i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6]));
    for turned in 0..faces.len() {
        faces[turned].reverse();
        assert_exact_volume(&Shape::new(polyhedron(&points, &faces).unwrap()), 6.0);
    }
    assert_refused(polyhedron(&points, &faces[1..]), "from point 0 to point 1");
    assert_refused(polyhedron(&points, &[[0, 1, 12]]), "an index of face 0 is 12");
    assert_refused(polyhedron(&points, &[[0, 1, 2], [2, 1, 0]]), "flat");
}

#[test]
fn a_height_map_obeys_the_trapezoid_rule() {
    let rows = vec![vec![1.0, 2.0, 5.0], vec![3.0, 8.0, 1.0], vec![2.0, 2.0, 2.0], vec![2.0, 2.0, 2.0]];
    let cells = (14.0 + 16.0 + 15.0 + 13.0 + 8.0 + 8.0) / 4.0;
    let solid = HeightMap::new(rows).with_base(-1.0).with_spacing([2.0, 3.0]).build().unwrap();
    assert_exact_volume(&solid, 6.0 * (cells + 6.0));
    assert_eq!(solid.value(Point::new(2.0, 3.0, 9.0)), 1.0);
}

#[test]
fn bad_hulls_and_maps_are_refused() {
    assert_refused(Hull::new([]).build(), "empty");
    assert_refused(Hull::of_points([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]).build(), "flat");
    assert_refused(Hull::of_points([[0.0; 3], [0.0, f64::NAN, 0.0]]).build(), "points[1][1]");
    assert_refused(Hull::new([Shape::new(HalfSpace::new([0.0, 0.0, 1.0], 0.0).unwrap())]).build(), "unbounded");
    assert_refused(HeightMap::new(vec![vec![1.0; 2]]).build(), "rows");
    assert_refused(HeightMap::new(vec![vec![1.0; 2], vec![1.0; 3]]).build(), "row 1");
    assert_refused(HeightMap::new(vec![vec![1.0; 2], vec![1.0, 0.0]]).build(), "heights[1][1]");
}
