use std::f64::consts::{PI, TAU};

use formwork_core::{Point, Shape, Solid, seeded};
use formwork_csg::{Combine, Cylinder, Transform};
use formwork_mesh::{Resolution, ToMesh};
use formwork_sweep::Thread;

use crate::{assert_refused, assert_volume, mesh};

const DEPTH: f64 = 0.541_265_877_365_274_1;

#[test]
fn a_rod_has_the_volume_of_its_profile() {
    for (diameter, length, is_left_handed) in [(8.0, 5.3, false), (3.0, 0.2, true)] {
        let thread = Thread::metric(diameter).unwrap().with_left_hand(is_left_handed);
        let major = diameter / 2.0;
        let minor = major - DEPTH * thread.pitch();
        let flank = (major * major + major * minor + minor * minor) / 3.0;
        let mean_square = major * major / 8.0 + minor * minor / 4.0 + flank * 5.0 / 8.0;
        assert_volume(&thread.external(length).unwrap(), PI * mean_square * length);
    }
}

#[test]
fn the_field_vanishes_on_the_iso_profile() {
    for hand in [1.0, -1.0] {
        let tap = Thread::new(8.0, 1.0).with_clearance(0.2).with_left_hand(hand < 0.0).internal(4.0).unwrap();
        for (angle, z) in seeded::samples((0.0..TAU, 0.1..3.9f64), 500) {
            let phase = z - hand * angle / TAU;
            let radius = 4.1 - (((phase - phase.round()).abs() - 1.0 / 16.0) * 3f64.sqrt()).clamp(0.0, DEPTH);
            assert!(tap.value(Point::new(radius * angle.cos(), radius * angle.sin(), z)).abs() <= 8e-4);
        }
    }
}

#[test]
fn a_nut_clears_its_bolt_all_along_its_travel() {
    let m8 = Thread::metric(8.0).unwrap().with_clearance(0.2);
    let bolt = m8.external(6.0).unwrap();
    let tap = m8.internal(5.0).unwrap().translate([0.0, 0.0, -1.25]).unwrap();
    let nut = Cylinder::new(6.5, 2.5).unwrap().translate([0.0, 0.0, 1.25]).unwrap().difference(tap);
    let screwed = |angle: f64, rise: f64| -> Shape {
        nut.clone().rotate([0.0, 0.0, 1.0], angle).unwrap().translate([0.0, 0.0, rise]).unwrap()
    };
    let bolt_mesh = mesh(&bolt);
    for angle in seeded::samples(-TAU..3.0 * TAU, 12) {
        let nut = screwed(angle, 1.25 * angle / TAU);
        let gap = bolt_mesh.vertices().iter().map(|&vertex| nut.value(vertex)).fold(f64::INFINITY, f64::min);
        assert!((gap - 0.1).abs() < 0.01, "the gap is {gap} at {angle}");
    }
    assert!(bolt.clone().intersection(screwed(1.0, 1.25 / TAU)).to_mesh(Resolution::cells(32)).unwrap().is_empty());
    assert!(bolt.intersection(screwed(PI, 0.0)).to_mesh(Resolution::cells(32)).unwrap().volume() > 1.0);
}

#[test]
fn bad_threads_are_refused() {
    assert_refused(Thread::metric(8.5), "standard size");
    assert_refused(Thread::new(2.0, 1.0).external(1.0), "pitch");
    assert_refused(Thread::new(8.0, 1.0).with_clearance(0.6).internal(1.0), "clearance");
    assert_refused(Thread::new(8.0, 1.0).external(1e12), "triangles");
}
