//! Strips, vertex normals and quad meshes.

use std::f64::consts::{PI, TAU};

use formwork_core::seeded;
use formwork_core::{Interval, InvalidMesh, Mesh, ParametricSurface, Point, QuadMesh, Vector};
use proptest::{array::uniform3, collection::vec, prelude::*};

/// A closed cylinder of radius 1 and height 2. v runs over the floor, the wall and the lid.
struct Can;

impl ParametricSurface for Can {
    fn domain(&self) -> [Interval; 2] {
        [Interval::new(0.0, TAU), Interval::new(-2.0, 2.0)]
    }

    fn point_at(&self, u: f64, v: f64) -> Point {
        let radius = (2.0 - v.abs()).min(1.0);
        Point::new(radius * u.cos(), radius * u.sin(), v.clamp(-1.0, 1.0))
    }

    fn normal_at(&self, u: f64, v: f64) -> Vector {
        if v.abs() > 1.0 { Vector::z() * v.signum() } else { Vector::new(u.cos(), u.sin(), 0.0) }
    }

    fn creases(&self) -> [Vec<f64>; 2] {
        [Vec::new(), vec![1.0, f64::NAN, -1.0, 7.0]]
    }
}

/// The triangles, each starting where that puts it first in order.
fn sorted(triangles: impl Iterator<Item = [u32; 3]>) -> Vec<[u32; 3]> {
    let mut all = Vec::from_iter(triangles.map(|[a, b, c]| [a, b, c].min([b, c, a]).min([c, a, b])));
    all.sort_unstable();
    all
}

fn strips_hold_every_triangle(mesh: &Mesh) -> bool {
    let turned = |(i, w): (usize, &[u32])| if i % 2 == 0 { [w[0], w[1], w[2]] } else { [w[1], w[0], w[2]] };
    sorted(mesh.strips().iter().flat_map(|strip| strip.windows(3).enumerate().map(turned)))
        == sorted(mesh.triangles().iter().copied())
}

#[test]
fn a_grid_closes_its_seam_and_poles_and_follows_creases() {
    let quads = QuadMesh::from_surface(Can, [32, 7]).unwrap();
    assert_eq!((quads.quads().len(), quads.vertices().len(), quads.normals()[0]), (32 * 7, 32 * 6 + 2, -Vector::z()));
    let mesh = Mesh::from(quads);
    assert_eq!(mesh.euler_number(), 2);
    assert!((mesh.volume() - 32.0 * (TAU / 32.0).sin()).abs() < 1e-12);
}

#[test]
fn grids_that_cannot_be_made_are_refused() {
    for cells in [[0, 4], [2, 4], [8, 1], [usize::MAX, 4], [100_000, 100_000]] {
        assert!(matches!(QuadMesh::from_surface(Can, cells), Err(InvalidMesh::Grid(_))), "{cells:?}");
    }
}

#[test]
fn normals_split_at_the_rims_alone() {
    let mesh = QuadMesh::from_surface(Can, [32, 8]).unwrap().to_mesh();
    let shaded = mesh.vertex_normals(0.5);
    assert_eq!((shaded.mesh().vertices().len(), shaded.mesh().shells()), (mesh.vertices().len() + 64, 3));
    assert!(shaded.mesh().corners().eq(mesh.corners()));
    for ((vertex, normal), &origin) in shaded.mesh().vertices().iter().zip(shaded.normals()).zip(shaded.origins()) {
        let cap = Vector::z() * vertex.z;
        let wall = Vector::new(vertex.x, vertex.y, 0.0);
        assert!(
            (normal - cap).norm().min((normal - wall).norm()) < 1e-9 && *vertex == mesh.vertices()[origin as usize]
        );
    }
    assert_eq!(mesh.vertex_normals(PI).normals().len(), mesh.vertices().len());
}

#[test]
fn strips_of_a_grid_are_long() {
    let mesh = QuadMesh::from_surface(Can, [32, 16]).unwrap().to_mesh();
    assert!(strips_hold_every_triangle(&mesh) && mesh.strips().concat().len() < mesh.triangles().len() * 3 / 2);
}

proptest! {
    #![proptest_config(seeded::config(256))]

    #[test]
    fn any_triangles_give_strips_and_normals(triangles in vec(uniform3(0..7u32), 0..14), angle in -1.0..4.0) {
        let vertices = (0..7).map(f64::from).map(|i| Point::new(i, i * i, i.sin())).collect();
        let mesh = Mesh::new(vertices, triangles).unwrap();
        prop_assert!(strips_hold_every_triangle(&mesh));
        let shaded = mesh.vertex_normals(angle);
        prop_assert!(shaded.mesh().corners().eq(mesh.corners()));
        prop_assert!(shaded.normals().iter().all(|n| *n == Vector::zeros() || (n.norm() - 1.0).abs() < 1e-12));
    }
}

#[test]
fn polygons_keep_their_area_and_their_side() {
    let mut random = formwork_core::Random::new(1);
    let star = |count: usize| {
        let ray = |i: usize| (i as f64 * std::f64::consts::TAU / count as f64).sin_cos();
        Vec::from_iter((0..count).map(ray).map(|(sin, cos)| {
            [cos, sin].map({
                let reach = 0.1 + random.uniform();
                move |x| reach * x
            })
        }))
    };
    let mut polygons = Vec::from_iter((4..60).chain([5000]).map(star));
    // A frame with a way in to its hole, and a comb with straight and repeated corners.
    let frame = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
    let comb = [[0, 0], [1, 0], [2, 0], [3, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2], [0, 1]];
    polygons.extend([&frame[..], &comb].map(|corners| corners.iter().map(|corner| corner.map(f64::from)).collect()));
    for polygon in polygons {
        let corners = Vec::from_iter(polygon.iter().map(|&[x, y]| formwork_core::Point::new(y, 0.5 * y, x)));
        let area = |[a, b, c]: [usize; 3]| (corners[b] - corners[a]).cross(&(corners[c] - corners[a]));
        let whole: formwork_core::Vector = (2..corners.len()).map(|i| area([0, i - 1, i])).sum();
        let triangles = formwork_core::triangulate(&corners);
        let unsigned: f64 = triangles.iter().map(|&triangle| area(triangle).norm()).sum();
        assert_eq!(triangles.len(), corners.len() - 2);
        assert!((unsigned / whole.norm() - 1.0).abs() < 1e-12, "{polygon:?}");
        assert!(triangles.iter().all(|&triangle| area(triangle).dot(&whole) >= 0.0));
    }
}
