use std::{collections::HashSet, f64::consts::PI};

use formwork_core::{Aabb, Mesh, Point, Vector, seeded};
use formwork_deformation::{Bend, Chain, DeformError, Deformation, Lattice, Twist};
use proptest::prelude::*;

use crate::{curves::curves, lattices::lattices, maps::chains, warps::Forward};

/// A box of 12 triangles around the origin.
fn bar(half: [f64; 3]) -> Mesh {
    let corner =
        |i: usize| Point::from([0, 1, 2].map(|axis| if i >> axis & 1 == 1 { half[axis] } else { -half[axis] }));
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::new((0..8).map(corner).collect(), triangles.collect()).unwrap()
}

fn is_closed(mesh: &Mesh) -> bool {
    let edges = HashSet::<_>::from_iter(mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]));
    edges.len() == 3 * mesh.triangles().len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a]))
}

#[test]
fn a_bar_keeps_its_volume_when_bent_or_twisted() {
    let bar = bar([0.2, 0.2, 2.0]);
    for map in [Chain::from(Bend::new(1.0, 0.3).unwrap()), Twist::new(PI).unwrap().into()] {
        for tolerance in [1e-2, 1e-3, 1e-4] {
            let mesh = map.map_mesh(&bar, tolerance).unwrap();
            assert!(is_closed(&mesh) && (mesh.volume() - bar.volume()).abs() < tolerance * mesh.area());
        }
    }
}

#[test]
fn triangles_are_within_the_tolerance_of_the_true_surface() {
    let half = [0.1, 0.15, 1.5];
    let maps = prop_oneof![chains(0.1), lattices().prop_map_into(), curves(0.2).prop_map_into()];
    seeded::for_all((maps, 3e-4..3e-3), 40, |(map, tolerance)| {
        let mesh = map.map_mesh(&bar(half), tolerance)?;
        prop_assert!(is_closed(&mesh));
        for [a, b, c] in mesh.corners() {
            for point in [a.lerp(&b, 0.3), b.lerp(&c, 0.5), a.lerp(&b, 0.5).lerp(&c, 0.33)] {
                let source = map.unmap_point(point);
                let inverse = map.jacobian(source).try_inverse().unwrap();
                let beyond = |axis: usize| (source[axis].abs() - half[axis]) / inverse.row(axis).norm();
                let distance = beyond(0).max(beyond(1)).max(beyond(2)).abs();
                prop_assert!(distance <= tolerance, "{distance} at {point}");
            }
        }
        Ok(())
    });
}

/// Halving only the edges that strayed went on for ever where the bar leaves the lattice's box.
#[test]
fn division_ends_across_a_kink() {
    let points = [
        [
            [-1.569, -1.5261, -1.1525],
            [-1.6164, -0.746, -0.3333],
            [-1.3602, -1.6865, 0.3333],
            [-0.5594, -0.3423, 1.1985],
        ],
        [[-1.528, 0.5448, -1.2082], [-1.4599, 1.1254, -0.2128], [-1.5723, 0.476, 0.3333], [-0.4878, 1.4893, 0.909]],
        [[1.0, -1.5323, -1.0], [0.3899, -1.1403, -0.5793], [1.0, -0.7743, 0.3333], [1.5458, -1.5072, 1.0]],
        [[1.1239, 1.0, -1.0], [1.0, 1.0, -0.3333], [1.6937, 0.8226, 0.5547], [0.7298, 0.291, 1.0]],
    ];
    let place = |[i, j, k]: [usize; 3], _| points[2 * i + j][k].into();
    let lattice = Lattice::from_fn(Aabb::new([-1.0; 3], [1.0; 3]), [2, 2, 4], place).unwrap();
    assert!(is_closed(&lattice.map_mesh(&bar([0.1, 0.15, 1.5]), 2.81e-3).unwrap()));
}

#[test]
fn a_dent_within_a_large_triangle_is_found() {
    let dent = |p: Point| p + Vector::z() * 0.1 * (-(p - Point::new(0.5, -0.2, 1.0)).norm_squared() / 0.005).exp();
    let mesh = Forward(dent, 0.0).map_mesh(&bar([1.0; 3]), 1e-3).unwrap();
    assert!(is_closed(&mesh) && (mesh.bounds().high().z - 1.1).abs() < 2e-3);
}

#[test]
fn a_mirror_adds_no_triangle_and_leaves_the_faces_outward() {
    let mesh = Forward(|p: Point| Point::new(-2.0 * p.x, p.y, p.z), 0.0).map_mesh(&bar([1.0; 3]), 1e-9).unwrap();
    assert_eq!(mesh.triangles().len(), 12);
    approx::assert_relative_eq!(mesh.volume(), 16.0, epsilon = 1e-12);
}

#[test]
fn empty_meshes_and_triangles_of_no_area_pass() {
    let twist = Twist::new(2.0).unwrap();
    assert!(twist.map_mesh(&Mesh::default(), 1e-3).unwrap().is_empty());
    let line = [0.0, 1.0, 2.0].map(|z| Point::new(1.0, 0.0, z));
    let mesh = Mesh::new(line.to_vec(), vec![[0, 1, 2], [0, 0, 2], [1, 1, 1]]).unwrap();
    assert!(twist.map_mesh(&mesh, 1e-3).unwrap().area() < 1e-2);
}

#[test]
fn what_cannot_be_divided_is_refused() {
    let cube = bar([1.0; 3]);
    let twist = Twist::new(1.0).unwrap();
    assert!(matches!(twist.map_mesh(&cube, f64::NAN), Err(DeformError::Parameter(_))));
    assert!(matches!(twist.map_mesh(&cube, 1e-18), Err(DeformError::TooFine { .. })));
    let holed = Forward(|p: Point| Point::new(p.x, p.y, (p.z * p.z - 0.25).sqrt()), 0.0).map_mesh(&cube, 1e-3);
    assert!(matches!(holed, Err(DeformError::NotFinite { point, .. }) if point.z.abs() < 0.5));
}
