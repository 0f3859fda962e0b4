use std::f64::consts::PI;

use approx::assert_relative_eq;
use formwork_core::{
    Aabb, Mesh, ParametricSurface, Point, QuadMesh, Solid, Vector,
    nalgebra::{Matrix3, Point2, Rotation3, Vector2},
};
use formwork_superquadric::{Superellipse, Superellipsoid, Superhyperboloid, Supertoroid};

const EXPONENTS: [[f64; 2]; 6] = [[1.0, 1.0], [0.01, 0.01], [0.3, 1.6], [2.0, 0.5], [2.0, 2.0], [2.5, 4.0]];

/// Sums over the tetrahedra from the origin to each triangle.
fn inertia_of(mesh: &Mesh) -> Matrix3<f64> {
    let moments = mesh.corners().map(|corners| corners.map(|p| p.coords)).fold(Vector::zeros(), |sum, [a, b, c]| {
        let squares = [a, b, c, a + b + c].map(|p| p.component_mul(&p)).iter().sum::<Vector>();
        sum + squares * a.dot(&b.cross(&c)) / 120.0
    });
    Matrix3::from_diagonal(&moments.map(|own| moments.sum() - own))
}

fn fine(surface: impl ParametricSurface) -> Mesh {
    QuadMesh::from_surface(surface, [240, 160]).unwrap().into()
}

#[test]
fn volume_and_inertia_match_the_classic_solids() {
    let ball = Superellipsoid::ellipsoid([2.0; 3]).unwrap();
    assert_relative_eq!(ball.volume(), 32.0 * PI / 3.0, max_relative = 1e-14);
    assert_relative_eq!(ball.inertia(), Matrix3::identity() * (1.6 * ball.volume()), max_relative = 1e-14);
    assert_relative_eq!(Superellipsoid::new([1.0, 2.0, 3.0], [2.0; 2]).unwrap().volume(), 8.0, max_relative = 1e-14);
    let ring = Supertoroid::new(2.0, [0.5; 2], [1.0; 2]).unwrap();
    assert_relative_eq!(ring.volume().unwrap(), PI * PI, max_relative = 1e-14);
    assert_relative_eq!(ring.inertia().unwrap().m33, PI * PI * (4.0 + 0.75 * 0.25), max_relative = 1e-14);
    assert_eq!(Supertoroid::new(1.0, [1.5, 1.0], [1.0; 2]).unwrap().volume(), None);
    let ellipse = Superellipse::new([2.0, 1.0], 1.0).unwrap();
    assert_relative_eq!(ellipse.area(), 2.0 * PI, max_relative = 1e-14);
    assert_relative_eq!(ellipse.inertia()[..], [PI / 2.0, 2.0 * PI], max_relative = 1e-14);
}

#[test]
fn closed_forms_match_a_fine_mesh() {
    let turn = Rotation3::new(Vector::new(0.3, -0.8, 0.5)).into_inner();
    for exponents in EXPONENTS {
        let solid = Superellipsoid::new([1.0, 2.0, 0.7], exponents).unwrap();
        let ring = Supertoroid::new(2.0, [0.6, 0.9], exponents).unwrap();
        for (mesh, volume, inertia, bounds) in [
            (fine(solid), solid.volume(), solid.inertia(), solid.bounds_under(&turn, 0.0)),
            (fine(ring), ring.volume().unwrap(), ring.inertia().unwrap(), ring.bounds_under(&turn, 0.0)),
        ] {
            assert_relative_eq!(mesh.volume(), volume, max_relative = 3e-3);
            assert_relative_eq!(inertia_of(&mesh), inertia, max_relative = 5e-3);
            let turned = Aabb::from_points(mesh.vertices().iter().map(|p| turn * p));
            assert!(bounds.grown(1e-12).encloses(&turned) && turned.grown(0.01).encloses(&bounds), "{exponents:?}");
        }
    }
}

#[test]
fn support_points_are_on_the_surface() {
    for exponents in EXPONENTS {
        let solid = Superellipsoid::new([1.0, 2.0, 0.7], exponents).unwrap();
        let ring = Supertoroid::new(2.0, [0.6, 0.9], exponents).unwrap();
        for direction in [
            Vector::z(),
            -Vector::x(),
            Vector::new(2.0, 1.0, 0.0),
            Vector::new(1e-200, -1e-200, 1e-200),
            Vector::zeros(),
        ] {
            assert!(solid.value(solid.support(direction)).abs() < 1e-12, "{exponents:?} {direction:?}");
            assert!(ring.value(ring.support(direction)).abs() < 1e-7, "{exponents:?} {direction:?}");
        }
    }
}

#[test]
fn radial_distances_lead_to_the_surface() {
    let p = Point::new(1.5, -1.0, 0.4);
    let exponents = [0.4, 1.5];
    let back = |p: Point, distance: f64| p - p.coords.normalize() * distance;
    let solid = Superellipsoid::new([1.0, 2.0, 0.7], exponents).unwrap();
    assert_relative_eq!(solid.inside_outside(back(p, solid.radial_distance(p))), 1.0, epsilon = 1e-14);
    assert_eq!(solid.radial_distance(Point::origin()), -0.7);
    let ring = Supertoroid::new(1.0, [0.5; 2], [1.0; 2]).unwrap();
    assert_relative_eq!(ring.radial_distance(p), (p.x.hypot(p.y) - 1.0).hypot(p.z) - 0.5, epsilon = 1e-14);
    let tower = Superhyperboloid::one_sheet([1.0, 2.0, 0.7], exponents).unwrap();
    assert!(tower.value(back(p, tower.radial_distance(p).unwrap())).abs() < 1e-14);
    let cups = Superhyperboloid::two_sheets([1.0; 3], exponents).unwrap();
    assert_eq!((cups.radial_distance(p), cups.radial_distance(Point::new(0.0, 0.0, -3.0))), (None, Some(-2.0)));
}

#[test]
fn a_superellipse_agrees_with_itself() {
    for exponent in [0.01, 0.5, 1.0, 1.7] {
        let curve = Superellipse::new([2.0, 0.5], exponent).unwrap();
        assert_relative_eq!(curve.support(curve.normal(2.0)), curve.point(2.0), epsilon = 1e-9);
        assert!(curve.outline(40).all(|p| (curve.inside_outside(p) - 1.0).abs() < 1e-14));
        assert_relative_eq!(curve.radial_distance(Point2::new(0.0, -2.0)), 1.5);
        assert_eq!(curve.normal(PI), -Vector2::x());
    }
    assert_eq!(Superellipse::new([1.0; 2], 0.0).unwrap_err().name(), "exponent");
}

#[test]
fn shapes_compare_approximately() {
    let [a, b] = [0.5, 0.5 + 1e-12].map(|e| Superellipsoid::new([1.0; 3], [1.0, e]).unwrap());
    assert_relative_eq!(a, b, max_relative = 1e-9);
    approx::assert_relative_ne!(a, b);
}
