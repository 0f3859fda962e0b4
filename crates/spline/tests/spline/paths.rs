//! SVG path data, and kurbo's paths.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use formwork_spline::{BezierPath, PlaneRegion, SplineError, kurbo::Shape};

use super::*;

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn a_curve_comes_back_from_svg_and_from_kurbo(curve in curve::<2>()) {
        let read = BezierPath::from_svg(&curve.to_svg(1e-5).unwrap()).unwrap();
        prop_assert_eq!(&read, &BezierPath::from_kurbo(&curve.to_kurbo(1e-5).unwrap()).unwrap());
        let allowed = if curve.degree() <= 3 && curve.weights().is_none() { 1e-12 } else { 1e-5 };
        for t in even(&curve, 100) {
            prop_assert!(read[0].nearest(curve.point(t)).unwrap().distance <= allowed);
        }
    }

    #[test]
    fn arcs_agree_with_kurbo(to in point::<2>(), radii in uniform::<_, 2>(0.1..3.0f64), turn in -400.0..400.0f64, flags in 0..4) {
        let data = format!("M0 0A{} {} {turn} {} {} {} {}", radii[0], radii[1], flags / 2, flags % 2, to.x, to.y);
        let theirs = formwork_spline::kurbo::BezPath::from_svg(&(data.clone() + "Z")).unwrap().area();
        let ours = BezierPath::from_svg(&data).unwrap()[0].signed_area();
        // Its arcs become cubics within 0.1.
        prop_assert!((ours - theirs).abs() <= 5e-3 * theirs.abs() + 1e-9, "{ours} is not {theirs}");
    }
}

#[test]
fn every_command_is_read() {
    let short = BezierPath::from_svg("m1,1 1-.5h1v1e0q0 1-1 1t-1 1c0 1 1 1 1 2s1 1 2 0zl1 1\nM9 9").unwrap();
    let plain = "M1 1L2 0.5L3 0.5L3 1.5Q3 2.5 2 2.5Q1 2.5 1 3.5C1 4.5 2 4.5 2 5.5C2 6.5 3 6.5 4 5.5L1 1Z";
    assert_eq!(Vec::from_iter(short.iter().map(|path| path.to_svg(1.0).unwrap())), [plain, "M1 1L2 2"]);
    let washer = BezierPath::from_svg("M2 0A2 2 0 0 0-2 0 2 2 0 002 0M1 0a.1.1 0 11-2 0 1 1 0 112 0").unwrap();
    assert_abs_diff_eq!(PlaneRegion::new(washer).unwrap().area(), 3.0 * PI, epsilon = 1e-12);
    assert_eq!(BezierPath::from_svg(" ").unwrap(), []);
}

#[test]
fn bad_path_data_names_its_place() {
    for (data, command) in [("L1 1", 0), ("M0 0L1", 1), ("M0 0L1 1X", 2), ("M0 0L1e999 0", 1)] {
        let error = BezierPath::from_svg(data).unwrap_err();
        assert!(matches!(error, SplineError::PathData { index, .. } if index == command), "{data}: {error}");
    }
    assert!(BezierPath::from_svg("M0 0L1e99 0").unwrap_err().to_string().contains("1e99"));
}
