use formwork_core::seeded;
use formwork_core::{Point, Shape, Solid, Vector, laws::hold_for};
use formwork_csg::{Combine, Cuboid, Cylinder, Sphere, Torus, Transform};
use formwork_fusion::{Fuse, Fuser};
use formwork_superquadric::Superellipsoid;
use proptest::{
    array::{uniform2, uniform3},
    prelude::*,
};

use crate::sector_volume;

/// A convex solid that holds the origin, and its volume by its closed form.
fn convex() -> impl Strategy<Value = (Shape, f64)> {
    let sizes = || uniform3(0.6..1.3f64);
    let shapes = prop_oneof![
        (sizes(), uniform2(0.3..1.8)).prop_map(|(radii, exponents)| {
            let solid = Superellipsoid::new(radii, exponents).unwrap();
            (Shape::new(solid), solid.volume())
        }),
        sizes().prop_map(|[a, b, c]| (Shape::new(Cuboid::new([2.0 * a, 2.0 * b, 2.0 * c]).unwrap()), 8.0 * a * b * c)),
        sizes()
            .prop_map(|[r, h, _]| (Shape::new(Cylinder::new(r, 2.0 * h).unwrap()), std::f64::consts::TAU * r * r * h)),
    ];
    (shapes, uniform3(0.1..1.0), -3.0..3.0, uniform3(-0.2..0.2)).prop_map(|((solid, volume), axis, angle, by)| {
        (solid.rotate(axis, angle).unwrap().translate(by).unwrap(), volume)
    })
}

/// A solid that holds the origin, and is not star-shaped about it.
fn holed() -> impl Strategy<Value = Shape> {
    prop_oneof![
        (0.6..1.0, 0.25..0.4)
            .prop_map(|(major, minor)| Torus::new(major, minor).unwrap().translate([major, 0.0, 0.1]).unwrap()),
        (convex(), 0.1..0.3)
            .prop_map(|((solid, _), r)| solid.difference(Sphere::new(r).unwrap().translate([0.5, 0.0, 0.1]).unwrap())),
    ]
}

#[test]
fn every_rule_obeys_the_laws() {
    let first = prop_oneof![convex().prop_map(|a| a.0), holed()];
    let solids = (first, convex(), convex(), 0.3..1.0, 0..6).prop_map(|(a, (b, _), (c, _), t, kind)| {
        let fuser = Fuser::new().with_center(Point::origin());
        let solid = match kind {
            0 => fuser.subtract(a, b.scale(0.6 * t).unwrap()),
            1 => fuser.morph(b, c, t),
            2 => fuser.with_planar(true).fuse(a, b),
            3 => fuser.morph(fuser.fuse(b, c.clone().scale(t).unwrap()).unwrap(), c, t),
            _ => fuser.fuse(a, b.scale(t).unwrap()),
        };
        solid.unwrap()
    });
    hold_for(solids.no_shrink(), 30).unwrap_or_else(|failure| panic!("{failure}"));
}

proptest! {
    #![proptest_config(seeded::config(8))]

    #[test]
    fn a_fusion_holds_both_and_sums_their_volumes(
        (a, of_a) in convex(), (b, of_b) in convex(), points in prop::collection::vec(uniform3(-1.5..1.5), 500),
    ) {
        let fused = a.clone().fuse(b.clone()).unwrap();
        for point in points.into_iter().map(Point::from) {
            prop_assert!(fused.contains(point) || !(a.contains(point) || b.contains(point)));
        }
        // From another point than the centre, so that the sectors are not those of the construction.
        let volume = sector_volume(&fused, fused.center() + Vector::new(0.2, -0.1, 0.15), 2000);
        prop_assert!((volume / (of_a + of_b) - 1.0).abs() < 1e-3, "{volume} is not {}", of_a + of_b);
    }

    #[test]
    fn a_morph_runs_from_a_to_b_with_a_linear_volume(
        (a, of_a) in convex(), (b, of_b) in convex(), t in 0.0..1.0,
        points in prop::collection::vec(uniform3(-1.5..1.5), 200),
    ) {
        let [start, now, end] = [0.0, t, 1.0].map(|t| a.clone().morph(b.clone(), t).unwrap());
        for point in points.into_iter().map(Point::from) {
            prop_assert_eq!((start.contains(point), end.contains(point)), (a.contains(point), b.contains(point)));
        }
        let volume = sector_volume(&now, now.center() + Vector::new(0.1, -0.1, 0.15), 2000);
        prop_assert!((volume / ((1.0 - t) * of_a + t * of_b) - 1.0).abs() < 1e-3);
    }
}
