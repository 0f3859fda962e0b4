use std::f64::consts::PI;

use formwork_core::{Mesh, Point, Vector};
use formwork_csg::{Cuboid, Cylinder, Sphere, Torus, Transform};
use formwork_fusion::{Fuse, Fuser};
use formwork_mesh::{MeshSolid, Resolution, Soundness, ToMesh};

use crate::Outcome;

const BALL: f64 = 4.0 * PI / 3.0;

/// How far from `mesh` the image of an edge of the 2 × 2 × 2 box gets, when the unit ball is fused with it.
fn edge_miss(mesh: &Mesh) -> f64 {
    let solid = MeshSolid::new(mesh).unwrap();
    let image = |on_box: Vector| Point::from(on_box.normalize() * (on_box.norm().powi(3) + 1.0).cbrt());
    let on_edge = |i: i32| image(Vector::new(1.0, -1.0, f64::from(i) / 50.0));
    (-50..=50).map(|i| formwork_core::Solid::value(&solid, on_edge(i)).abs()).fold(0.0, f64::max)
}

#[test]
fn a_ball_and_a_box_keep_the_edges_sharp() -> Outcome {
    let fused = Cuboid::new([2.0; 3])?.fuse(Sphere::new(1.0)?)?;
    for (mesh, tolerance) in
        [(fused.to_mesh(Resolution::cells(48))?, 2.6 / 48.0 / 20.0), (fused.star_mesh(0.002)?, 0.002)]
    {
        assert_eq!((mesh.check(), mesh.euler_number()), (Ok(()), 2));
        assert!((mesh.volume() - 8.0 - BALL).abs() < mesh.area() * tolerance);
        assert!(edge_miss(&mesh) < 1.2 * tolerance, "{} of {tolerance}", edge_miss(&mesh));
    }
    Ok(())
}

#[test]
fn the_star_mesh_keeps_to_its_tolerance() -> Outcome {
    let ball = Sphere::new(1.0)?.fuse(Sphere::new(1.0)?)?;
    for tolerance in [1e-1, 1e-2, 1e-3] {
        let depth = |[a, b, c]: [Point; 3]| 2f64.cbrt() - (a.coords + b.coords + c.coords).norm() / 3.0;
        assert!(ball.star_mesh(tolerance)?.corners().all(|face| depth(face) < 1.01 * tolerance));
    }
    let can = Cylinder::new(0.8, 2.0)?.rotate([1.0, 0.3, 0.0], 0.7)?.translate([0.3, 0.0, 0.2])?;
    let mesh = Cuboid::new([2.0, 1.0, 1.5])?.fuse(can)?.star_mesh(0.002)?;
    assert_eq!(mesh.check(), Ok(()));
    assert!((mesh.volume() - 3.0 - 1.28 * PI).abs() < mesh.area() * 0.001);
    Ok(())
}

#[test]
fn a_ball_fused_into_a_ring_adds_its_volume() -> Outcome {
    let fused = Torus::new(1.0, 0.35)?.fuse(Sphere::new(0.4)?.translate([1.1, 0.0, 0.1])?)?;
    let mesh = fused.to_mesh(Resolution::cells(128))?;
    assert_eq!((mesh.check(), mesh.euler_number()), (Ok(()), 0));
    assert!((mesh.volume() / (2.0 * PI * PI * 0.35 * 0.35 + BALL * 0.064) - 1.0).abs() < 0.005);
    Ok(())
}

#[test]
fn a_mesh_fuses_and_a_pit_is_sound() -> Outcome {
    let ring = Torus::new(1.0, 0.4)?.to_mesh(Resolution::cells(12))?;
    let fused =
        MeshSolid::new(&ring)?.fuse(Sphere::new(0.5)?.translate([1.0, 0.0, 0.0])?)?.to_mesh(Resolution::cells(48))?;
    assert_eq!(fused.check(), Ok(()));
    assert!((fused.volume() / (ring.volume() + BALL / 8.0) - 1.0).abs() < 0.01);
    let pit = Fuser::new().with_center([0.0; 3]).subtract(Sphere::new(1.0)?, Cylinder::new(0.4, 3.0)?)?;
    assert_eq!(pit.to_mesh(Resolution::cells(32))?.check(), Ok(()));
    Ok(())
}
