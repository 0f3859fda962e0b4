use std::f64::consts::{FRAC_PI_2, PI, TAU};

use formwork_core::{Point, Solid, seeded};
use formwork_spline::{BSpline, PlaneRegion};
use formwork_sweep::{LinearExtrusion, Loft, PathSweep, RotaryExtrusion};
use proptest::prelude::*;

use crate::{assert_exact_volume, assert_refused, assert_volume, disc, mesh, polygon, rectangle};

fn square(half: f64) -> PlaneRegion {
    rectangle([-half; 2], [half; 2])
}

fn frame() -> PlaneRegion {
    square(2.0).difference(&square(1.0)).unwrap()
}

#[test]
fn a_scaled_extrusion_is_a_prismatoid() {
    for [x, y] in [[1.0, 1.0], [0.5, 0.5], [2.0, 0.5], [0.0, 0.0], [0.0, 1.0]] {
        let solid = LinearExtrusion::new(rectangle([1.0, 0.0], [3.0, 1.0]), 3.0).with_scale([x, y]).build().unwrap();
        assert_exact_volume(&solid, 6.0 * (2.0 + x + y + 2.0 * x * y) / 6.0);
    }
    assert_volume(&LinearExtrusion::new(disc([0.0; 2], 1.0), 3.0).with_scale([0.0; 2]).build().unwrap(), PI);
    assert_volume(&LinearExtrusion::new(disc([0.0; 2], 1.0), 2.0).with_scale([1.0, 0.0]).build().unwrap(), PI);
}

#[test]
fn a_twist_keeps_the_volume() {
    assert_volume(&LinearExtrusion::new(frame(), 8.0).with_twist(-2.0).build().unwrap(), 96.0);
    let touching = square(1.0).union(&rectangle([1.0; 2], [2.0; 2])).unwrap();
    assert_volume(&LinearExtrusion::new(touching, 8.0).with_twist(0.5).build().unwrap(), 40.0);
}

#[test]
fn the_field_of_a_twisted_extrusion_vanishes_on_the_true_surface() {
    seeded::for_all((-4.0..4.0f64, 0.0..2.0f64, 0.0..2.0f64), 4, |(twist, x, y)| {
        let extrusion = LinearExtrusion::new(square(1.0), 4.0).with_twist(twist).with_scale([x, y]);
        let solid = extrusion.with_tolerance(3e-3).build().unwrap();
        for (t, along) in seeded::samples((0.0..1.0f64, -1.0..1.0f64), 200) {
            let (sin, cos) = (t * twist).sin_cos();
            let [x, y] = [x, y].map(|factor| 1.0 + t * (factor - 1.0));
            prop_assert!(
                solid.value(Point::new(x * (cos - along * sin), y * (sin + along * cos), 4.0 * t)).abs() <= 3e-3
            );
        }
        Ok(())
    });
}

#[test]
fn one_twisted_slice_of_a_square_is_an_antiprism() {
    let solid = LinearExtrusion::new(square(1.0), 3.0).with_twist(PI / 4.0).with_slices(1).build().unwrap();
    // Halfway up is a regular octagon with sides of 1.
    assert_exact_volume(&solid, 3.0 * (4.0 + 4.0 * 2.0 * (1.0 + 2f64.sqrt()) + 4.0) / 6.0);
}

#[test]
fn sliced_extrusions_have_the_volumes_that_openscad_gives() {
    let diamond = polygon(&[[5.0, 0.0], [0.0, 5.0], [-5.0, 0.0], [0.0, -5.0]]);
    // One side of the hole points at the axis, so that its diagonals are equally long.
    let region = diamond.difference(&polygon(&[[1.0, 0.0], [3.0, 0.0], [1.0, 1.5]])).unwrap();
    let cases = [
        (1.0, [1.0; 2], 2, 216.767),
        (-1.0, [1.0; 2], 2, 216.767),
        (1.0, [0.0; 2], 3, 70.039),
        (0.0, [0.0, 1.0], 3, 93.407),
    ];
    for (twist, scale, slices, volume) in cases {
        let sliced = LinearExtrusion::new(region.clone(), 4.0).with_twist(twist).with_scale(scale).with_slices(slices);
        let found = mesh(&sliced.build().unwrap()).volume();
        assert!((found - volume).abs() < 1e-3, "{found} is not {volume}");
    }
}

#[test]
fn revolutions_and_helices_obey_pappus() {
    for (angle, pitch) in [(TAU, 0.0), (1.0, 0.0), (-4.0, 0.0), (10.0, 3.0), (-8.0, 2.5)] {
        let sweep = |region| RotaryExtrusion::new(region).with_angle(angle).with_pitch(pitch).build().unwrap();
        assert_volume(&sweep(rectangle([2.0, 0.0], [4.0, 1.0])), 6.0 * angle.abs());
    }
    assert_volume(&RotaryExtrusion::new(disc([-3.0, 0.0], 1.0)).with_angle(1.0).build().unwrap(), 3.0 * PI);
}

#[test]
fn overlapping_turns_of_a_helix_count_once() {
    let coil = RotaryExtrusion::new(rectangle([2.0, 0.0], [4.0, 2.0])).with_angle(2.0 * TAU).with_pitch(1.0);
    assert_volume(&coil.with_tolerance(2e-3).build().unwrap(), 12.0 * PI * 3.0);
}

#[test]
fn a_faceted_revolution_is_a_fan_of_prisms() {
    for (angle, sides, inner) in [(TAU, 6, 0.0), (TAU, 3, 1.0), (PI, 2, 0.0), (-FRAC_PI_2, 5, 1.0), (5.0, 4, 0.0)] {
        let solid = RotaryExtrusion::new(rectangle([inner, 0.0], [2.0, 1.0])).with_angle(angle).with_sides(sides);
        let fan = sides as f64 * (angle.abs() / sides as f64).sin() / 2.0;
        assert_exact_volume(&solid.build().unwrap(), fan * (4.0 - inner * inner));
    }
}

#[test]
fn a_centred_region_sweeps_its_area_times_the_length() {
    let corners = [[0.0, 0.0, 0.0], [9.0, 0.0, 0.0], [9.0, 8.0, 0.0], [9.0, 8.0, 7.0], [15.0, 16.0, 7.0]];
    assert_exact_volume(&PathSweep::new(frame(), BSpline::polyline(corners).unwrap()).build().unwrap(), 12.0 * 34.0);

    let triangle = BSpline::polyline([[0.0, 0.0, 0.0], [12.0, 0.0, 0.0], [0.0, 9.0, 0.0], [0.0, 0.0, 0.0]]).unwrap();
    assert_exact_volume(&PathSweep::new(square(0.5), triangle).build().unwrap(), 36.0);

    let bend = BSpline::open_uniform(3, [[0.0, 0.0, 0.0], [0.0, 0.0, 8.0], [8.0, 0.0, 8.0], [8.0, 8.0, 9.0]]).unwrap();
    let length = formwork_spline::Curve::length(&bend);
    assert_volume(&PathSweep::new(square(1.0), bend).with_twist(2.0).build().unwrap(), 4.0 * length);
}

fn circle_in_space(radius: f64, angle: f64) -> BSpline<3> {
    let flat = BSpline::arc([0.0, 0.0], radius, 0.0, angle).unwrap();
    let points = flat.control_points().iter().map(|p| [p.x, p.y, 0.0]);
    let curve = BSpline::from_knots(flat.knots().clone(), points).unwrap();
    curve.with_weights(flat.weights().unwrap()).unwrap()
}

#[test]
fn a_closed_path_gives_a_ring() {
    // Seen from ahead on a counter-clockwise circle, x points to the centre.
    let ring = PathSweep::new(rectangle([0.0, 0.0], [2.0, 1.0]), circle_in_space(5.0, TAU)).build().unwrap();
    assert_volume(&ring, 2.0 * TAU * 4.0);
    assert_eq!(mesh(&ring).euler_number(), 0);
    assert!(ring.contains(Point::new(4.0, 0.0, 0.5)));
}

#[test]
fn a_curved_path_is_mitred_at_its_corner() {
    let points = [[0.0, 0.0, 0.0], [10.0, 4.0, 0.0], [20.0, 0.0, 0.0], [24.0, 10.0, 0.0], [20.0, 20.0, 0.0]];
    let path = BSpline::new(2, vec![0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 2.0], points).unwrap();
    let length = formwork_spline::Curve::length(&path);
    assert_volume(&PathSweep::new(square(1.0), path).build().unwrap(), 4.0 * length);
}

#[test]
fn lofts_of_like_regions_are_frustums() {
    let boxes = Loft::new([(0.0, rectangle([0.0; 2], [4.0, 1.0])), (3.0, rectangle([0.0; 2], [1.0, 4.0]))]);
    assert_exact_volume(&boxes.build().unwrap(), 3.0 * (4.0 + 4.0 * 6.25 + 4.0) / 6.0);
    let cones = Loft::new([(0.0, disc([0.0; 2], 2.0)), (3.0, disc([1.0, 0.0], 1.0)), (4.0, disc([0.0; 2], 1.0))]);
    assert_volume(&cones.build().unwrap(), 8.0 * PI);
    let wide = square(4.0).difference(&square(2.0)).unwrap();
    assert_exact_volume(&Loft::new([(0.0, frame()), (3.0, wide)]).build().unwrap(), 12.0 * 7.0);
}

#[test]
fn a_loft_joins_a_square_to_a_disc_without_twist() {
    let duct = Loft::new([(0.0, square(1.0)), (3.0, disc([0.0; 2], 1.0))]).build().unwrap();
    // The mixed area of the two, ½∮ p × dq at equal shares of their lengths, is 8√2 / π.
    assert_volume(&duct, 4.0 + 8.0 * 2f64.sqrt() / PI + PI);
    assert!(duct.value(Point::new(1.0, 0.0, 1.5)).abs() < 1e-3);
}

#[test]
fn bad_sweeps_are_refused() {
    assert_refused(LinearExtrusion::new(PlaneRegion::default(), 1.0).build(), "region is empty");
    assert_refused(LinearExtrusion::new(square(1.0), f64::NAN).build(), "height");
    assert_refused(LinearExtrusion::new(square(1.0), 1.0).with_scale([1.0, -1.0]).build(), "scale[1]");
    assert_refused(LinearExtrusion::new(square(1.0), 1.0).with_twist(1e20).build(), "triangles");
    assert_refused(LinearExtrusion::new(square(1.0), 1.0).with_twist(1.0).with_slices(usize::MAX).build(), "triangles");
    assert_refused(LinearExtrusion::new(square(1.0), 1.0).with_slices(0).build(), "slices");
    assert_refused(RotaryExtrusion::new(square(1.0)).build(), "same side");
    assert_refused(RotaryExtrusion::new(disc([2.0, 0.0], 1.0)).with_angle(7.0).build(), "full turn");
    assert_refused(RotaryExtrusion::new(disc([2.0, 0.0], 1.0)).with_sides(2).build(), "sides");
    assert_refused(PathSweep::new(square(2.0), circle_in_space(1.0, 2.0)).build(), "folds");
    assert_refused(PathSweep::new(square(1.0), circle_in_space(5.0, TAU)).with_twist(1.0).build(), "whole number");
    let there_and_back = BSpline::polyline([[0.0; 3], [5.0, 0.0, 0.0], [1.0, 0.0, 0.0]]).unwrap();
    assert_refused(PathSweep::new(square(1.0), there_and_back).build(), "folds");
    assert_refused(Loft::new([(0.0, square(1.0))]).build(), "at least 2");
    assert_refused(Loft::new([(1.0, square(1.0)), (1.0, square(2.0))]).build(), "section 1");
    assert_refused(Loft::new([(0.0, frame()), (1.0, polygon(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))]).build(), "holes");
}

#[test]
fn a_path_may_pause_but_not_jump() {
    let [a, b, c] = [[0.3, 0.1, 0.7], [7.1, 3.3, 1.9], [9.7, 11.3, 0.1]];
    let eased = BSpline::new(3, vec![0.0, 0.0, 0.0, 0.0, 0.7, 0.7, 0.7, 1.0, 1.0, 1.0, 1.0], [a, a, b, b, b, c, c]);
    for path in [eased.unwrap(), BSpline::polyline([a, a, b, b, c, c]).unwrap()] {
        let length = formwork_spline::Curve::length(&path);
        assert_volume(&PathSweep::new(square(1.0), path).build().unwrap(), 4.0 * length);
    }
    let broken = BSpline::new(1, vec![0.0, 0.0, 1.0, 1.0, 2.0, 2.0], [a, b, c, [9.0, 20.0, 0.0]]).unwrap();
    assert_refused(PathSweep::new(square(1.0), broken).build(), "jump");
}

#[test]
fn a_closed_path_out_of_plane_has_no_seam() {
    let corners = [[0.0, 0.0, 0.0], [20.0, 0.0, 5.0], [20.0, 20.0, -3.0], [-4.0, 15.0, 9.0]];
    let straight = BSpline::polyline(corners.into_iter().chain([corners[0]])).unwrap();
    for path in [straight, BSpline::periodic(3, corners).unwrap()] {
        let length = formwork_spline::Curve::length(&path);
        let ring = PathSweep::new(square(1.0), path).with_tolerance(4e-3).build().unwrap();
        assert_volume(&ring, 4.0 * length);
    }
}

#[test]
fn faceted_sweeps_of_lattice_regions_are_sound() {
    // Such regions have holes, pieces that touch, and corners and sides on the axis.
    let corners = proptest::collection::vec((0..5u8, 0..5u8).prop_map(|(x, y)| [x, y].map(f64::from)), 3..9);
    let scale = || prop_oneof![Just(0.0), Just(1.0), 0.1..2.0];
    seeded::for_all(
        (corners, prop_oneof![-6.0..-0.1f64, 0.1..6.0], 3..9usize, [scale(), scale()]),
        24,
        |(corners, angle, steps, scale)| {
            let region = polygon(&corners);
            if !region.is_empty() {
                mesh(&RotaryExtrusion::new(region.clone()).with_sides(steps).build().unwrap());
                mesh(&RotaryExtrusion::new(region.clone()).with_angle(angle).with_sides(steps).build().unwrap());
                mesh(
                    &LinearExtrusion::new(region, 5.0)
                        .with_twist(angle / 4.0)
                        .with_scale(scale)
                        .with_slices(steps)
                        .build()
                        .unwrap(),
                );
            }
            Ok(())
        },
    );
}
