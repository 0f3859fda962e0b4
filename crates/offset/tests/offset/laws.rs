use formwork_core::{Operation, Shape, laws::hold_for};
use formwork_csg::{Combine, Cone, Cuboid, Cylinder, Sphere, Torus, Transform};
use formwork_mesh::{Resolution, Soundness, ToMesh};
use formwork_offset::Offsetter;
use proptest::{array::uniform3, prelude::*};

fn part() -> impl Strategy<Value = Shape> {
    let solid = (0..5, uniform3(0.5..1.2f64)).prop_map(|(kind, [a, b, c])| match kind {
        0 => Shape::new(Sphere::new(a).unwrap()),
        1 => Shape::new(Cylinder::new(a, 2.0 * b).unwrap()),
        2 => Shape::new(Torus::new(a + 0.4, b / 2.0).unwrap()),
        _ => Shape::new(Cuboid::new([2.0 * a, 2.0 * b, 2.0 * c]).unwrap()),
    });
    (solid, uniform3(0.1..1.0), -3.0..3.0, uniform3(-0.6..0.6))
        .prop_map(|(solid, axis, angle, by)| solid.rotate(axis, angle).unwrap().translate(by).unwrap())
}

fn offsets() -> impl Strategy<Value = Shape> {
    (part(), part(), 0.05..0.3, 0..5).prop_map(|(a, b, size, kind)| {
        let offsetter = Offsetter::new();
        let solid = match kind {
            0 => offsetter.offset(a.union(b), size),
            1 => offsetter.offset(a.union(b), -size),
            2 => offsetter.offset(Cone::new(1.0, 2.0).unwrap().union(b), size),
            3 => offsetter.shell(a.difference(b), size),
            _ => offsetter.offset(a, -size),
        };
        solid.unwrap()
    })
}

fn fillets() -> impl Strategy<Value = Shape> {
    (part(), part(), 0.02..0.4, 0..3usize, any::<bool>()).prop_map(|(a, b, size, operation, is_round)| {
        let operation = [Operation::Union, Operation::Intersection, Operation::Difference][operation];
        let join = if is_round { Offsetter::fillet } else { Offsetter::chamfer };
        join(&Offsetter::new(), operation, size, [a, b]).unwrap()
    })
}

#[test]
fn offsets_obey_the_laws() {
    hold_for(offsets().no_shrink(), 15).unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn fillets_obey_the_laws() {
    hold_for(fillets().no_shrink(), 40).unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn both_give_sound_meshes() {
    for solid in formwork_core::seeded::samples(prop_oneof![offsets(), fillets()], 12) {
        assert_eq!(solid.to_mesh(Resolution::cells(32)).unwrap().check(), Ok(()), "{solid:?}");
    }
}
