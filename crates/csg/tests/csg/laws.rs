use formwork_core::{
    Shape,
    laws::hold_for,
    nalgebra::{Affine3, Matrix3, Matrix4},
};
use formwork_csg::{
    Cuboid, HalfSpace, Operation, Quadric, Sphere, Transform, blend, combine,
    strategies::{self, posed, primitives as bounded},
};
use proptest::{array::uniform3, collection::vec, prelude::*};

const SIZE: std::ops::Range<f64> = 0.2..1.5;

fn endless() -> impl Strategy<Value = Shape> {
    (0..9, uniform3(SIZE), vec(-1.0..1.0, 16)).prop_map(|(kind, [a, b, c], entries)| {
        let quadric = match kind {
            0 => return Shape::new(HalfSpace::new([a, -b, c], entries[0]).unwrap()),
            1 => Quadric::plane([a, b, -c], entries[0]),
            2 => Quadric::cylinder(a),
            3 => Quadric::sphere(a),
            4 => Quadric::cone(a),
            5 => Quadric::paraboloid(a),
            6 => Quadric::hyperboloid_of_one_sheet(a, b),
            7 => Quadric::hyperboloid_of_two_sheets(a, b),
            _ => Quadric::new(Matrix4::from_vec(entries)),
        };
        Shape::new(quadric.unwrap())
    })
}

fn trees() -> impl Strategy<Value = Shape> {
    strategies::trees(prop_oneof![6 => bounded(), 1 => endless()])
}

#[test]
fn primitives() {
    hold_for(bounded(), 100).unwrap();
    hold_for(endless(), 100).unwrap();
}

#[test]
fn transforms() {
    let scaled = (posed(bounded(), 2.0), uniform3(0.3..3.0f64), -20.0..20.0f64)
        .prop_map(|(solid, [x, y, z], size)| solid.scale_axes([x, -y, z]).unwrap().scale(size.exp2()).unwrap());
    hold_for(scaled, 40).unwrap();
    let sheared = (trees(), vec(-0.3..0.3, 9), uniform3(0.5..2.0)).prop_map(|(solid, entries, factors)| {
        let map = (Matrix3::identity() + Matrix3::from_vec(entries)).to_homogeneous();
        solid.scale_axes(factors).unwrap().transform(Affine3::from_matrix_unchecked(map)).unwrap()
    });
    hold_for(sheared, 16).unwrap();
}

#[test]
fn booleans_and_blends() {
    hold_for(trees(), 60).unwrap();
}

#[test]
fn wide_lists() {
    let wide = (vec(posed(bounded(), 4.0), 50..90), 0..4).prop_map(|(mut parts, kind)| {
        let operation = if kind % 2 == 0 { Operation::Union } else { Operation::Difference };
        if operation == Operation::Difference {
            parts[0] = Shape::new(Cuboid::new([7.0; 3]).unwrap());
        }
        if kind < 2 { combine(operation, parts) } else { blend(operation, 40.0, parts) }.unwrap()
    });
    hold_for(wide, 8).unwrap();
}

#[test]
fn alternating_chains() {
    let link = (posed(bounded(), 2.0), 0..20);
    let chain = vec(link, 10..90).prop_map(|links| {
        links.into_iter().fold(Shape::new(Sphere::new(1.0).unwrap()), |chain, (part, kind)| {
            let (operation, parts) = match kind {
                0 => (Operation::Intersection, [chain, part.scale(3.0).unwrap()]),
                1 => (Operation::Difference, [part.scale(3.0).unwrap(), chain]),
                2..10 => (Operation::Difference, [chain, part]),
                _ => (Operation::Union, [part, chain]),
            };
            combine(operation, parts).unwrap()
        })
    });
    hold_for(chain, 12).unwrap();
}
