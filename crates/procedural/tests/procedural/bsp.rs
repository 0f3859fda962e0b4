use std::f64::consts::{PI, TAU};

use formwork_core::{Point, Random, Shape, Side, Vector};
use formwork_csg::{Combine, Cuboid, Sphere, Torus, Transform};
use formwork_mesh::{Resolution, ToMesh};
use formwork_procedural::{Bsp, Fragment, MengerSponge};

use crate::{Outcome, fault, somewhere};

/// The triangles' solid angles (Van Oosterom and Strackee 1983), in whole spheres.
fn winding_number(triangles: &[[Point; 3]], point: Point) -> f64 {
    let angle = |corners: &[Point; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize());
        a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
    };
    triangles.iter().map(angle).sum::<f64>() / TAU
}

/// Tries points all around, and points just off the triangles.
fn agrees_with_the_winding_number(tree: &Bsp, triangles: &[[Point; 3]], count: usize) {
    let mut random = Random::new(1);
    let mut inside = 0;
    for trial in 0..count {
        let [a, b, c] = triangles[random.below(triangles.len())];
        let near = a + (b - a) / 3.0 + (c - a) / 4.0 + somewhere(&mut random, 1e-5).coords;
        let point = if trial % 2 == 0 { somewhere(&mut random, 1.2) } else { near };
        assert_eq!(tree.side(point), Side::of(0.5 - winding_number(triangles, point)), "{point}");
        inside += usize::from(tree.side(point) == Side::Inside);
    }
    assert!(count / 10 < inside && inside < count * 9 / 10);
}

/// A convex mesh of `rings` · `spokes` · 2 triangles, of which those at the poles have no area.
fn globe(rings: u32, spokes: u32) -> Vec<[Point; 3]> {
    let at = |ring: u32, spoke: u32| {
        let down = PI * f64::from(ring) / f64::from(rings);
        let around = TAU * f64::from(spoke % spokes) / f64::from(spokes);
        Point::new(down.sin() * around.cos(), down.sin() * around.sin(), down.cos())
    };
    let cell = |i, j| [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]];
    (0..rings * spokes).flat_map(|index| cell(index / spokes, index % spokes)).collect()
}

#[test]
fn the_tree_of_a_closed_mesh_classifies_as_its_winding_number_does() -> Outcome {
    for solid in [
        Torus::new(0.7, 0.3)?.rotate([1.0, 2.0, 3.0], 1.0)?,
        Cuboid::new([1.6; 3])?.difference(Sphere::new(0.5)?).rotate([3.0, 1.0, 2.0], 0.7)?,
        Shape::new(MengerSponge::new(2.0, 2)?),
    ] {
        let mesh = solid.to_mesh(Resolution::cells(24))?;
        agrees_with_the_winding_number(&Bsp::from_mesh(&mesh)?, &Vec::from_iter(mesh.corners()), 2000);
    }
    Ok(())
}

#[test]
fn a_round_convex_mesh_makes_a_shallow_tree() -> Outcome {
    let triangles = globe(100, 100);
    let tree = Bsp::new(&triangles)?;
    agrees_with_the_winding_number(&tree, &triangles, 400);
    assert!(tree.depth() < 200 && tree.fragments().len() < 2 * triangles.len());
    Ok(())
}

#[test]
fn a_tree_that_is_one_long_chain_needs_no_stack() {
    let work = || {
        // Planes across the axes would cut too many of the long faces of a double cone.
        let triangles = globe(2, 1500);
        let tree = Bsp::new(&triangles).unwrap();
        agrees_with_the_winding_number(&tree, &triangles, 400);
        assert_eq!((tree.depth(), tree.clone().back_to_front(Point::origin()).len()), (3000, 3000));
    };
    std::thread::Builder::new().stack_size(48 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn solids_that_share_a_face_are_both_inside() -> Outcome {
    let mesh = Cuboid::new([1.0; 3])?.to_mesh(Resolution::cells(4))?;
    let moved = |x: f64| mesh.corners().map(move |corners| corners.map(|p| p.map(f64::signum) / 2.0 + Vector::x() * x));
    let mut triangles = Vec::from_iter(moved(-0.5).chain(moved(0.5)));
    for _ in 0..triangles.len() {
        triangles.rotate_left(1);
        agrees_with_the_winding_number(&Bsp::new(&triangles)?, &triangles, 100);
    }
    Ok(())
}

fn area(corners: &[Point]) -> f64 {
    corners.windows(2).map(|edge| (edge[0] - corners[0]).cross(&(edge[1] - corners[0]))).sum::<Vector>().norm() / 2.0
}

/// How far along `way` from `eye` the fragment is, if the line meets it.
fn distance(fragment: &Fragment, eye: Point, way: Vector) -> Option<f64> {
    let corners = fragment.corners();
    let normal = fragment.normal();
    let t = normal.dot(&(corners[0] - eye)) / normal.dot(&way);
    let mut edges = corners.iter().zip(corners.iter().cycle().skip(1));
    (t > 0.0 && edges.all(|(a, b)| (b - a).cross(&(eye + way * t - a)).dot(&normal) > 0.0)).then_some(t)
}

#[test]
fn crossing_polygons_are_cut_without_loss_and_painted_from_the_back() -> Outcome {
    let mut random = Random::new(2);
    let mut polygons = Vec::from_iter((0..40).map(|_| Vec::from([(); 3].map(|()| somewhere(&mut random, 1.0)))));
    polygons.push([[-1.0, -1.0], [1.0, 0.0], [-1.0, 1.0], [0.0, 0.0]].map(|[x, y]| Point::new(x, y, 0.0)).into());
    let tree = Bsp::new(&polygons)?;
    let mut hidden = 0;
    for (index, polygon) in polygons.iter().enumerate() {
        let pieces = tree.fragments().iter().filter(|fragment| fragment.polygon() == index);
        assert!((pieces.map(|piece| area(piece.corners())).sum::<f64>() - area(polygon)).abs() < 1e-12);
    }
    for _ in 0..500 {
        let eye = somewhere(&mut random, 2.0);
        let way = somewhere(&mut random, 0.5) - eye;
        let met = Vec::from_iter(tree.back_to_front(eye).into_iter().filter_map(|it| distance(it, eye, way)));
        assert!(met.is_sorted_by(|a, b| a >= b), "{met:?}");
        hidden += met.len().saturating_sub(1);
    }
    assert!(hidden > 1000);
    Ok(())
}

#[test]
fn polygons_with_no_area_make_an_empty_tree_and_bad_corners_an_error() -> Outcome {
    let line = [0.0, 1.0, 2.0].map(|x| Point::new(x, x, x));
    let tree = Bsp::new([&line[..], &line[..2], &[], &[line[0]; 5]])?;
    assert_eq!((tree.side(line[1]), tree.back_to_front(line[1]).len(), tree.depth()), (Side::Outside, 0, 0));
    assert!(fault(Bsp::new([[Point::new(0.0, f64::NAN, 0.0); 3]])).contains("a corner[1] is NaN"));
    Ok(())
}
