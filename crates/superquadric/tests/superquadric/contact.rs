use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use formwork_core::{
    Point, Vector,
    nalgebra::{Isometry3, Quaternion, UnitQuaternion},
    seeded, strategies,
};
use formwork_superquadric::{Contact, PlacedSuperellipsoid, Superellipsoid};
use proptest::{
    array::{uniform2, uniform3},
    prelude::*,
    sample::select,
    test_runner::TestCaseResult,
};

type Pair = [PlacedSuperellipsoid; 2];

fn place(radii: [f64; 3], exponents: [f64; 2], pose: Isometry3<f64>) -> PlacedSuperellipsoid {
    Superellipsoid::new(radii, exponents).unwrap().placed(pose).unwrap()
}

fn exponents() -> impl Strategy<Value = f64> + Clone {
    prop_oneof![3 => 0.1..1.9, 1 => select(&[0.1, 0.1, 1.0, 1.9][..])]
}

/// From one centre to far apart, and from parallel through nearly so to any turn.
fn pairs(exponents: impl Strategy<Value = f64> + Clone) -> impl Strategy<Value = Pair> {
    let radius = prop_oneof![4 => 0.2..1.0, 1 => 0.01..0.2, 1 => Just(0.5)];
    let shapes = uniform2((uniform3(radius), uniform2(exponents)));
    let angle = prop_oneof![3 => -PI..PI, 1 => (-9.0..0.0f64).prop_map(f64::exp), 1 => select(&[0.0, FRAC_PI_2][..])];
    let offset = prop_oneof![strategies::points(0.4), strategies::points(1.0), strategies::points(2.5)];
    let frame = prop_oneof![strategies::poses(3.0), Just(Isometry3::identity())];
    let pair = (shapes, frame, offset, strategies::directions(), angle).prop_map(|([a, b], frame, to, axis, angle)| {
        [place(a.0, a.1, frame), place(b.0, b.1, frame * Isometry3::new(to.coords, axis * angle))]
    });
    pair.no_shrink()
}

fn size(pair: &Pair) -> f64 {
    pair.iter().map(|body| body.shape().radii().max()).sum()
}

/// No direction has a wider gap than the signed distance, and one has just that.
fn gap_along([first, second]: &Pair, direction: Vector) -> f64 {
    let support = |body: &PlacedSuperellipsoid, direction: Vector| {
        body.pose() * body.shape().support(body.pose().inverse_transform_vector(&direction))
    };
    (support(second, -direction) - support(first, direction)).dot(&direction.normalize())
}

/// The greatest value from `-reach` to `reach`, by golden sections.
fn greatest(reach: f64, function: impl Fn(f64) -> f64) -> f64 {
    let share = (5f64.sqrt() - 1.0) / 2.0;
    let mut ends = [-reach, reach];
    let mut best = ends[0] + share * (ends[1] - ends[0]);
    let mut value = function(best);
    for _ in 0..40 {
        let other = ends[1] + share * (ends[0] - ends[1]);
        let other_value = function(other);
        if other_value > value {
            ends[1] = best;
            (best, value) = (other, other_value);
        } else {
            ends = [ends[1], other];
        }
    }
    value
}

/// The widest gap round each of the best few of 2,000 directions, no two of which are close.
fn brute_force(pair: &Pair) -> f64 {
    let spiral = (0..2000).map(|i| {
        let z = (f64::from(i) + 0.5) / 1000.0 - 1.0;
        let (sin, cos) = (f64::from(i) * PI * (3.0 - 5f64.sqrt())).sin_cos();
        Vector::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + Vector::z() * z
    });
    let mut nodes = Vec::from_iter(spiral.map(|direction| (gap_along(pair, direction), direction)));
    nodes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut widest = f64::NEG_INFINITY;
    for _ in 0..5 {
        let start = nodes[0].1;
        nodes.retain(|node| node.1.dot(&start) < 0.98);
        let across = start.cross(&Vector::z()).normalize();
        let along = start.cross(&across);
        widest = widest.max(greatest(0.15, |u| greatest(0.15, |v| gap_along(pair, start + across * u + along * v))));
    }
    widest
}

/// The points are on the surfaces, they face each other, and the gap along the normal is the distance.
fn check_witnesses(pair: &Pair, contact: &Contact) -> TestCaseResult {
    let tolerance = 1e-8 * size(pair) + contact.uncertainty();
    let points = contact.points();
    prop_assert!((contact.normal().norm() - 1.0).abs() < 1e-12);
    let gap = gap_along(pair, contact.normal());
    prop_assert!((gap - contact.distance()).abs() < tolerance, "the gap is {gap}, in {contact:?}");
    let slip = (points[1] - points[0] - contact.normal() * contact.distance()).norm();
    prop_assert!(slip < (tolerance * size(pair)).sqrt(), "the points are {slip} out of line, in {contact:?}");
    for (body, point) in pair.iter().zip(points) {
        let gauge = body.shape().gauge(body.pose().inverse_transform_point(&point));
        let off = (gauge - 1.0).abs() * body.shape().radii().min();
        prop_assert!(off < tolerance, "a point is {off} off the surface, in {contact:?}");
    }
    Ok(())
}

#[test]
fn no_direction_has_a_wider_gap() {
    seeded::for_all(pairs(exponents()), 150, |pair| {
        let contact = pair[0].contact(&pair[1]);
        let widest = brute_force(&pair);
        prop_assert!(contact.distance() > widest - 1e-8 * size(&pair), "{widest} beats {contact:?}");
        check_witnesses(&pair, &contact)
    });
}

#[test]
fn the_order_and_the_start_do_not_matter() {
    let extreme = prop_oneof![exponents(), select(&[1e-4, 0.01, 1.0, 1.99, 2.0][..])];
    seeded::for_all((pairs(extreme), pairs(exponents())), 2000, |(pair, unrelated)| {
        let [first, second] = &pair;
        let cold = first.contact(second);
        check_witnesses(&pair, &cold)?;
        let again = first.contact_from(second, &cold);
        let misled = first.contact_from(second, &unrelated[0].contact(&unrelated[1]));
        for (pair, other) in [(pair, again), (pair, misled), ([*second, *first], second.contact(first))] {
            check_witnesses(&pair, &other)?;
            prop_assert!((other.distance() - cold.distance()).abs() < 1e-8 * size(&pair), "{other:?} and {cold:?}");
        }
        Ok(())
    });
}

#[test]
fn boxes_part_along_the_best_of_their_fifteen_axes() {
    seeded::for_all(pairs(Just(1e-4)), 300, |pair| {
        let [first, second] = pair.map(|body| [0, 1, 2].map(|i| body.pose() * Vector::ith(i, 1.0)));
        let crossed = first.iter().flat_map(|a| second.map(|b| a.cross(&b))).filter(|axis| axis.norm() > 1e-9);
        let axes = crossed.chain(first).chain(second).flat_map(|axis| [axis, -axis]);
        let widest = axes.map(|axis| gap_along(&pair, axis)).fold(f64::NEG_INFINITY, f64::max);
        let distance = pair[0].contact(&pair[1]).distance();
        prop_assert!(distance > widest - 1e-9 && (distance > 0.0 || distance < widest + 1e-3), "{distance}, {widest}");
        Ok(())
    });
}

#[test]
fn a_better_way_out_is_found_across_the_corner_of_a_plate() {
    let plate = place([0.44509249, 0.53565984, 0.06019784], [0.46068462, 0.01], Isometry3::identity());
    let turn = UnitQuaternion::new_normalize(Quaternion::new(FRAC_1_SQRT_2, -0.35922081, 0.14314459, -0.5920051));
    let pose = Isometry3::from_parts([0.02413828, 0.32190387, -0.46143614].into(), turn);
    let pyramid = place([0.52587693, 0.73057392, 0.97437839], [1.99, 0.01], pose);
    let widest = gap_along(&[plate, pyramid], Vector::new(0.0687255, 0.0, -0.9976356));
    assert!(plate.contact(&pyramid).distance() >= widest);
}

#[test]
fn octahedra_leave_no_doubt() {
    seeded::for_all(pairs(select(&[2.0, 2.0, 1.99, 1.5][..])), 1000, |pair| {
        let contact = pair[0].contact(&pair[1]);
        prop_assert!(contact.uncertainty() < 1e-8, "{contact:?}");
        check_witnesses(&pair, &contact)
    });
}

#[test]
fn balls_of_any_size_have_their_closed_form() {
    for scale in [1e-25, 1.0, 1e25] {
        for apart in [0.0, 1e-6, 0.01, 1.0, 3.0, 3.0 + 1e-12, 1e4] {
            let offset = Vector::new(2.0, -1.0, 2.0) / 3.0 * apart * scale;
            let first = place([scale; 3], [1.0; 2], Isometry3::identity());
            let contact = first.contact(&place([2.0 * scale; 3], [1.0; 2], Isometry3::new(offset, Vector::x())));
            assert!((contact.distance() / scale - (apart - 3.0)).abs() < 1e-9, "{scale}, {apart}: {contact:?}");
            assert!(apart < 1.0 || contact.uncertainty() == 0.0);
        }
    }
}

/// `body`, with one of its eleven numbers changed, in the order of `DistanceGradient`.
fn nudged(body: &PlacedSuperellipsoid, index: usize, step: f64) -> PlacedSuperellipsoid {
    let mut pose = body.pose();
    let mut radii = body.shape().radii();
    let mut exponents = body.shape().exponents();
    match index / 3 {
        0 => pose.translation.vector[index] += step,
        1 => pose.append_rotation_wrt_center_mut(&UnitQuaternion::new(Vector::ith(index % 3, step))),
        2 => radii[index % 3] += step,
        _ => exponents[index % 3] += step,
    }
    place(radii.into(), exponents, pose)
}

#[test]
fn derivatives_agree_with_differences() {
    const STEP: f64 = 1e-5;
    seeded::for_all(pairs(exponents()), 200, |[first, second]| {
        // Off the planes of symmetry, where two contacts would tie.
        let shift = Isometry3::translation(0.013, 0.007, 0.011);
        let pair = [first, second.shape().placed(second.pose() * shift).unwrap()];
        let with_solid = |[first, second]: Pair| first.contact(&second);
        let with_plane = |[first, second]: Pair| {
            first.contact_with_plane(second.pose() * Point::origin(), second.pose() * Vector::z()).unwrap()
        };
        let with_point = |[first, second]: Pair| first.contact_with_point(second.pose() * Point::origin()).unwrap();
        for query in [with_solid, with_plane, with_point] {
            let contact = query(pair);
            for (body, by) in contact.gradients().into_iter().enumerate() {
                let rates = by.translation.iter().chain(&by.rotation).chain(&by.radii).chain(&by.exponents);
                for (index, rate) in rates.enumerate() {
                    let [before, after] = [-STEP, STEP].map(|step| {
                        let mut pair = pair;
                        pair[body] = nudged(&pair[body], index, step);
                        (query(pair).distance() - contact.distance()) / step
                    });
                    // At a kink, as between parallel faces, any rate between the two sides' is right.
                    let excess = (rate - (before + after) / 2.0).abs() - (before - after).abs();
                    prop_assert!(excess < 1e-4, "body {body}, number {index}: {rate}, not {before} to {after}");
                }
            }
        }
        Ok(())
    });
}

#[test]
fn a_point_is_a_tiny_ball_and_a_plane_the_face_of_a_wide_box() {
    seeded::for_all(pairs(exponents()), 300, |[body, other]| {
        let point = other.pose() * Point::origin();
        let ball = place([1e-12; 3], [1.0; 2], other.pose());
        let slab = place([100.0; 3], [0.1; 2], other.pose() * Isometry3::translation(0.0, 0.0, -100.0));
        let by_point = body.contact_with_point(point).unwrap();
        let by_plane = body.contact_with_plane(point, other.pose() * Vector::z()).unwrap();
        for (contact, solid) in [(by_point, ball), (by_plane, slab)] {
            let expected = body.contact(&solid).distance();
            prop_assert!((contact.distance() - expected).abs() < 1e-8, "{expected}, and not {contact:?}");
            let [from, to] = contact.points();
            prop_assert!((to - from - contact.normal() * contact.distance()).norm() < 1e-12);
        }
        Ok(())
    });
}

#[test]
fn bad_input_is_named() {
    let egg = Superellipsoid::ellipsoid([1.0, 1.0, 2.0]).unwrap();
    let placed = egg.placed(Isometry3::identity()).unwrap();
    let no_turn = UnitQuaternion::new_unchecked(Quaternion::new(0.0, 0.0, 0.0, 0.0));
    let star = Superellipsoid::new([1.0; 3], [1.0, 3.0]).unwrap();
    for (error, expected) in [
        (egg.placed(Isometry3::translation(0.0, f64::NAN, 0.0)).err(), "the pose's translation[1] is NaN"),
        (egg.placed(Isometry3::from_parts(Vector::zeros().into(), no_turn)).err(), "the pose's rotation is 0"),
        (star.placed(Isometry3::identity()).err(), "exponents[1] is 3, but must be at most 2"),
        (placed.contact_with_point([f64::INFINITY; 3]).err(), "point[0] is inf"),
        (placed.contact_with_plane([0.0; 3], [0.0; 3]).err(), "the plane's normal is 0"),
    ] {
        assert!(error.as_ref().is_some_and(|error| error.to_string().contains(expected)), "{error:?}");
    }
}
