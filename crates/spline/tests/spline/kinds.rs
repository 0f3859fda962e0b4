use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_abs_diff_ne};
use formwork_spline::{
    nalgebra::{Point2, Vector2},
    *,
};
use proptest::{collection::vec, prelude::*};

use crate::{assert_same, at, config, curve, even, point};

const ZIGZAG: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 2.0], [4.0, 2.0], [5.0, -1.0]];

#[test]
fn periodic_cubic_has_the_known_slopes() {
    let points = [[0.0], [1.0], [0.0], [2.0], [0.0]];
    let curve = BSpline::interpolate(points, [0.0, 1.0, 3.0, 4.0, 7.0], Ends::Periodic).unwrap();
    for (t, slope) in [(0.0, 0.55202662), (1.0, 0.36690865), (3.0, 1.19449486), (4.0, 1.48306110), (7.0, 0.55202662)] {
        assert_abs_diff_eq!(curve.derivative(t, 1).x.abs(), slope, epsilon = 1e-8);
    }
}

#[test]
fn periodic_ends_close_the_curve_whether_or_not_the_first_point_is_repeated() {
    let ring = |count| (0..count).map(|i| f64::from(i) * TAU / 5.0).map(|angle| [2.0 * angle.cos(), angle.sin()]);
    let [open, repeated] = [5, 6].map(|n| BSpline::interpolate(ring(n), Spacing::ChordLength, Ends::Periodic).unwrap());
    assert_abs_diff_eq!(open, repeated, epsilon = 1e-14);
    assert_eq!(open.continuity_at(0.0, 1e-9).parametric, Some(2));
}

#[test]
fn a_long_interpolation_passes_through_its_points() {
    let points = Vec::from_iter((0..200_000).map(|i| [f64::from(i).sin()]));
    let curve = BSpline::interpolate(points.iter().copied(), Spacing::Uniform, Ends::Natural).unwrap();
    assert!((0..points.len()).all(|i| (curve.point(i as f64).x - points[i][0]).abs() < 1e-14));
}

#[test]
fn cardinal_curves_match_their_matrices() {
    for tension in [-0.5, 0.0, 0.7] {
        let whole = Hermite::cardinal(ZIGZAG, Spacing::Uniform, tension).unwrap();
        let middle = CubicBasis::cardinal(tension).unwrap().curve(ZIGZAG).unwrap();
        assert_abs_diff_eq!(whole.to_beziers()[1], middle, epsilon = 1e-14);
    }
    assert_eq!(CubicBasis::cardinal(0.0).unwrap(), CubicBasis::CATMULL_ROM);
}

#[test]
fn catmull_rom_tangents_are_those_of_parabolas() {
    let curve = Hermite::catmull_rom(ZIGZAG, Spacing::Centripetal).unwrap();
    let parabola = Lagrange::new(ZIGZAG[..3].to_vec(), &curve.params()[..3]).unwrap();
    assert_abs_diff_eq!(curve.leaving()[1], parabola.derivative(curve.params()[1], 1), epsilon = 1e-14);
    let closed = Hermite::catmull_rom(ZIGZAG.into_iter().chain([ZIGZAG[0]]), Spacing::ChordLength).unwrap();
    assert_eq!(closed.continuity_at(0.0, 1e-9).parametric, Some(1));
}

#[test]
fn kochanek_bartels_keys_do_what_their_names_say() {
    let tangents = |tension, continuity, bias| {
        let curve = Hermite::kochanek_bartels(ZIGZAG, Spacing::Uniform, &[Tcb { tension, continuity, bias }]).unwrap();
        [curve.arriving()[1], curve.leaving()[1]]
    };
    let before = Vector2::new(1.0, 2.0);
    let after = Vector2::new(3.0, 0.0);
    assert_eq!(tangents(1.0, 0.0, 0.0), [Vector2::zeros(); 2]);
    assert_eq!(tangents(0.0, -1.0, 0.0), [before, after]);
    assert_eq!(tangents(0.0, 0.0, 1.0), [before; 2]);
    assert_eq!(tangents(0.5, 0.0, -1.0), [after / 2.0; 2]);
}

#[test]
fn the_three_views_of_a_cubic_agree() {
    let thirds = CubicBasis::from_conditions([0.0, 1.0, 2.0, 3.0].map(|i| (i / 3.0, 0))).unwrap();
    assert_abs_diff_eq!(thirds, CubicBasis::LAGRANGE, epsilon = 1e-12);
    let bernstein = |t: f64| [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
    assert_abs_diff_eq!(CubicBasis::from_blending(bernstein).unwrap(), CubicBasis::BEZIER, epsilon = 1e-13);
    assert!(CubicBasis::HERMITE.conditions().is_identity(0.0));
    let span = BSpline::uniform(3, ZIGZAG).unwrap().with_domain(0.0, 1.0).unwrap();
    assert_same(&span, &CubicBasis::BSPLINE.curve(ZIGZAG).unwrap(), 1e-14);
    let all =
        [CubicBasis::HERMITE, CubicBasis::BEZIER, CubicBasis::BSPLINE, CubicBasis::CATMULL_ROM, CubicBasis::LAGRANGE];
    for (from, to) in all.iter().flat_map(|from| all.iter().map(move |to| (from, to))) {
        let geometry = from.convert(ZIGZAG, to).unwrap();
        let blended: Vector2<f64> = to.blending(0.3).iter().zip(geometry).map(|(share, value)| value * *share).sum();
        assert_abs_diff_eq!(blended, from.curve(ZIGZAG).unwrap().point(0.3).coords, epsilon = 1e-12);
    }
}

#[test]
fn conics_are_exact() {
    let circle = BSpline::circle([1.0, 2.0], 3.0).unwrap();
    let ellipse = BSpline::ellipse([0.0, 0.0], [2.0, 0.5]).unwrap();
    let hyperbola = BSpline::conic([[1.25, -0.75], [0.8, 0.0], [1.25, 0.75]], 1.25).unwrap();
    for t in even(&circle, 97) {
        assert_abs_diff_eq!((circle.point(t) - Point2::new(1.0, 2.0)).norm(), 3.0, epsilon = 4e-15);
        assert_abs_diff_eq!(circle.signed_curvature(t).unwrap(), 1.0 / 3.0, epsilon = 1e-14);
        assert_abs_diff_eq!((ellipse.point(t).x / 2.0).hypot(ellipse.point(t).y / 0.5), 1.0, epsilon = 1e-15);
        assert_abs_diff_eq!(hyperbola.point(t).x.powi(2) - hyperbola.point(t).y.powi(2), 1.0, epsilon = 2e-15);
    }
    assert_eq!(circle.point(0.0), circle.point(1.0));
    assert_abs_diff_eq!(ellipse.signed_area(), PI, epsilon = 1e-13);
    let arc = BSpline::arc([0.0, 0.0], 2.0, 1.0, -4.0).unwrap();
    assert_abs_diff_eq!(arc.length(), 8.0, epsilon = 1e-12);
    assert_abs_diff_eq!(arc.point(1.0), Point2::new(3f64.cos(), -(3f64.sin())) * 2.0, epsilon = 1e-15);
}

#[test]
fn a_periodic_spline_is_as_smooth_at_its_seam_as_anywhere() {
    for degree in 1..=4 {
        let joint = BSpline::periodic(degree, ZIGZAG).unwrap().continuity_at(0.0, 1e-9);
        assert_eq!(joint.parametric, Some(degree - 1));
    }
}

#[test]
fn high_degrees_and_dimensions_work() {
    let line = Bezier::new((0..=400).map(|i| [f64::from(i) / 400.0; 5])).unwrap();
    assert_abs_diff_eq!(line.point(0.3), [0.3; 5].into(), epsilon = 1e-13);
    assert_abs_diff_eq!(line.nearest([0.0, 0.0, 0.0, 0.0, 1.0]).unwrap().parameter, 0.2, epsilon = 1e-10);
    let nodes = Vec::from_iter((0..2000).map(|i| -(PI * f64::from(i) / 1999.0).cos()));
    let runge = Lagrange::new(nodes.iter().map(|x| [1.0 / (1.0 + 25.0 * x * x)]), &nodes[..]).unwrap();
    assert_abs_diff_eq!(runge.point(0.2).x, 0.5, epsilon = 1e-13);
}

#[test]
fn a_rational_curve_has_derivatives_of_any_order() {
    // 1 / (1 + t)
    let curve = Bezier::new([[1.0], [0.5]]).unwrap().with_weights([1.0, 2.0]).unwrap();
    assert_abs_diff_eq!(curve.derivative(0.0, 10).x, 3_628_800.0, epsilon = 1e-6);
    assert!(curve.derivative(0.0, usize::MAX).x.is_infinite());
    assert_eq!(Bezier::new(ZIGZAG).unwrap().derivative(0.5, usize::MAX), Vector2::zeros());
}

#[test]
fn values_survive_serde_and_are_checked() {
    fn round_trip<T: serde::Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug>(
        value: Result<T, SplineError>,
    ) {
        let value = value.unwrap();
        assert_eq!(serde_json::from_str::<T>(&serde_json::to_string(&value).unwrap()).unwrap(), value);
    }
    let circle = BSpline::circle([2.0, 0.0], 1.0);
    let cubic = Bezier::new(ZIGZAG).unwrap();
    let outline = Outline::new(circle.clone().unwrap()).unwrap();
    round_trip(circle);
    round_trip(Knots::uniform(2, 5));
    round_trip(CubicBasis::cardinal(0.3));
    round_trip(BezierPath::new([cubic.clone(), cubic.reverse()]));
    round_trip(Hermite::catmull_rom(ZIGZAG, Spacing::Centripetal));
    round_trip(Lagrange::new(ZIGZAG, Spacing::ChordLength));
    round_trip(BSplineSurface::bezier([ZIGZAG; 2]).unwrap().with_weights([[1.0, 2.0, 3.0, 4.0]; 2]));
    round_trip(Extrusion::new(outline.clone(), 2.0));
    round_trip(Revolution::new(outline));
    round_trip(Tube::with_radii(cubic.transform(|p| [p.x, p.y, 0.0]).unwrap(), &[0.2, 0.1]));
    let read = |text: &str| serde_json::from_str::<BSpline<1>>(text).map_err(|error| error.to_string());
    assert!(read(r#"{"degree": 1, "knots": [0, 0, 1, 1], "points": [[0], [1]]}"#).is_ok());
    assert!(read(r#"{"degree": 1, "knots": [0, 2, 1, 3], "points": [[0], [1]]}"#).unwrap_err().contains("knots[2]"));
    assert!(
        read(r#"{"degree": 0, "knots": [0, 1], "points": [[0]], "weights": [0]}"#).unwrap_err().contains("weights[0]")
    );
}

proptest! {
    #![proptest_config(config(128))]

    #[test]
    fn a_point_is_the_mean_that_the_blending_functions_give(curve in curve::<3>(), share in 0.0..=1.0) {
        let t = at(&curve, share);
        let terms = Vec::from_iter(curve.knots().blending(t, 0).map(|(i, n)| (i, n * curve.weights().map_or(1.0, |w| w[i]))));
        let sum = terms.iter().fold(nalgebra::Vector3::zeros(), |sum, &(i, n)| sum + curve.control_points()[i].coords * n);
        assert_abs_diff_eq!(curve.point(t).coords, sum / terms.iter().map(|term| term.1).sum::<f64>(), epsilon = 1e-12);
        assert_abs_diff_ne!(curve, curve.move_point(0, [9.0; 3]).unwrap(), epsilon = 1.0);
    }

    #[test]
    fn many_points_equal_single_ones(curve in curve::<3>(), stray in vec(-4.0..9.0, 21)) {
        let params = Vec::from_iter(even(&curve, 200).chain(curve.breaks()).chain(stray).chain([f64::NAN; 16]).chain([9.0; 16]));
        let mut all = Vec::new();
        curve.derivatives_into::<3>(&params, &mut all);
        prop_assert_eq!(all, Vec::from_iter(params.iter().map(|&t| curve.derivatives(t))));
        prop_assert_eq!(curve.points_at(&params), Vec::from_iter(params.iter().map(|&t| curve.point(t))));
    }

    #[test]
    fn kinds_convert_exactly(points in vec(point::<2>(), 4..9)) {
        let spline = BSpline::uniform(3, points.clone()).unwrap();
        assert_same(&spline, &Hermite::try_from(&spline).unwrap(), 1e-13);
        let path = BezierPath::new(spline.to_beziers()).unwrap();
        assert_same(&spline.clone().with_domain(0.0, path.domain().high()).unwrap(), &path, 1e-13);
        let lagrange = Lagrange::new(points, Spacing::Uniform).unwrap();
        assert_same(&lagrange, &lagrange.to_bspline().unwrap(), 1e-10);
        assert_abs_diff_eq!(lagrange.derivative(1.3, 3), lagrange.to_bspline().unwrap().derivative(1.3, 3), epsilon = 1e-9);
    }
}
