use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use formwork_core::{Aabb, Interval, Point, Region, Solid, laws};
use formwork_spline::{nalgebra::Point2, *};
use proptest::{collection::vec, prelude::*};

use crate::{config, curve, even, point};

/// Star-shaped loops about (3, 0): polygons, smooth curves, rational ones, and ones with some corners.
fn star() -> impl Strategy<Value = BSpline<2>> {
    (vec((1.0..2.0, 0.5..2.0), 5..12), 1..=4usize, 0..4u8).prop_map(|(rays, degree, kind): (Vec<(f64, f64)>, _, _)| {
        let turn = if kind == 3 { -TAU } else { TAU } / rays.len() as f64;
        let points = rays
            .iter()
            .enumerate()
            .map(|(i, ray)| [3.0 + ray.0 * (turn * i as f64).cos(), ray.0 * (turn * i as f64).sin()]);
        let weights = Vec::from_iter(rays.iter().cycle().take(rays.len() + degree).map(|ray| ray.1));
        match kind {
            0 => BSpline::open_uniform(degree, points).unwrap(),
            1 => BSpline::periodic(degree, points).unwrap().with_weights(weights).unwrap(),
            2 => Hermite::cardinal(points, Spacing::Uniform, [1.0, 0.5][degree % 2]).unwrap().into(),
            _ => BSpline::periodic(degree, points).unwrap(),
        }
    })
}

fn outline() -> impl Strategy<Value = Outline> {
    (star(), any::<bool>()).prop_map(|(star, hole)| {
        let whole = Outline::new(star).unwrap();
        if hole { whole.clone().with_hole(BSpline::circle([2.9, 0.0], 0.15).unwrap()).unwrap_or(whole) } else { whole }
    })
}

/// Profiles that run from the axis to the axis.
fn vase() -> impl Strategy<Value = Outline> {
    (vec(0.2..2.0, 2..7), 1..=3usize, any::<bool>()).prop_map(|(radii, degree, flat)| {
        let top = radii.len() as f64 - f64::from(flat);
        let side = radii.iter().enumerate().map(|(i, &radius)| [radius, i as f64]);
        let points = [[0.0, f64::from(flat) - 1.0]].into_iter().chain(side).chain([[0.0, top]]);
        Outline::new(BSpline::open_uniform(degree, points).unwrap()).unwrap()
    })
}

fn tube() -> impl Strategy<Value = Tube> {
    let gentle = vec(point::<3>(), 4..8).prop_map(|points| BSpline::periodic(3, points).unwrap());
    (prop_oneof![curve::<3>(), gentle], vec(0.02..0.8, 1..5)).prop_map(|(path, radii)| match radii[..] {
        [radius] => Tube::new(path, radius).unwrap(),
        _ => Tube::with_radii(path, &radii).unwrap(),
    })
}

#[test]
fn extrusions_obey_the_laws() {
    laws::hold_for((outline(), 0.1..4.0).prop_map(|(outline, height)| Extrusion::new(outline, height).unwrap()), 64)
        .unwrap();
}

#[test]
fn revolutions_obey_the_laws() {
    laws::hold_for(prop_oneof![outline(), vase()].prop_map(|outline| Revolution::new(outline).unwrap()), 64).unwrap();
}

#[test]
fn tubes_obey_the_laws() {
    laws::hold_for(tube(), 64).unwrap();
}

#[test]
fn a_cusp_has_the_right_sides() {
    // Both sides leave the origin along x and bend upward, so the sliver between them is the inside.
    let [lower, upper] = [0.2, 1.0].map(|height| Bezier::new([[0.0, 0.0], [0.5, 0.0], [1.0, height]]).unwrap());
    let thorn = Outline::new(lower.reverse().join(&upper).unwrap()).unwrap();
    for (point, distance) in [([-0.3, 0.4], 0.5), ([-0.3, -0.4], 0.5), ([0.0, 0.25], 0.25), ([0.0, -0.25], 0.25)] {
        assert_abs_diff_eq!(thorn.signed_distance(point), distance, epsilon = 1e-14);
    }
    assert!(thorn.signed_distance([0.01, 0.00005]) < 0.0);
    // This cusp is inside a span.
    let spike = Outline::new(Bezier::new([[1.0, -3.0], [-0.5, 3.0], [-0.5, -3.0], [1.0, 3.0]]).unwrap()).unwrap();
    assert_abs_diff_eq!(spike.signed_distance([-0.425, 0.4]), 0.5, epsilon = 1e-12);
    assert_abs_diff_eq!(spike.signed_distance([-0.425, -0.4]), 0.5, epsilon = 1e-12);
}

#[test]
fn loops_nest_by_parity() {
    let target =
        Outline::from_loops([2.0, 3.0, 1.0].map(|radius| BSpline::circle([0.0, 0.0], radius).unwrap())).unwrap();
    assert_abs_diff_eq!(target.area(), 6.0 * PI, epsilon = 1e-12);
    for (x, distance) in [(0.0, -1.0), (1.25, 0.25), (2.75, -0.25), (4.0, 1.0)] {
        assert_abs_diff_eq!(target.signed_distance([x, 0.0]), distance, epsilon = 1e-14);
    }
}

#[test]
fn a_small_region_has_close_bounds_on_the_second_derivative() {
    let ring = BSpline::circle([0.0, 0.0], 2.0).unwrap();
    let tube = Tube::new(ring.transform(|p| [p.x, p.y, 0.0]).unwrap(), 0.5).unwrap();
    let torus = Revolution::new(Outline::new(BSpline::circle([2.0, 0.0], 0.5).unwrap()).unwrap()).unwrap();
    let disc = Extrusion::new(Outline::new(BSpline::circle([0.0, 0.0], 2.5).unwrap()).unwrap(), 1.0).unwrap();
    for solid in [&tube as &dyn Solid, &torus, &disc] {
        let pruned = solid.prune(&Region::from(Aabb::around([1.5, 2.0, 0.0], [0.01; 3])), Interval::ZERO);
        assert!(pruned.simpler.is_some() && pruned.enclosure.hessian().magnitude() < 3.0, "{pruned:?}");
    }
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn sweeps_of_circles_and_lines_are_the_primitives(points in vec(point::<3>(), 40), radius in 0.1..1.0f64) {
        let circle = |x: f64, radius: f64| BSpline::circle([x, 0.0], radius).unwrap();
        let torus = Revolution::new(Outline::new(circle(1.2, radius)).unwrap()).unwrap();
        let ring = Tube::new(circle(0.0, 1.2).transform(|p| [p.x, p.y, 0.0]).unwrap(), radius).unwrap();
        let ball = Revolution::new(Outline::new(BSpline::arc([0.0, 0.0], radius, PI / 2.0, -PI).unwrap()).unwrap()).unwrap();
        let cylinder = Extrusion::new(Outline::new(circle(0.0, radius)).unwrap(), 2.0).unwrap();
        let capsule = Tube::new(Bezier::new([-1.0, -1.0, 0.7, 1.0].map(|z| [0.0, 0.0, z])).unwrap(), radius).unwrap();
        let dot = Tube::new(Bezier::new([[0.0; 3]]).unwrap(), radius).unwrap();
        for p in points.into_iter().chain([Point::origin(), Point::new(0.0, 0.0, 1.5), Point::new(1.2, 0.0, 0.0)]) {
            let across = p.x.hypot(p.y);
            let along = p.z.abs() - 1.0;
            assert_abs_diff_eq!(torus.value(p), (across - 1.2).hypot(p.z) - radius, epsilon = 1e-13);
            assert_abs_diff_eq!(ring.value(p), torus.value(p), epsilon = 1e-13);
            assert_abs_diff_eq!(ball.value(p), p.coords.norm() - radius, epsilon = 1e-13);
            assert_abs_diff_eq!(dot.value(p), ball.value(p), epsilon = 1e-13);
            assert_abs_diff_eq!(capsule.value(p), across.hypot(along.max(0.0)) - radius, epsilon = 1e-12);
            let wall = across - radius;
            assert_abs_diff_eq!(cylinder.value(p), wall.max(0.0).hypot(along.max(0.0)) + wall.max(along).min(0.0), epsilon = 1e-13);
        }
    }

    #[test]
    fn an_outline_has_its_curves_distance_and_winding(star in star(), offsets in vec(point::<2>(), 100)) {
        let outline = Outline::new(&star).unwrap();
        let ends = [star.point(star.domain().high()), star.point(star.domain().low())];
        let polygon = Vec::from_iter(star.flatten(1e-5).unwrap().into_iter().map(|vertex| vertex.1).chain([ends[1]]));
        for p in offsets.iter().map(|offset| Point2::new(3.0, 0.0) + offset.coords * 1.3) {
            let distance = [&star, &BSpline::polyline(ends).unwrap()].map(|curve| curve.nearest(p).unwrap().distance);
            let crosses = |side: &&[Point2<f64>]| {
                let a = side[0] - p;
                let b = side[1] - p;
                (a.y > 0.0) != (b.y > 0.0) && a.perp(&b) * (b.y - a.y) > 0.0
            };
            let sign = if polygon.windows(2).filter(crosses).count() % 2 == 1 { -1.0 } else { 1.0 };
            assert_abs_diff_eq!(outline.signed_distance(p).abs(), distance[0].min(distance[1]), epsilon = 1e-12);
            prop_assert!(outline.signed_distance(p) * sign > -1e-5);
        }
    }

    #[test]
    fn a_tube_is_the_union_of_its_balls(tube in tube(), points in vec(point::<3>(), 20)) {
        let path = tube.path();
        let domain = tube.path().domain();
        let radius = tube.radius().clone().with_domain(domain.low(), domain.high()).unwrap();
        let balls = Vec::from_iter(even(path, 20_000).chain(path.breaks()).map(|t| (path.point(t), radius.point(t).x)));
        for p in points.into_iter().chain([balls[5000].0]) {
            let sampled = balls.iter().map(|(center, radius)| (p - center).norm() - radius).fold(f64::INFINITY, f64::min);
            prop_assert!((-1e-11..2e-3).contains(&(sampled - tube.value(p))), "{sampled} is not {} at {p}", tube.value(p));
        }
    }
}
