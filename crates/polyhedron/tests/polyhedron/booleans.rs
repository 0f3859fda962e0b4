//! Booleans of meshes, and the joining of a file's shells.

use std::f64::consts::TAU;

use formwork_core::{Aabb, Mesh, Point, Solid, Vector, nalgebra::Rotation3, seeded::for_all};
use formwork_polyhedron::{MeshBoolean, MeshSolid, Soundness};
use proptest::{array::uniform3, prelude::*};

/// A shell for each box, with `map` applied.
fn boxes(all: &[Aabb], map: impl Fn(Point) -> Point) -> Mesh {
    const SIDES: [[u32; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let vertices = all.iter().flat_map(|aabb| (0..8).map(|corner| map(aabb.corner(corner))));
    let sides = (0..all.len() as u32).flat_map(|shell| SIDES.map(|side| side.map(|corner| 8 * shell + corner)));
    Mesh::new(vertices.collect(), sides.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()).unwrap()
}

fn whole_boxes() -> impl Strategy<Value = Aabb> {
    (uniform3(0..3), uniform3(1..4)).prop_map(|(low, size)| {
        let low = Point::from(low.map(f64::from));
        Aabb::new(low, low + Vector::from(size.map(f64::from)))
    })
}

fn rotations() -> impl Strategy<Value = Rotation3<f64>> {
    uniform3(-3.0..3.0).prop_map(|axis| Rotation3::new(axis.into()))
}

#[test]
fn booleans_of_turned_boxes_have_the_volumes_of_inclusion_and_exclusion() {
    for_all((whole_boxes(), whole_boxes(), rotations()), 200, |(a, b, rotation)| {
        let [first, second] = [a, b].map(|aabb| boxes(&[aabb], |corner| rotation * corner));
        let [own, other, common] = [a, b, a.intersection(&b)].map(|aabb| aabb.size().product());
        let results = [first.union(&second)?, first.intersection(&second)?, first.difference(&second)?];
        for (mesh, volume) in results.iter().zip([own + other - common, common, own - common]) {
            prop_assert_eq!(mesh.check(), Ok(()));
            prop_assert!((mesh.volume() - volume).abs() < 2e-3, "{} for {volume}", mesh.volume());
            prop_assert_eq!(mesh.is_empty(), volume == 0.0);
        }
        Ok(())
    });
}

#[test]
fn shells_that_are_flush_to_the_rounding_of_their_file_have_no_wall_between_them() {
    let pair = [Aabb::new([0.0; 3], [10.0, 10.0, 10.0]), Aabb::new([10.0, 2.0, 3.0], [16.0, 8.0, 7.0])];
    for_all((rotations(), any::<bool>()), 100, |(rotation, is_text)| {
        let round = |x: f64| if is_text { format!("{x:.6}").parse().unwrap() } else { f64::from(x as f32) };
        let solid = MeshSolid::new(&boxes(&pair, |corner| (rotation * corner).map(round)))?;
        prop_assert!((solid.measures().area() - (600.0 + 120.0)).abs() < 1e-3, "{}", solid.measures().area());
        prop_assert!((solid.value(rotation * Point::new(10.0, 5.0, 5.0)) + 2.0).abs() < 1e-4);
        Ok(())
    });
}

#[test]
fn shells_are_joined_at_their_own_scale_however_far_apart_they_lie() {
    let site = Vector::new(500_000.0, 4_200_000.0, 100.0);
    let all = [([0.0; 3], [10.0, 10.0, 6.0]), ([5.0, 5.0, 0.0], [15.0, 10.0, 6.0])];
    let [a, b] = all.map(|(low, high)| Aabb::new(Point::from(low) + site, Point::from(high) + site));
    let solid = MeshSolid::new(&boxes(&[a, b, Aabb::new([0.0; 3], [1.0; 3])], |corner| corner)).unwrap();
    assert!((solid.measures().volume() - 751.0).abs() < 0.05, "{}", solid.measures().volume());
}

/// A double cone whose rim goes round `turns` times.
fn fans(sides: u32, turns: f64) -> Mesh {
    let angle = |side: u32| turns * TAU * f64::from(side) / f64::from(sides);
    let rim = (0..sides).map(|side| Point::new(angle(side).cos(), angle(side).sin(), 0.0));
    let tips = [Point::new(0.0, 0.0, 1.0), Point::new(0.0, 0.0, -1.0)];
    let triangles = (0..sides).flat_map(|a| [[a, (a + 1) % sides, sides], [(a + 1) % sides, a, sides + 1]]);
    Mesh::new(rim.chain(tips).collect(), triangles.collect()).unwrap()
}

#[test]
fn a_large_fan_is_sound_unless_it_goes_round_twice() {
    assert_eq!(fans(10_000, 1.0).check(), Ok(()));
    let volume = MeshSolid::new(&fans(10_000, 1.0)).unwrap().measures().volume();
    assert!((volume - TAU / 3.0).abs() < 1e-6);
    assert!(fans(101, 2.0).check().is_err());
    let once = MeshSolid::new(&fans(101, 2.0)).unwrap().measures().volume();
    assert!((once - TAU / 3.0).abs() < 0.01, "{once}");
}
