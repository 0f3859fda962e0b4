//! The laws of `Solid`, which include that a solid is built again from its description.

use formwork_core::{Point, Shape, laws};
use formwork_csg::{Cylinder, Transform};
use formwork_spline::{BSpline, PlaneRegion};
use formwork_sweep::{HeightMap, Hull, LinearExtrusion, Loft, MinkowskiSum, PathSweep, RotaryExtrusion, Thread};
use proptest::{array::uniform3, collection::vec, option, prelude::*};

use crate::{block, disc, rectangle};

/// Coarse, since the laws hold at any tolerance.
const TOLERANCE: f64 = 0.05;
const CASES: u32 = 10;

/// A plate with a hole, on the right of the y axis.
fn regions() -> impl Strategy<Value = PlaneRegion> {
    (0.0..1.0f64, 1.0..2.0f64, any::<bool>()).prop_map(|(left, width, is_round)| {
        let hole =
            if is_round { disc([left + 0.5, 0.0], 0.3) } else { rectangle([left + 0.2, 0.0], [left + 0.7, 0.4]) };
        rectangle([left, -0.7], [left + width, 0.7]).difference(&hole).unwrap()
    })
}

#[test]
fn linear_extrusions() {
    let numbers = (prop_oneof![Just(0.0), -3.0..3.0], prop_oneof![Just(1.0), 0.2..2.0], option::of(4..8usize));
    let solids = (regions(), numbers).prop_map(|(region, (twist, scale, slices))| {
        let smooth =
            LinearExtrusion::new(region, 3.0).with_twist(twist).with_scale([scale, 1.0]).with_tolerance(TOLERANCE);
        slices.into_iter().fold(smooth, LinearExtrusion::with_slices).build().unwrap()
    });
    laws::hold_for(solids, CASES).unwrap();
}

#[test]
fn rotary_extrusions() {
    let numbers = (-6.2..6.2f64, prop_oneof![Just(0.0), -3.0..3.0], option::of(3..9usize));
    let solids = (regions(), numbers).prop_map(|(region, (angle, pitch, sides))| {
        let smooth = RotaryExtrusion::new(region).with_angle(angle).with_pitch(pitch).with_tolerance(TOLERANCE);
        sides.into_iter().fold(smooth, RotaryExtrusion::with_sides).build().unwrap()
    });
    laws::hold_for(solids, CASES).unwrap();
}

#[test]
fn path_sweeps() {
    let solids =
        (regions(), uniform3(-3.0..3.0f64), 1..3usize, -2.0..2.0f64).prop_map(|(region, [x, y, z], degree, twist)| {
            let path = BSpline::open_uniform(degree, [[0.0; 3], [10.0 + x, y, z], [20.0, 0.0, 0.0]]).unwrap();
            PathSweep::new(region, path).with_twist(twist).with_tolerance(TOLERANCE).build().unwrap()
        });
    laws::hold_for(solids, CASES).unwrap();
}

#[test]
fn lofts() {
    let loft = |regions: Vec<_>| Loft::new([0.0, 1.0, 3.0].into_iter().zip(regions)).with_tolerance(TOLERANCE);
    laws::hold_for(vec(regions(), 2..4).prop_map(|regions| loft(regions).build().unwrap()), CASES).unwrap();
}

#[test]
fn threads() {
    let solids =
        (3.0..9.0f64, 0.0..0.3f64, 0.1..3.0f64, any::<[bool; 2]>()).prop_map(|(diameter, gap, length, flags)| {
            let thread =
                Thread::new(diameter, 1.0).with_clearance(gap).with_left_hand(flags[0]).with_tolerance(TOLERANCE);
            if flags[1] { thread.internal(length) } else { thread.external(length) }.unwrap()
        });
    laws::hold_for(solids, CASES).unwrap();
}

#[test]
fn hulls_and_sums() {
    let solids = (uniform3(-3.0..3.0f64), 0.0..3.0f64, any::<bool>()).prop_map(|(place, angle, is_hull)| {
        let pin = Cylinder::new(0.5, 2.0).unwrap().rotate([1.0, 1.0, 0.0], angle).unwrap();
        let parts: [Shape; 2] = [block([0.0; 3], [1.0, 2.0, 0.5]), pin];
        match is_hull {
            true => Hull::new(parts).with_points([Point::from(place)]).with_tolerance(TOLERANCE).build().unwrap(),
            false => MinkowskiSum::new(parts).with_tolerance(TOLERANCE).build().unwrap(),
        }
    });
    laws::hold_for(solids, 2 * CASES).unwrap();
}

#[test]
fn height_maps() {
    laws::hold_for(vec(vec(0.1..3.0f64, 4), 2..5).prop_map(|rows| HeightMap::new(rows).build().unwrap()), CASES)
        .unwrap();
}
