//! Meshes as solids, against the closed forms of boxes and the winding number by brute force.

use formwork_core::{Color, ColoredMesh, Mesh, Part, Point, Random, Ray, Solid, Vector, laws};
use formwork_csg::{Combine, Cuboid, Torus, Transform};
use formwork_mesh::{MeshSolid, Mesher, Resolution, Soundness, ToMesh};
use proptest::prelude::*;

use crate::Outcome;

type Triangle = [Point; 3];

fn cuboid(low: [f64; 3], high: [f64; 3]) -> Vec<Triangle> {
    let aabb = formwork_core::Aabb::new(low, high);
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|face| face.map(|i| aabb.corner(i))).collect()
}

fn cube(half: f64) -> Vec<Triangle> {
    cuboid([-half; 3], [half; 3])
}

fn turned(triangles: Vec<Triangle>) -> Vec<Triangle> {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

fn soup(triangles: &[Triangle]) -> Mesh {
    Mesh::new(triangles.concat(), (0..triangles.len() as u32).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect()).unwrap()
}

fn solid(triangles: &[Triangle]) -> MeshSolid {
    MeshSolid::new(&soup(triangles)).unwrap()
}

fn points(reach: f64) -> impl Iterator<Item = Point> {
    let mut random = Random::new(3);
    (0..2000).map(move |_| Point::from([0; 3].map(|_| reach * (2.0 * random.uniform() - 1.0))))
}

fn ring() -> Vec<Triangle> {
    let torus = Torus::new(1.0, 0.45).unwrap().rotate([1.0, 2.0, 0.5], 0.7).unwrap();
    Mesher::new(Resolution::cells(20)).with_uniform(true).mesh(&torus).unwrap().mesh().corners().collect()
}

#[test]
fn a_damaged_cube_has_the_distance_of_a_whole_one() -> Outcome {
    let whole = cube(1.0);
    let mut random = Random::new(1);
    let middle = |a: Point, b: Point| a.lerp(&b, 0.3);
    let cases = [
        ("whole", whole.clone(), 0.0),
        ("open", whole[2..].to_vec(), 0.0),
        ("tube", whole[4..].to_vec(), 0.0),
        ("inverted", turned(whole.clone()), 0.0),
        ("partly inverted", [turned(whole[..3].to_vec()), whole[3..].to_vec()].concat(), 0.0),
        ("doubled", whole.repeat(2), 0.0),
        ("one face doubled", [&whole[..], &whole[..1]].concat(), 0.0),
        ("with a cube within", [whole.clone(), cube(0.5)].concat(), 0.0),
        ("of two that touch", [cuboid([-1.0; 3], [0.2, 1.0, 1.0]), cuboid([0.2, -1.0, -1.0], [1.0; 3])].concat(), 0.0),
        (
            "of two that overlap",
            [cuboid([-1.0; 3], [0.5, 1.0, 1.0]), cuboid([0.2, -1.0, -1.0], [1.0; 3])].concat(),
            0.0,
        ),
        (
            "T-junctions",
            whole.iter().flat_map(|&[a, b, c]| [[a, middle(a, b), c], [middle(a, b), b, c]]).collect(),
            0.0,
        ),
        ("twins", whole.iter().map(|t| t.map(|p| p + Vector::x() * 1e-9 * random.uniform())).collect(), 2e-9),
        ("cracks", whole.iter().map(|t| t.map(|p| p.map(|x| x + 1e-3 * random.uniform()))).collect(), 3e-3),
    ];
    let exact = Cuboid::new([2.0; 3])?;
    for (name, triangles, error) in cases {
        let solid = solid(&triangles);
        let error = error + 1e-12;
        assert!(points(1.5).all(|p| (solid.value(p) - exact.value(p)).abs() <= error), "{name}");
        let measures = solid.measures();
        assert!((measures.volume() - 8.0).abs() <= 24.0 * error, "{name}: {measures:?}");
        assert!((measures.inertia()[(0, 0)] - 16.0 / 3.0).abs() <= 50.0 * error, "{name}: {measures:?}");
        assert_eq!(solid.to_mesh(Resolution::cells(12))?.check(), Ok(()), "{name}");
    }
    assert_eq!((solid(&whole[2..]).repairs().open_edges(), solid(&turned(whole)).repairs().turned()), (4, 12));
    Ok(())
}

#[test]
fn an_inward_shell_is_a_cavity_only_within_another() {
    let hollow = [cube(1.0), turned(cube(0.5))].concat();
    let apart = turned(cuboid([0.5, 0.1, 0.2], [2.5, 0.6, 0.7]));
    assert_eq!((solid(&hollow).value(Point::origin()), solid(&turned(hollow)).value(Point::origin())), (0.5, 0.5));
    let joined = solid(&[cube(1.0), apart].concat());
    assert!((joined.measures().volume() - 8.375).abs() < 1e-12 && (joined.measures().area() - 27.0).abs() < 1e-12);
    // The nearest surface is the bar's side, and not the cube's face that runs through it.
    assert!((joined.value(Point::new(1.01, 0.35, 0.45)) + 0.25).abs() < 1e-12);
}

#[test]
fn inside_is_where_the_generalised_winding_number_is_clearly_over_a_half() {
    let winding = |triangles: &[Triangle], p: Point| {
        let half_angle = |corners: &Triangle| {
            let [a, b, c] = corners.map(|corner| (corner - p).normalize());
            a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
        };
        triangles.iter().map(half_angle).sum::<f64>() / std::f64::consts::TAU
    };
    let mut random = Random::new(2);
    let riddled = Vec::from_iter(ring().into_iter().filter(|_| random.uniform() > 0.1));
    let cut = Vec::from_iter(ring().into_iter().filter(|[a, ..]| a.x < 0.6));
    let shrunk =
        Vec::from_iter(ring().into_iter().map(|[a, b, c]| [a.lerp(&b, 0.02), b.lerp(&c, 0.02), c.lerp(&a, 0.02)]));
    for (number, triangles) in [riddled, cut, shrunk].into_iter().enumerate() {
        let solid = solid(&triangles);
        let clear = points(1.3)
            .map(|p| (p, winding(&triangles, p)))
            .filter(|(p, w)| (w - 0.5).abs() > 0.2 && solid.value(*p).abs() > 0.02);
        let verdicts = Vec::from_iter(clear.map(|(p, w)| solid.contains(p) == (w > 0.5)));
        assert!(verdicts.len() > 1800 && verdicts.iter().all(|&agrees| agrees), "mesh {number}");
    }
}

#[test]
fn rays_through_edges_and_corners_slip_through_nowhere() -> Outcome {
    let solid = solid(&cube(1.0));
    for direction in [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 1.0], [0.0, 0.0, -1.0]].map(Vector::from) {
        let spans = Vec::from_iter(solid.spans(&Ray::new(Point::from(direction * -3.0), direction)?));
        let ends = spans.iter().map(|span| [span.enter, span.exit].map(|t| (t / direction.norm() * 1e9).round()));
        assert!(ends.eq([[2e9, 4e9]]), "{direction:?}: {spans:?}");
    }
    Ok(())
}

#[test]
fn a_large_mesh_obeys_the_laws() {
    let crossed = [ring(), cuboid([-0.3, -2.0, -0.2], [0.9, 2.0, 0.3])[1..].to_vec()].concat();
    laws::hold_for(Just(solid(&crossed)).no_shrink(), 40).unwrap();
}

#[test]
fn a_cut_mesh_keeps_its_sharp_edges_at_any_place() -> Outcome {
    for (scale, shift) in [(1.0, 0.0), (1e-9, 0.0), (1.0, 5e6)] {
        let placed = Vec::from_iter(cube(1.0).into_iter().map(|t| t.map(|p| (p * scale).map(|x| x + shift))));
        let notch = Cuboid::new([2.0 * scale; 3])?.translate([scale + shift; 3])?;
        let mesh = solid(&placed).difference(notch).to_mesh(Resolution::cells(16))?;
        assert_eq!((mesh.check(), mesh.triangles().len()), (Ok(()), 24));
        assert!((mesh.volume() / scale.powi(3) - 7.0).abs() < 1e-4);
    }
    Ok(())
}

#[test]
fn what_encloses_nothing_is_empty() -> Outcome {
    let point = [Point::origin(); 3];
    let needle = [Point::origin(), Point::new(1.0, 0.0, 0.0), Point::new(2.0, 0.0, 0.0)];
    for triangles in [&[][..], &[point], &[needle], &cube(1.0)[..1], &cube(1.0)[..2]] {
        let solid = solid(triangles);
        assert!(solid.value(Point::origin()) > 0.0 && solid.bounds().is_empty() && solid.measures().volume() == 0.0);
        assert!(solid.to_mesh(Resolution::cells(8))?.is_empty());
    }
    assert!(MeshSolid::new(&soup(&cube(1e31))).is_err());
    Ok(())
}

#[test]
fn colors_are_mixed_across_a_face() -> Outcome {
    let mesh = soup(&cube(1.0));
    let parts =
        mesh.vertices().iter().map(|p| Part::default().with_color(Color::new([if p.x > 0.0 { 255 } else { 0 }; 3])));
    let solid = MeshSolid::from_colored(&ColoredMesh::new(mesh.clone(), parts.collect())?)?;
    assert_eq!(solid.part_at(Point::new(-0.5, 0.1, 0.95)).color(), Some(Color::from_linear([0.25; 3])));
    Ok(())
}

#[test]
fn tetrahedra_that_cross_have_a_field_without_a_tear() {
    let mut random = Random::new(4);
    for case in 0..300 {
        let corners = [0; 8].map(|_| Point::from([0; 3].map(|_| 2.0 * random.uniform() - 1.0)));
        let faces = [0, 4]
            .map(|first| [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|face| face.map(|i| corners[first + i])));
        let solid = solid(&faces.as_flattened()[case % 2..]);
        for ray in points(0.5).take(20).filter_map(|p| Ray::new(p * -4.0, p.coords + Vector::x() * 0.1).ok()) {
            let mut ends = solid.spans(&ray).flat_map(|span| [span.enter, span.exit]).filter(|&t| t > 0.0);
            assert!(ends.all(|t| solid.value(ray.at(t)).abs() < 1e-9), "case {case}");
        }
    }
}

#[test]
fn a_region_that_dwarfs_the_mesh_keeps_its_signs() {
    let solid = solid(&cube(1.0));
    let region = formwork_core::Aabb::new([-1e18; 3], [3e18; 3]);
    let pruned = solid.prune(&region.into(), formwork_core::Interval::ZERO);
    assert!(pruned.enclosure.values().contains(0.0));
    assert!(points(1.5).all(|p| pruned.or(&solid).contains(p) == (p.coords.amax() < 1.0)));
}
