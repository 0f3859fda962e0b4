use std::f64::consts::PI;

use formwork_core::{Point, Solid, Vector, laws, seeded};
use formwork_deformation::{Bend, Chain, Deform, Deformation, Twist};
use proptest::{array::uniform3, prelude::*};

use crate::solids::{bodies, rod};

/// A twist or a bend: over all z, and over the range that comes with it.
fn ranged(strength: f64) -> impl Strategy<Value = (Chain, Chain, [f64; 2])> {
    (any::<bool>(), -1.0..1.0f64, -4.0..4.0, -1.5..1.0f64, 0.01..2.5).prop_map(
        move |(twists, rate, toward, low, length)| {
            let high = low + length;
            let twist = Twist::new(3.0 * rate).unwrap();
            let bend = Bend::new(strength * rate, toward).unwrap();
            match twists {
                true => (twist.into(), twist.within(low, high).unwrap().into(), [low, high]),
                false => (bend.into(), bend.within(low, high).unwrap().into(), [low, high]),
            }
        },
    )
}

#[test]
fn a_range_is_deformed_as_ever_and_the_ends_are_carried_rigidly() {
    seeded::for_all((ranged(0.6), uniform3(-1.0..1.0f64)), 500, |((whole, ranged, [low, high]), [x, y, z])| {
        let point = Point::new(x, y, 3.0 * z);
        let nearest = Point::new(x, y, point.z.clamp(low, high));
        let along = whole.jacobian(Point::new(0.0, 0.0, nearest.z)) * Vector::z();
        let expected = whole.map_point(nearest) + along * (point.z - nearest.z);
        prop_assert!((ranged.map_point(point) - expected).norm() < 1e-13);
        prop_assert!((ranged.unmap_point(expected) - point).norm() < 1e-12);
        let jacobian = ranged.jacobian(point);
        prop_assert!(point == nearest || jacobian.tr_mul(&jacobian).is_identity(1e-13));
        Ok(())
    });
}

#[test]
fn ranged_solids_obey_the_laws() {
    for strength in [0.3, 4.0] {
        let solids = (bodies(), ranged(strength)).prop_map(|(body, (_, ranged, _))| body.deform(ranged).unwrap());
        laws::hold_for(solids, 40).unwrap();
    }
}

#[test]
fn half_a_turn_gives_parallel_ends() {
    let staple = rod(5.0).bend_within(1.0, 0.0, [0.0, PI]).unwrap();
    assert!(staple.contains(Point::new(0.0, 0.0, -4.9)) && staple.contains(Point::new(2.0, 0.0, PI - 4.9)));
    assert!(!staple.contains(Point::new(1.0, 0.0, -1.0)) && !staple.contains(Point::new(2.0, 0.0, PI - 5.1)));
}

#[test]
fn bad_ranges_are_named() {
    assert_eq!(rod(1.0).twist_within(1.0, [1.0, 1.0]).unwrap_err().name(), "range[1]");
    assert_eq!(rod(1.0).bend_within(1.0, 0.0, [f64::NAN, 1.0]).unwrap_err().name(), "range[0]");
}
