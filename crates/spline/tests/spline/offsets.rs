//! Offsets of curves and regions.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use formwork_spline::{Bezier, BezierPath, Join, PlaneOffset, PlaneRegion, SplineError, nalgebra::Vector2};

use super::{
    regions::{disc, drawing, rectangle},
    *,
};

fn round(distance: f64) -> PlaneOffset {
    PlaneOffset::new(distance, 1e-6).unwrap()
}

fn distance_to(paths: &[BezierPath<2>], point: Point<f64, 2>) -> f64 {
    paths.iter().map(|path| path.nearest(point).unwrap().distance).fold(f64::INFINITY, f64::min)
}

fn on_offset(curve: &BSpline<2>, t: f64, distance: f64) -> Point<f64, 2> {
    let tangent = curve.tangent(t);
    curve.point(t) + Vector2::new(tangent.y, -tangent.x) * distance
}

/// Points all along some paths.
fn samples(paths: &[BezierPath<2>]) -> impl Iterator<Item = Point<f64, 2>> {
    paths.iter().flat_map(|path| even(path, 7 * path.segments().len() as u32).map(|t| path.point(t)))
}

/// Cubics with cusps, doubled control points and points in line, among others.
fn awkward_cubic() -> impl Strategy<Value = BSpline<2>> {
    let control = (uniform::<_, 2>(-1..=1), point::<2>(), prop_oneof![Just(0.0), Just(1e-9), Just(1e-5), Just(1e-2)]);
    vec(control.prop_map(|(whole, noise, scale)| Point::from(whole.map(f64::from)) + noise.coords * scale), 4)
        .prop_map(|points| Bezier::new(points).unwrap().into())
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn a_stroke_is_within_its_tolerance_both_ways(
        curve in prop_oneof![curve::<2>(), awkward_cubic()],
        radius in 0.02..1.0f64,
        digits in 2.5..7.0f64,
    ) {
        let tolerance = 10f64.powf(-digits);
        let stroke = curve.stroke(PlaneOffset::new(radius, tolerance).unwrap()).unwrap();
        for point in samples(stroke.loops()) {
            let error = curve.nearest(point).unwrap().distance - radius;
            prop_assert!(error.abs() <= tolerance, "{point} is off by {error}");
        }
        for point in even(&curve, 200).flat_map(|t| [on_offset(&curve, t, radius), on_offset(&curve, t, -radius)]) {
            prop_assert!(stroke.contains(point) || distance_to(stroke.loops(), point) <= tolerance, "{point} is missed");
        }
    }

    #[test]
    fn a_parallel_curve_passes_every_offset_point(curve in curve::<2>(), distance in -1.0..1.0f64, digits in 2.0..8.0f64) {
        let tolerance = 10f64.powf(-digits);
        prop_assume!(curve.length() > 1e-3);
        let parallel = curve.parallel(PlaneOffset::new(distance, tolerance).unwrap()).unwrap();
        for t in even(&curve, 500) {
            let error = parallel.nearest(on_offset(&curve, t, distance)).unwrap().distance;
            prop_assert!(error <= tolerance, "off by {error} at {t}");
        }
    }

    #[test]
    fn an_offset_region_is_what_lies_within_the_distance(
        loops in prop_oneof![drawing(0.0), drawing(1.0), vec(curve::<2>(), 1..3)],
        distance in prop_oneof![-0.6..0.6f64, Just(0.25), Just(-0.25), Just(0.5)],
        probes in vec(point::<2>(), 40),
    ) {
        let region = PlaneRegion::new(loops).unwrap();
        let offset = region.offset(PlaneOffset::new(distance, 1e-5).unwrap()).unwrap();
        let signed = |point| distance_to(region.loops(), point) * if region.contains(point) { -1.0 } else { 1.0 };
        for point in samples(offset.loops()) {
            prop_assert!((signed(point) - distance).abs() <= 1e-5, "{point} is {} away", signed(point));
        }
        for point in probes.into_iter().filter(|&point| (signed(point) - distance).abs() > 1e-4) {
            prop_assert_eq!(offset.contains(point), signed(point) < distance);
        }
    }

    #[test]
    fn a_cutter_keeps_its_distance_on_its_own_side(curve in curve::<2>(), distance in prop_oneof![-0.5..-0.01f64, 0.01..0.5f64]) {
        let paths = curve.offset(round(distance)).unwrap();
        for point in samples(&paths) {
            prop_assert!((curve.nearest(point).unwrap().distance - distance.abs()).abs() <= 1e-6);
        }
        for t in even(&curve, 97) {
            let point = on_offset(&curve, t, distance);
            // Where a slightly longer normal is still the nearest, the point is well within its piece.
            let is_clear = curve.nearest(on_offset(&curve, t, 1.01 * distance)).unwrap().distance >= 1.01 * distance.abs() - 1e-12;
            prop_assert!(!is_clear || distance_to(&paths, point) <= 1e-6, "{point} is missed");
        }
    }
}

#[test]
fn joins_have_their_areas() {
    let square = PlaneRegion::new([rectangle([0.0; 2], [2.0; 2])]).unwrap();
    let joins =
        [(Join::Round, PI), (Join::Miter { limit: 1.5 }, 4.0), (Join::Miter { limit: 1.4 }, 2.0), (Join::Bevel, 2.0)];
    for (join, corners) in joins {
        for distance in [0.3, 50.0] {
            let grown = square.offset(round(distance).with_join(join).unwrap()).unwrap();
            assert_abs_diff_eq!(grown.area(), 4.0 + 8.0 * distance + corners * distance * distance, epsilon = 1e-9);
        }
        assert_abs_diff_eq!(square.offset(round(-0.9).with_join(join).unwrap()).unwrap().area(), 0.04, epsilon = 1e-12);
    }
}

#[test]
fn an_offset_may_swallow_a_region_or_a_hole() {
    let polygon =
        BSpline::periodic(1, (0..500).map(|i| f64::from(i) * PI / 250.0).map(|a| [a.cos(), a.sin()])).unwrap();
    let ellipse = BSpline::ellipse([0.0; 2], [1.0, 0.9]).unwrap();
    // Its box is wider than twice the least distance, so the box does not show that it is swallowed.
    let slanted = BSpline::periodic(
        1,
        (0..60).map(|i| f64::from(i) * PI / 30.0).map(|a| [a.cos() + 0.5 * a.sin(), a.cos() - 0.5 * a.sin()]),
    )
    .unwrap();
    for curve in [BSpline::circle([0.0; 2], 1.0).unwrap(), rectangle([-1.0; 2], [1.0; 2]), polygon, ellipse, slanted] {
        let region = PlaneRegion::new([curve]).unwrap();
        let washer = disc([0.0; 2], 3.0).difference(&region).unwrap();
        for distance in [1.0, 1.001, 1.5, 1e3] {
            assert_eq!(region.offset(round(-distance)).unwrap().loops(), [], "{distance}");
            assert_abs_diff_eq!(
                washer.offset(round(distance)).unwrap().area() / (3.0 + distance).powi(2),
                PI,
                epsilon = 1e-9
            );
        }
    }
}

#[test]
fn an_ellipse_grows_by_steiners_formula() {
    let ellipse = BSpline::ellipse([1e3, 0.0], [3.0, 0.2]).unwrap();
    let grown = PlaneRegion::new([&ellipse]).unwrap().offset(round(0.5)).unwrap();
    assert_abs_diff_eq!(grown.area(), PI * 0.6 + 0.5 * ellipse.length() + 0.25 * PI, epsilon = 1e-5);
    assert!(grown.loops()[0].segments().len() < 60);
}

#[test]
fn odd_curves_have_offsets_or_errors() {
    let point = BSpline::polyline([[1.0, 2.0]; 2]).unwrap();
    assert_abs_diff_eq!(point.stroke(round(1.0)).unwrap().area(), PI, epsilon = 1e-12);
    assert_eq!(point.offset(round(1.0)).unwrap(), []);
    let there_and_back = BSpline::polyline([[0.0, 0.0], [2.0, 0.0], [1.0, 0.0]]).unwrap();
    assert_abs_diff_eq!(there_and_back.stroke(round(1.0)).unwrap().area(), 4.0 + PI, epsilon = 1e-12);
    let arch = Bezier::new([[0.0, 0.0], [1.0, 2.0], [2.0, 0.0]]).unwrap();
    assert_abs_diff_eq!(arch.offset(round(0.0)).unwrap()[0].length(), arch.length(), epsilon = 1e-6);
    let error = arch.parallel(PlaneOffset::new(0.1, 1e-19).unwrap()).unwrap_err();
    assert!(matches!(error, SplineError::ToleranceNotMet { tolerance: 1e-19, reached: ..1e-12 }), "{error}");
    assert!(PlaneOffset::new(f64::NAN, 1.0).is_err() && round(1.0).with_join(Join::Miter { limit: 0.5 }).is_err());
}
