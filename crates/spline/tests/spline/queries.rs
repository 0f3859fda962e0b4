use approx::{assert_abs_diff_eq, assert_relative_eq};
use formwork_spline::{
    nalgebra::{Point3, Vector2, Vector3},
    *,
};
use proptest::{array::uniform3, collection::vec, prelude::*};

use crate::{assert_same, config, curve, even, point};

#[test]
fn a_cubic_with_negative_knots_has_its_known_length() {
    let points = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].into_iter().cycle().take(7);
    let curve = BSpline::new(3, Vec::from_iter((-7..=3).map(f64::from)), points).unwrap();
    assert_abs_diff_eq!(curve.length(), 4.130314634752, epsilon = 1e-12);
}

#[test]
fn doubled_control_points_do_no_harm() {
    let line = Bezier::new([[461.0, 123.0], [461.0, 123.0], [111.0, 319.0], [111.0, 319.0]]).unwrap();
    assert!(line.nearest([282.0379003395483, 223.21877580985594]).unwrap().distance < 1e-10);
    for t in [0.0, 1.0] {
        assert_abs_diff_eq!(line.tangent(t), Vector2::new(-350.0, 196.0).normalize(), epsilon = 1e-15);
        assert_eq!(line.curvature(t), None);
    }
    assert_abs_diff_eq!(Bezier::new([[0.0, 0.0], [3.0, 4.0], [3.0, 4.0]]).unwrap().length(), 5.0, epsilon = 1e-14);
}

#[test]
fn length_counts_a_turn_just_before_the_end() {
    // t - t² / 2a turns back at t = a.
    let a = 0.9999;
    let curve = Bezier::new([[0.0], [0.5], [1.0 - 0.5 / a]]).unwrap();
    assert_abs_diff_eq!(curve.length(), a - (1.0 - 0.5 / a), epsilon = 1e-12);
}

#[test]
fn a_jump_has_two_sides() {
    let steps = BSpline::new(1, [0.0, 0.0, 1.0, 1.0, 2.0, 2.0], [[0.0], [1.0], [5.0], [7.0]]).unwrap();
    assert_eq!((steps.point(1.0).x, steps.continuity_at(1.0, 1e-9).geometric), (5.0, None));
    assert_abs_diff_eq!(steps.length(), 3.0, epsilon = 1e-14);
    assert_abs_diff_eq!(steps.point(steps.nearest([2.0]).unwrap().parameter).x, 1.0, epsilon = 1e-15);
    assert_eq!(steps.flatten(0.1).unwrap().len(), 4);
}

#[test]
fn continuity_tells_parametric_from_geometric() {
    let orders = |joint: Continuity| (joint.parametric, joint.geometric);
    let line = Bezier::new([[-1.0, 0.0], [0.0, 0.0]]).unwrap();
    let after = |points: &[[f64; 2]]| orders(Continuity::between(&line, &Bezier::new(points.to_vec()).unwrap(), 1e-9));
    assert_eq!(after(&[[0.0, 0.1], [1.0, 0.0]]), (None, None));
    assert_eq!(after(&[[0.0, 0.0], [1.0, 1.0]]), (Some(0), Some(0)));
    assert_eq!(after(&[[0.0, 0.0], [-1.0, 0.0]]), (Some(0), Some(0)));
    assert_eq!(after(&[[0.0, 0.0], [2.0, 0.0], [3.0, 1.0]]), (Some(0), Some(1)));
    assert_eq!(after(&[[0.0, 0.0], [0.5, 0.0], [3.0, 1.0]]), (Some(1), Some(1)));
    assert_eq!(after(&[[0.0, 0.0], [1.0, 0.0], [5.0, 0.0], [6.0, 1.0]]), (Some(0), Some(2)));
    assert_eq!(after(&[[0.0, 0.0], [3.0, 0.0]]), (Some(0), Some(Continuity::MAX_ORDER)));
}

struct Helix;

impl Curve<3> for Helix {
    fn domain(&self) -> Interval {
        Interval::new(0.0, 20.0)
    }

    fn derivative(&self, t: f64, order: usize) -> Vector3<f64> {
        let angle = t + order as f64 * std::f64::consts::FRAC_PI_2;
        Vector3::new(3.0 * angle.cos(), 3.0 * angle.sin(), [4.0 * t, 4.0, 0.0][order.min(2)])
    }
}

#[test]
fn frames_on_a_helix_lag_the_frenet_frame_by_its_torsion() {
    assert_abs_diff_eq!(Helix.curvature(1.0).unwrap(), 3.0 / 25.0, epsilon = 1e-15);
    let params = [0.0, 20.0, 7.0];
    for (frame, t) in Frame::along(&Helix, [-1.0, 0.0, 0.0], &params).iter().zip(params) {
        let inward = Helix.derivative(t, 2) / 3.0;
        let lag = -4.0 / 5.0 * t;
        assert_abs_diff_eq!(
            frame.normal,
            inward * lag.cos() + frame.tangent.cross(&inward) * lag.sin(),
            epsilon = 1e-7
        );
        assert_abs_diff_eq!(frame.pose() * Point3::new(0.0, 1.0, 0.0), frame.point + frame.binormal, epsilon = 1e-13);
    }
}

#[test]
fn frames_turn_corners_by_the_least_angle() {
    let path = BSpline::polyline([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [1.0, 1.0, 0.5]])
        .unwrap();
    let frames = Frame::along(&path, [0.0, 0.0, 1.0], &[0.0, 1.5, 2.5, 4.0]);
    assert_abs_diff_eq!(frames[1].normal, Vector3::z(), epsilon = 1e-14);
    assert_abs_diff_eq!(frames[2].normal, -Vector3::y(), epsilon = 1e-14);
    assert_abs_diff_eq!(frames[3].normal.cross(&frames[3].binormal), -Vector3::z(), epsilon = 1e-14);
}

#[test]
fn smoothing_bridges_a_span_without_samples() {
    let knots = Knots::uniform(3, 16).unwrap();
    let params = [3.0, 3.5, 4.0, 15.0, 16.0];
    let fit = |smoothing| BSpline::fit(knots.clone(), &params, params.map(|t| [2.0 * t]), smoothing);
    assert!(matches!(fit(0.0), Err(SplineError::Underdetermined { .. })));
    assert_abs_diff_eq!(fit(0.01).unwrap().point(9.0).x, 18.0, epsilon = 1e-9);
}

#[test]
fn hulls_of_flat_and_straight_polygons() {
    let square = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [1.0, 1.0], [2.0, 2.0], [-0.0, 2.0], [0.0, 0.0]];
    let flat = BSpline::polyline(square).unwrap();
    assert_eq!(flat.convex_hull(), [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]].map(Into::into));
    assert_eq!(flat.transform(|p| [p.x, 5.0, p.y]).unwrap().convex_hull().area(), 8.0);
    assert!(flat.transform(|p| [p.x; 3]).unwrap().convex_hull().is_empty());
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn no_point_is_nearer_than_the_closest(curve in curve::<3>(), queries in vec(point::<3>(), 8)) {
        let dense = Vec::from_iter(even(&curve, 4000).map(|t| curve.point(t)));
        for query in queries.into_iter().chain([dense[1234]]) {
            let found = curve.nearest(query).unwrap();
            assert_abs_diff_eq!((curve.point(found.parameter) - query).norm(), found.distance, epsilon = 1e-12);
            prop_assert!(dense.iter().all(|p| (p - query).norm() >= found.distance - 1e-11));
        }
    }

    #[test]
    fn bounds_hold_the_curve_and_touch_it(curve in curve::<2>()) {
        let [low, high] = curve.bounds();
        let dense = Vec::from_iter(even(&curve, 20_000).chain(curve.breaks()).map(|t| curve.point(t)));
        for slack in [dense.iter().fold(high, |all, p| all.inf(p)) - low, high - dense.iter().fold(low, |all, p| all.sup(p))] {
            prop_assert!(slack.min() > -1e-12 && slack.max() < 1e-3, "{slack:?}");
        }
    }

    #[test]
    fn a_flattened_curve_is_within_its_tolerance(curve in curve::<2>(), digits in 1..5) {
        let tolerance = 0.1f64.powi(digits);
        let vertices = curve.flatten(tolerance).unwrap();
        let polyline = BSpline::polyline(vertices.iter().map(|vertex| vertex.1)).unwrap();
        prop_assert!(vertices.iter().all(|(t, point)| (curve.point(*t) - point).norm() < 1e-11));
        prop_assert!(even(&curve, 1000).all(|t| polyline.nearest(curve.point(t)).unwrap().distance <= tolerance));
        assert_abs_diff_eq!(polyline.signed_area(), curve.signed_area(), epsilon = tolerance * curve.length());
    }

    #[test]
    fn lengths_add_up_and_invert(curve in curve::<3>(), share in 0.01..0.99) {
        let table = curve.arc_length();
        let t = table.parameter_at(share * table.total());
        assert_relative_eq!(curve.split(t).unwrap()[0].length(), share * table.total(), max_relative = 1e-10);
        assert_relative_eq!(table.length_at(t), share * table.total(), max_relative = 1e-10);
    }

    #[test]
    fn a_knot_lowers_continuity_by_its_multiplicity(curve in curve::<3>()) {
        let breaks = curve.breaks();
        for &knot in &breaks[1..breaks.len() - 1] {
            let joint = curve.continuity_at(knot, 1e-9);
            let order = curve.degree() - curve.knots().multiplicity(knot);
            prop_assert_eq!((joint.parametric, joint.geometric), (Some(order), Some(order)));
        }
    }

    #[test]
    fn a_fit_recovers_the_curve_that_was_sampled(points in vec(point::<2>(), 4..20)) {
        let curve = BSpline::open_uniform(3, points).unwrap();
        let params = Vec::from_iter(even(&curve, 100));
        assert_same(&curve, &BSpline::fit(curve.knots().clone(), &params, curve.points_at(&params), 0.0).unwrap(), 1e-11);
    }

    #[test]
    fn the_hull_is_closed_and_holds_every_point(cells in vec(uniform3(0..4u8), 12..40)) {
        // Points of a small lattice are often equal, in line or in a plane.
        let curve = BSpline::polyline(cells.iter().map(|cell| cell.map(f64::from))).unwrap();
        let hull = curve.convex_hull();
        prop_assert!(hull.volume() > 0.0 && hull.euler_number() == 2);
        for ([corner, ..], normal) in hull.corners().zip(hull.face_normals()) {
            prop_assert!(normal.norm() > 0.5 && curve.control_points().iter().all(|p| (p - corner).dot(&normal) < 1e-12));
        }
    }
}
