use formwork_core::{Operation, Point, Shape, Solid, Vector, laws::hold_for};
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
        let offsetter = Offsetter::new().with_tolerance(0.01);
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

/// Larger balls often fit nowhere in these parts. They leave specks, which a ray may miss.
fn fillets() -> impl Strategy<Value = Shape> {
    (part(), part(), 0.02..0.2, 0..3usize, any::<bool>()).prop_map(|(a, b, size, operation, is_round)| {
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

/// The field curves so sharply here that a difference to one side is off in the fourth digit.
#[test]
fn a_fillet_has_its_gradient_beside_an_extended_face() -> Result<(), Box<dyn std::error::Error>> {
    let ball = Sphere::new(0.6345605380742754)?
        .rotate([0.6365720171568128, 0.39914380204823524, 0.6598941523148887], -2.2883890292339584)?
        .translate([0.29575415145655476, -0.5271481105365825, 0.16279206341039312])?;
    let drill = Cylinder::new(0.7980861558462641, 2.0 * 0.6869020372089895)?
        .rotate([0.34870617457324815, 0.44849965704524347, 0.8229532559293937], -2.115277715669961)?
        .translate([-0.2995960438326717, 0.020350602769961874, 0.19959562433392647])?;
    let solid = Offsetter::new().fillet(Operation::Difference, 0.19535063606873418, [ball, drill])?;
    let point = Point::new(0.5135849972696541, -1.0908878716607415, 0.32556876614617253);
    let at = |axis: usize, by: f64| solid.value(point + Vector::ith(axis, by));
    let expected = Vector::from_fn(|axis, _| (at(axis, 1e-7) - at(axis, -1e-7)) / 2e-7);
    assert!((solid.gradient(point) - expected).norm() < 2e-4, "{} for {expected}", solid.gradient(point));
    Ok(())
}
