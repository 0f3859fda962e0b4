//! Curves and points as few cubics, within a tolerance.

use std::f64::consts::FRAC_PI_2;

use formwork_spline::{Bezier, BezierPath, Interval, Spacing, SplineError, nalgebra::Vector3};

use super::*;

/// The greatest distance from samples of `from` to `to`.
fn furthest<const D: usize>(from: &impl Curve<D>, to: &BSpline<D>) -> f64 {
    even(from, 600).map(|t| to.nearest(from.point(t)).unwrap().distance).fold(0.0, f64::max)
}

struct Helix;

impl Curve<3> for Helix {
    fn domain(&self) -> Interval {
        Interval::new(0.0, 30.0)
    }

    fn derivative(&self, t: f64, order: usize) -> Vector3<f64> {
        let (sin, cos) = (t + order as f64 * FRAC_PI_2).sin_cos();
        Vector3::new(cos, sin, [0.2 * t, 0.2, 0.0][order.min(2)])
    }
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn cubics_are_within_the_tolerance_both_ways(flat in curve::<2>(), spatial in curve::<3>(), digits in 1.0..7.0f64) {
        let tolerance = 10f64.powf(-digits);
        let path = BezierPath::approximate(&flat, tolerance).unwrap();
        prop_assert!(furthest(&flat, &path).max(furthest(&path, &flat)) <= tolerance);
        let path = BezierPath::approximate(&spatial, tolerance).unwrap();
        prop_assert!(furthest(&spatial, &path).max(furthest(&path, &spatial)) <= tolerance);
    }

    #[test]
    fn a_fit_passes_every_point(curve in curve::<2>(), noise in vec(point::<2>(), 2..200), digits in 1.0..5.0f64) {
        let samples = even(&curve, noise.len() as u32).zip(&noise).map(|(t, noise)| curve.point(t) + 1e-4 * noise.coords);
        let samples = Vec::from_iter(samples);
        let fit = BSpline::fit_within(samples.clone(), 10f64.powf(-digits)).unwrap();
        prop_assert!(fit.control_points().len() <= samples.len() + 2);
        prop_assert!(samples.iter().all(|&point| fit.nearest(point).unwrap().distance <= 10f64.powf(-digits)));
    }
}

#[test]
fn the_count_of_cubics_grows_with_the_sixth_root() {
    // The best cubic for an arc of the angle θ is off by about 1.3e-5 θ⁶ of the radius.
    let circle = BSpline::circle([0.0, 0.0], 1.0).unwrap();
    for (tolerance, most) in [(1e-3, 4), (1e-6, 11), (1e-9, 33), (1e-12, 104)] {
        let path = BezierPath::approximate(&circle, tolerance).unwrap();
        assert!(path.segments().len() <= most, "{} at {tolerance}", path.segments().len());
        assert!(even(&path, 5000).all(|t| (path.point(t).coords.norm() - 1.0).abs() <= tolerance));
    }
    let helix = BezierPath::approximate(&Helix, 1e-5).unwrap();
    assert!(furthest(&Helix, &helix) <= 1e-5 && helix.segments().len() <= 70, "{}", helix.segments().len());
}

#[test]
fn odd_curves_become_cubics_or_errors() {
    let cusp = Bezier::new([[0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.0]]).unwrap();
    let path = BezierPath::approximate(&cusp, 1e-6).unwrap();
    assert!(furthest(&cusp, &path).max(furthest(&path, &cusp)) <= 1e-6 && path.segments().len() < 12);
    let point = BezierPath::approximate(&BSpline::polyline([[1.0, 2.0]; 2]).unwrap(), 1e-6).unwrap();
    assert_eq!(point.bounds(), [[1.0, 2.0].into(); 2]);
    let square = BSpline::periodic(1, [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]).unwrap();
    assert_eq!(BezierPath::approximate(&square, 0.1).unwrap().segments().len(), 4);
    let steps = BSpline::uniform(0, [[0.0], [1.0]]).unwrap();
    assert!(matches!(BezierPath::approximate(&steps, 0.1), Err(SplineError::Gap { index: 1, gap: 1.0 })));
    let circle = BSpline::circle([0.0, 0.0], 1.0).unwrap();
    let Err(SplineError::ToleranceNotMet { reached, .. }) = BezierPath::approximate(&circle, 1e-20) else { panic!() };
    assert!(reached < 1e-12 && BezierPath::approximate(&circle, 2.0 * reached).is_ok());
}

#[test]
fn a_fit_finds_that_a_cubic_needs_few_points() {
    let arch = Bezier::new([[0.0, 0.0], [1.0, 2.0], [3.0, 2.0], [4.0, 0.0]]).unwrap();
    let fit = BSpline::fit_within(even(&arch, 300).map(|t| arch.point(t)), 1e-2).unwrap();
    assert!(fit.control_points().len() <= 5);
    assert_eq!(BSpline::fit_within([[1.0, 2.0]; 9], 1e-3).unwrap().control_points(), [[1.0, 2.0].into()]);
    assert!(matches!(BSpline::fit_within([[1.0], [2.0]], 1e-30), Err(SplineError::ToleranceNotMet { .. })));
}

#[test]
fn any_spacing_fits_on_open_uniform_knots() {
    for scale in [1e-3, 1.0] {
        let points = Vec::from_iter((0..40).map(|i| [scale * f64::from(i), scale * f64::from(2 * i)]));
        for spacing in [Spacing::Uniform, Spacing::ChordLength, Spacing::Centripetal] {
            let params = spacing.params(points.clone()).unwrap();
            let line = BSpline::fit(Knots::open_uniform(3, 8).unwrap(), &params, points.clone(), 0.0).unwrap();
            assert!((line.point(params[17]) - Point::from(points[17])).norm() < 1e-11 * scale);
        }
    }
}
