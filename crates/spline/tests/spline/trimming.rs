//! Trimmed surfaces, and their meshes.

use std::{collections::HashMap, f64::consts::PI};

use formwork_spline::{BSplineSurface, Mesh, PlaneRegion, SurfaceMesh, TrimmedSurface, nalgebra::Isometry3};

use super::{
    surface_crossings::{cylinder, placed, pose, sphere},
    *,
};

/// Whether each side of a triangle is met once each way.
fn is_closed(mesh: &Mesh) -> bool {
    let mut sides = HashMap::new();
    for side in mesh.triangles().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        *sides.entry(side).or_insert(0) += 1;
    }
    sides.iter().all(|(&[a, b], &count)| count == 1 && sides.get(&[b, a]) == Some(&1))
}

/// The pieces of each surface whose inner points pass its test.
fn kept(
    surfaces: [BSplineSurface<3>; 2],
    tolerance: f64,
    keep: [&dyn Fn(Point<f64, 3>) -> bool; 2],
) -> [Vec<TrimmedSurface>; 2] {
    let [a, b] = surfaces.map(|surface| TrimmedSurface::whole(surface).unwrap());
    let mut pieces = a.split_with(&b, tolerance / 64.0).unwrap();
    for (pieces, keep) in pieces.iter_mut().zip(keep) {
        pieces.retain(|piece| piece.inner_parameters().is_some_and(|[u, v]| keep(piece.surface().point(u, v))));
    }
    pieces
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn two_balls_join_without_cracks(turns in [pose(), pose()], apart in 0.3..1.8f64, digits in 2.0..3.5f64) {
        let tolerance = 10f64.powf(-digits);
        let centers = [Point::origin(), Point::from([apart, 0.0, 0.0])];
        let balls = [0, 1].map(|k| placed(&sphere([0.0; 3], 1.0), Isometry3::from(centers[k]) * turns[k]));
        let pieces = kept(balls, tolerance, [&|p| (p - centers[1]).norm() > 1.0, &|p| p.coords.norm() > 1.0]).concat();
        let mesh = SurfaceMesh::of_trimmed(&pieces, tolerance).unwrap().into_mesh();
        prop_assert!(is_closed(&mesh) && mesh.euler_number() == 2);
        let lens = PI * (4.0 + apart) * (2.0 - apart).powi(2) / 12.0;
        prop_assert!((mesh.volume() - (8.0 * PI / 3.0 - lens)).abs() <= tolerance * mesh.area());
        for [a, b, c] in mesh.corners() {
            for point in [a + (b - a) / 2.0, a + (b - a + (c - a)) / 3.0] {
                prop_assert!(((point - centers[0]).norm().min((point - centers[1]).norm()) - 1.0).abs() <= tolerance);
            }
        }
    }

    #[test]
    fn a_drilled_ball_is_a_napkin_ring(turn in pose(), radius in 0.1..0.9f64) {
        let surfaces = [placed(&sphere([0.0; 3], 1.0), turn), cylinder(radius).transpose()];
        let pieces = kept(surfaces, 1e-3, [&|p| p.x.hypot(p.y) > radius, &|p| p.coords.norm() < 1.0]).concat();
        let mesh = SurfaceMesh::of_trimmed(&pieces, 1e-3).unwrap().into_mesh();
        prop_assert!(is_closed(&mesh) && mesh.euler_number() == 0);
        prop_assert!((mesh.volume() - 4.0 * PI / 3.0 * (1.0 - radius * radius).powf(1.5)).abs() <= 1e-3 * mesh.area());
    }

    #[test]
    fn the_pieces_of_a_ball_close_again(cuts in vec(curve::<2>(), 1..3)) {
        let cuts = cuts.iter().map(|cut| cut.transform(|p| [0.5 + 0.4 * p.x, 0.5 + 0.2 * p.y]).unwrap());
        let pieces = TrimmedSurface::whole(sphere([0.0; 3], 1.0)).unwrap().split(cuts).unwrap();
        let mesh = SurfaceMesh::of_trimmed(&pieces, 1e-3).unwrap().into_mesh();
        prop_assert!(is_closed(&mesh) && (mesh.volume() - 4.0 * PI / 3.0).abs() <= 1e-3 * mesh.area());
    }
}

#[test]
fn a_trimmed_plane_caps_a_cylinder() {
    let plane =
        |z: f64| BSplineSurface::bezier([[[-2.0, -2.0, z], [-2.0, 2.0, z]], [[2.0, -2.0, z], [2.0, 2.0, z]]]).unwrap();
    let disc = PlaneRegion::new([BSpline::arc([0.5; 2], 0.25, 0.3, 2.0 * PI).unwrap()]).unwrap();
    let bottom = TrimmedSurface::new(plane(-2.0), &disc).unwrap().transpose().unwrap();
    let faces =
        [TrimmedSurface::new(plane(2.0), &disc).unwrap(), bottom, TrimmedSurface::whole(cylinder(1.0)).unwrap()];
    let meshed = SurfaceMesh::of_trimmed(&faces, 1e-4).unwrap();
    assert!(is_closed(meshed.mesh()) && (meshed.mesh().volume() - 4.0 * PI).abs() < 3e-3);
    assert!(
        meshed
            .mesh()
            .face_normals()
            .zip(meshed.normals())
            .all(|(face, corners)| corners.iter().all(|it| it.dot(&face) > 0.9))
    );
    assert!(SurfaceMesh::of_trimmed([], 1e-3).unwrap().mesh().is_empty());
}

#[test]
fn a_sliver_between_two_cuts_collapses() {
    let cut = |v: f64| BSpline::polyline([[0.0, 0.4], [0.3, v], [1.0, 0.4]]).unwrap();
    let pieces = TrimmedSurface::whole(sphere([0.0; 3], 1.0)).unwrap().split([cut(0.6), cut(0.60001)]).unwrap();
    assert_eq!(pieces.len(), 3);
    let mesh = SurfaceMesh::of_trimmed(&pieces, 1e-3).unwrap().into_mesh();
    assert!(is_closed(&mesh) && mesh.euler_number() == 2);
}

#[test]
fn cuts_that_meet_at_a_tangent_leave_no_crack() {
    let cuts =
        [BSpline::circle([0.4, 0.5], 0.1).unwrap(), BSpline::arc([0.4006, 0.5008], 0.099, 1.0, 2.0 * PI).unwrap()];
    let pieces = TrimmedSurface::whole(sphere([0.0; 3], 1.0)).unwrap().split(cuts).unwrap();
    let mesh = SurfaceMesh::of_trimmed(&pieces, 1e-3).unwrap().into_mesh();
    assert!(is_closed(&mesh) && mesh.euler_number() == 2);
}
