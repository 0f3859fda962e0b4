use std::f64::consts::PI;

use formwork_core::{Operation, Shape, seeded};
use formwork_csg::{Combine, Cylinder, Sphere, Transform, combine};
use formwork_mesh::MeshSolid;
use formwork_sweep::MinkowskiSum;
use proptest::{array::uniform3, collection::vec, prelude::*};

use crate::{assert_exact_volume, assert_refused, assert_volume, block, mesh};

fn sum(solids: impl IntoIterator<Item = Shape>) -> Shape {
    MinkowskiSum::new(solids).with_tolerance(2e-3).build().unwrap()
}

#[test]
fn sums_of_convex_solids_obey_steiner() {
    let brick = block([0.0; 3], [1.0, 2.0, 3.0]);
    let ball = Sphere::new(1.0).unwrap().scale(0.5).unwrap().translate([5.0, 0.0, 0.0]).unwrap();
    let rounded = sum([ball, brick.clone()]);
    assert_volume(&rounded, 6.0 + 22.0 * 0.5 + 6.0 * PI * 0.25 + 4.0 / 3.0 * PI * 0.125);
    assert!((mesh(&rounded).bounds().high().x - 6.5).abs() < 1e-6);
    assert_volume(&sum([brick.clone(), Shape::new(Cylinder::new(1.0, 1.0).unwrap())]), (2.0 + 6.0 + PI) * 4.0);
    assert_exact_volume(&sum([brick.clone(), brick.clone(), brick]), 27.0 * 6.0);
}

#[test]
fn the_sum_of_an_ellipsoid_and_itself_is_twice_as_large() {
    let egg = |size: f64| Sphere::new(size).unwrap().scale_axes([1.0, 1.5, 2.0]).unwrap();
    let doubled = MinkowskiSum::new([egg(0.8), egg(1.2)]).with_tolerance(5e-3).build().unwrap();
    assert_volume(&doubled, 32.0 * PI);
}

#[test]
fn a_sum_narrows_a_hole_and_may_close_it() {
    let plate = block([-4.0, -4.0, 0.0], [4.0, 4.0, 1.0]).difference(Cylinder::new(2.0, 4.0).unwrap());
    let with_pin = |radius: f64| {
        let pin = Shape::new(Cylinder::new(radius, 1.0).unwrap());
        MinkowskiSum::new([plate.clone(), pin]).with_tolerance(8e-3).build().unwrap()
    };
    assert_volume(&with_pin(1.0), 2.0 * (64.0 + 32.0));
    assert_volume(&with_pin(2.5), 2.0 * (64.0 + 80.0 + 6.25 * PI));
}

#[test]
fn sums_of_lattice_solids_are_unions_of_boxes() {
    let cells = |most| {
        vec(uniform3(0..3u8), 1..most).prop_map(|cells| Vec::from_iter(cells.iter().map(|it| it.map(f64::from))))
    };
    seeded::for_all((cells(14), cells(4), prop_oneof![Just(0.0), 0.0..3.0]), 16, |(a, b, angle)| {
        // Boxes overlap, so that no two only touch. As one mesh, the solid has to be divided again.
        let boxes = |cells: &[[f64; 3]], side: f64| {
            let all = cells.iter().map(|&low| block(low, low.map(|x| x + side)));
            combine(Operation::Union, all).unwrap()
        };
        let merged = |cells| Shape::new(MeshSolid::new(&mesh(&boxes(cells, 1.2))).unwrap());
        let turned = |solid: Shape| solid.rotate([1.0, 2.0, 3.0], angle).unwrap();
        let pairs = Vec::from_iter(a.iter().flat_map(|p| b.iter().map(move |q| [0, 1, 2].map(|i| p[i] + q[i]))));
        assert_exact_volume(&sum([turned(merged(&a)), turned(merged(&b))]), mesh(&boxes(&pairs, 2.4)).volume());
        Ok(())
    });
}

#[test]
fn bad_sums_are_refused() {
    let cube = block([0.0; 3], [1.0; 3]);
    assert_refused(MinkowskiSum::new([]).build(), "empty");
    assert_refused(MinkowskiSum::new([cube.clone(), cube.clone().difference(cube.clone())]).build(), "empty");
    assert_refused(MinkowskiSum::new([cube]).with_tolerance(0.0).build(), "tolerance");
}

#[test]
fn a_sum_is_the_union_of_the_sums_of_the_parts() {
    let bars = |count| vec((uniform3(0.5..3.0f64), uniform3(-1.0..1.0f64), 0.0..3.0f64), count);
    seeded::for_all((bars(3), bars(1)), 8, |(parts, pen)| {
        let bar =
            |&(size, axis, angle): &([f64; 3], [f64; 3], f64)| block([-0.2; 3], size).rotate(axis, angle).unwrap();
        let union = combine(Operation::Union, parts.iter().map(bar)).unwrap();
        let merged = Shape::new(MeshSolid::new(&mesh(&union)).unwrap());
        assert_exact_volume(&sum([merged, bar(&pen[0])]), mesh(&sum([union, bar(&pen[0])])).volume());
        Ok(())
    });
}
