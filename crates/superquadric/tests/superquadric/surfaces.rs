use std::collections::HashSet;

use approx::assert_relative_eq;
use formwork_core::{Mesh, ParametricSurface, QuadMesh, Solid, Vector};
use formwork_superquadric::{Superellipsoid, Superhyperboloid, Supertoroid};

pub(crate) fn open_edges(mesh: &Mesh) -> usize {
    let edges: HashSet<_> = mesh.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
    assert_eq!(edges.len(), 3 * mesh.triangles().len());
    edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a))).count()
}

#[test]
fn parametric_meshes_are_closed() {
    for exponents in [[0.3; 2], [0.01; 2], [1.0; 2], [4.0, 0.01], [2.0, 4.0]] {
        for cells in [[24, 12], [3, 3], [7, 5]] {
            let solid =
                QuadMesh::from_surface(Superellipsoid::new([1.0; 3], exponents).unwrap(), cells).unwrap().to_mesh();
            let ring =
                QuadMesh::from_surface(Supertoroid::new(2.0, [0.5; 2], exponents).unwrap(), cells).unwrap().to_mesh();
            assert_eq!((open_edges(&solid), solid.euler_number()), (0, 2));
            assert_eq!((open_edges(&ring), ring.euler_number()), (0, 0));
            assert!(solid.volume() > 0.0 && ring.volume() > 0.0);
        }
    }
}

#[test]
fn samples_spread_evenly_over_a_box_and_keep_its_corners() {
    let mesh = QuadMesh::from_surface(Superellipsoid::new([1.0, 2.0, 1.0], [0.01; 2]).unwrap(), [24, 12]).unwrap();
    let equator = mesh.quads()[6 * 24..7 * 24]
        .iter()
        .map(|quad| mesh.vertices()[quad[0] as usize] - mesh.vertices()[quad[1] as usize]);
    assert!(equator.map(|edge| edge.norm()).all(|length| (0.45..0.55).contains(&length)));
    assert!(mesh.to_mesh().volume() > 0.98 * 16.0);
}

#[test]
fn barr_s_normals_hold() {
    let solid = Superellipsoid::new([1.0, 2.0, 3.0], [0.4, 1.5]).unwrap();
    let power = |x: f64, e| x.abs().powf(e).copysign(x);
    let (sin_eta, cos_eta) = (-0.7f64).sin_cos();
    let (sin_omega, cos_omega) = 2.5f64.sin_cos();
    let ring = power(cos_eta, 1.6);
    let normal =
        Vector::new(ring * power(cos_omega, 0.5), ring * power(sin_omega, 0.5) / 2.0, power(sin_eta, 1.6) / 3.0);
    assert_relative_eq!(solid.surface_normal(-0.7, 2.5), normal.normalize(), epsilon = 1e-13);
}

#[test]
fn points_lie_on_the_surface_and_normals_cross_the_tangents() {
    for exponents in [[0.3, 1.4], [1.0; 2], [3.0, 0.1]] {
        let solid = Superellipsoid::new([1.0, 2.0, 0.7], exponents).unwrap();
        let ring = Supertoroid::new(2.0, [0.6, 0.9], exponents).unwrap();
        let tower = Superhyperboloid::one_sheet([1.0, 2.0, 0.7], exponents).unwrap();
        let cups = Superhyperboloid::two_sheets([1.0, 2.0, 0.7], exponents).unwrap();
        for (eta, omega) in [(0.4, 1.0), (-1.1, -2.5), (3.0, 0.0)] {
            assert!(
                solid.value(solid.surface_point(eta, omega)).abs() + ring.value(ring.surface_point(eta, omega)).abs()
                    < 1e-12
            );
            assert!(
                [tower, cups].iter().all(|it| (it.inside_outside(it.surface_point(eta, omega)) - 1.0).abs() < 1e-10)
            );
        }
        let one = tower.sheets(3.0).unwrap();
        let two = cups.sheets(3.0).unwrap();
        let all: [(&dyn ParametricSurface, &dyn Solid); 5] =
            [(&solid, &solid), (&ring, &ring), (&one[0], &tower), (&two[0], &cups), (&two[1], &cups)];
        for (surface, solid) in all {
            let [u, v] = surface.domain().map(|range| range.low() + 0.3 * range.width());
            let at = surface.point_at(u, v);
            let cross = (surface.point_at(u + 1e-7, v) - at).cross(&(surface.point_at(u, v + 1e-7) - at));
            assert!(solid.value(at).abs() < 1e-12);
            assert_relative_eq!(surface.normal_at(u, v), cross.normalize(), epsilon = 1e-4);
        }
        let rims = [one[0], two[0], two[1]].map(|sheet| QuadMesh::from_surface(sheet, [16, 6]).unwrap().to_mesh());
        assert_eq!(rims.each_ref().map(open_edges), [32, 16, 16]);
        assert_relative_eq!(rims[2].bounds().high().z, 3.0, epsilon = 1e-12);
        assert_eq!(cups.sheets(0.5).unwrap_err().name(), "height");
    }
}
