//! Random solids of about unit size, for property tests.
//!
//! A shape can obey the laws alone and still fail within a boolean, which asks it about other regions and bands.
//!
//! ```
//! use formwork_core::{Implicit, Shape, laws, proptest::prelude::*};
//! use formwork_csg::strategies::{primitives, trees};
//!
//! let mine = (0.5..1.0).prop_map(|r| Shape::new(Implicit::new(move |p| p.coords.norm() - r, 1.0).unwrap()));
//! laws::hold_for(trees(prop_oneof![mine, primitives()]), 4)?;
//! # Ok::<(), laws::Violation>(())
//! ```

use formwork_core::{
    Operation, Shape, Solid,
    proptest::{array::uniform3, collection::vec, option::weighted, prelude::*, sample::select},
    strategies::poses,
};

use crate::{
    Capsule, Cone, Cuboid, Cylinder, Frustum, RoundedCuboid, Sphere, Torus, Transform, blend, combine, local_blend,
};

/// Spheres, sharp and rounded cuboids, cylinders, cones, capsules, frustums and tori.
pub fn primitives() -> impl Strategy<Value = Shape> + Clone {
    (0..8, uniform3(0.2..1.5f64)).prop_map(|(kind, [a, b, c])| {
        let solid = match kind {
            0 => Sphere::new(a).map(Shape::new),
            1 => Cuboid::new([a, b, c]).map(Shape::new),
            2 => Cylinder::new(a, b).map(Shape::new),
            3 => Cone::new(a, b).map(Shape::new),
            4 => Capsule::new(a / 2.0, b).map(Shape::new),
            5 => Frustum::new([a, b], c).map(Shape::new),
            6 => RoundedCuboid::new([a, b, c], a.min(b).min(c) / 3.0).map(Shape::new),
            _ => Torus::new(a, b / 2.0).map(Shape::new),
        };
        solid.expect("the sizes are positive")
    })
}

/// `solids` in the [`poses`] of `reach`.
pub fn posed(solids: impl Strategy<Value: Solid>, reach: f64) -> impl Strategy<Value = Shape> {
    (solids, poses(reach)).prop_filter_map("the solid cannot be moved", |(solid, pose)| solid.pose(pose).ok())
}

/// Booleans and blends of posed `leaves`, up to three deep.
pub fn trees(leaves: impl Strategy<Value: Solid> + 'static) -> impl Strategy<Value = Shape> {
    const OPERATIONS: &[Operation] = &[Operation::Union, Operation::Intersection, Operation::Difference];
    posed(leaves, 0.6).prop_recursive(3, 12, 4, |parts| {
        let choices = (select(OPERATIONS), weighted(0.4, 3.0..200.0f64), weighted(0.4, 1.0..5.0), vec(parts, 2..7));
        choices.prop_filter_map("the tree is too deep", |(operation, p, exponent, parts)| match (p, exponent) {
            (Some(p), Some(exponent)) => local_blend(operation, p.sqrt().recip(), exponent, parts).ok(),
            (Some(p), None) => blend(operation, p, parts).ok(),
            (None, _) => combine(operation, parts).ok(),
        })
    })
}
