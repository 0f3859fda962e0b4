use formwork_core::{Mesh, Point, Solid, Vector, seeded};
use formwork_superquadric::{Superellipsoid, Superhyperboloid, Supertoroid};
use proptest::prelude::*;

use crate::surfaces::open_edges;

/// The middles of the triangles and of their edges, where they stray most.
fn probes(mesh: &Mesh) -> impl Iterator<Item = Point> {
    mesh.triangles().iter().flat_map(|triangle| {
        let [a, b, c] = triangle.map(|index| mesh.vertices()[index as usize].coords);
        [(a + b + c) / 3.0, (a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0].map(Point::from)
    })
}

/// The surface is within `tolerance` of a point if the field changes sign within that. The way to it is along the
/// normal, or level beside a sharp rim.
fn is_within(solid: &dyn Solid, mesh: &Mesh, tolerance: f64) -> bool {
    probes(mesh).all(|point| {
        let value = solid.value(point);
        let normal = solid.normal(point);
        // A whole step may pass right through a ridge.
        let steps = (0..100).map(|i| tolerance.copysign(value) * 0.8f64.powi(i));
        let crosses = |way: Vector| steps.clone().any(|step| solid.value(point - way * step) * value <= 0.0);
        value.abs() < 1e-12 || crosses(normal) || crosses(normal.xy().normalize().push(0.0))
    })
}

#[test]
fn a_superellipsoid_is_meshed_to_the_tolerance() {
    let exponent = || prop_oneof![Just(0.01), Just(1.0), Just(2.0), 0.1..2.0, 2.0..4.0];
    let inputs = ([1.0..10.0, 1.0..10.0, 1.0..10.0], [exponent(), exponent()], 0.005..0.1);
    seeded::for_all(inputs, 40, |(radii, exponents, tolerance)| {
        let solid = Superellipsoid::new(radii, exponents)?;
        let mesh = solid.quad_mesh(tolerance)?.to_mesh();
        prop_assert_eq!((open_edges(&mesh), mesh.euler_number()), (0, 2));
        prop_assert!(mesh.vertices().iter().all(|&vertex| (solid.gauge(vertex) - 1.0).abs() < 1e-12));
        prop_assert!(probes(&mesh).all(|point| (solid.nearest_point(point) - point).norm() <= tolerance));
        prop_assert!((mesh.volume() - solid.volume()).abs() <= tolerance * mesh.area());
        Ok(())
    });
}

#[test]
fn a_sphere_takes_few_more_faces_than_it_must() {
    for tolerance in [1e-2, 1e-3, 1e-4] {
        let mesh = Superellipsoid::ellipsoid([1.0; 3]).unwrap().quad_mesh(tolerance).unwrap();
        // A square of side s on the unit sphere sags by s²/4, so the equator needs π/√tolerance of them.
        let least = std::f64::consts::PI.powi(2) / tolerance / 2.0;
        assert!((least..2.0 * least).contains(&(mesh.quads().len() as f64)));
        assert!(
            mesh.vertices().iter().zip(mesh.normals()).all(|(vertex, normal)| (vertex.coords - normal).norm() < 1e-9)
        );
    }
}

#[test]
fn rings_and_sheets_are_meshed_to_the_tolerance() {
    for exponents in [[0.2, 1.5], [1.0; 2], [2.0, 0.3]] {
        let ring = Supertoroid::new(2.0, [0.6, 0.9], exponents).unwrap();
        let mesh = ring.quad_mesh(0.004).unwrap().to_mesh();
        assert_eq!((open_edges(&mesh), mesh.euler_number()), (0, 0));
        assert!(is_within(&ring, &mesh, 0.004));
        assert!((mesh.volume() - ring.volume().unwrap()).abs() <= 0.004 * mesh.area());

        let tower = Superhyperboloid::one_sheet([1.0, 2.0, 0.7], exponents).unwrap();
        let cups = Superhyperboloid::two_sheets([1.0, 2.0, 0.7], exponents).unwrap();
        for (solid, index, heights) in [(tower, 0, [-2.0, 2.0]), (cups, 0, [-2.0, -0.7]), (cups, 1, [0.7, 2.0])] {
            let quads = solid.sheets(2.0).unwrap()[index].quad_mesh(0.004).unwrap();
            let mesh = quads.to_mesh();
            assert!(is_within(&solid, &mesh, 0.004));
            assert!((mesh.bounds().low().z - heights[0]).abs() + (mesh.bounds().high().z - heights[1]).abs() < 1e-12);
            for triangle in mesh.triangles() {
                let [a, b, c] = triangle.map(|index| mesh.vertices()[index as usize]);
                let middle = Point::from((a.coords + b.coords + c.coords) / 3.0);
                assert!((b - a).cross(&(c - a)).dot(&solid.normal(middle)) > 0.0);
            }
        }
    }
}

#[test]
fn any_tolerance_gives_a_closed_mesh_or_an_error() {
    for exponents in [[1e-4; 2], [20.0; 2], [1.0; 2]] {
        for size in [1e-29, 1.0, 1e29] {
            for share in [0.1, 10.0] {
                let mesh =
                    Superellipsoid::new([size; 3], exponents).unwrap().quad_mesh(share * size).unwrap().to_mesh();
                assert_eq!((open_edges(&mesh), mesh.euler_number()), (0, 2));
            }
        }
    }
    let ball = Superellipsoid::ellipsoid([1.0; 3]).unwrap();
    for tolerance in [0.0, -1.0, f64::NAN, 1e-7, 1e-30] {
        assert!(ball.quad_mesh(tolerance).unwrap_err().to_string().starts_with("tolerance is"));
    }
    let overlapping = Supertoroid::new(1.0, [2.0, 1.0], [1.0; 2]).unwrap();
    assert!(overlapping.quad_mesh(0.1).unwrap_err().to_string().starts_with("radii[0] is 2"));
}
