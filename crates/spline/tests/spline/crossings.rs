//! Crossings of curves with curves and planes.

use approx::assert_abs_diff_eq;
use formwork_spline::{Bezier, Contact, Crossing};

use super::*;

fn contacts<T, const D: usize>(found: &[Crossing<T, D>]) -> Vec<Contact> {
    found.iter().map(|crossing| crossing.contact).collect()
}

fn line(points: &[[f64; 2]]) -> BSpline<2> {
    BSpline::polyline(points.iter().copied()).unwrap()
}

fn circle(x: f64, radius: f64) -> BSpline<2> {
    BSpline::circle([x, 0.0], radius).unwrap()
}

/// Whether two lists hold the same points, in any order.
fn are_same_points(a: &[Point<f64, 2>], b: &[Point<f64, 2>]) -> bool {
    a.len() == b.len() && a.iter().all(|p| b.iter().any(|q| (p - q).norm() < 1e-7))
}

fn points<T>(found: Vec<Crossing<T, 2>>) -> Vec<Point<f64, 2>> {
    found.iter().map(|crossing| crossing.point).collect()
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn crossings_lie_on_both_curves_whichever_comes_first(a in curve::<2>(), b in curve::<2>()) {
        let found = a.crossings(&b);
        for Crossing { point, parameters: [s, t], .. } in &found {
            prop_assert!((a.point(*s) - point).norm() < 1e-11 && (b.point(*t) - point).norm() < 1e-11);
        }
        prop_assert!(are_same_points(&points(found), &points(b.crossings(&a))));
    }

    #[test]
    fn splitting_a_curve_changes_no_crossing(a in curve::<2>(), b in curve::<2>(), share in 0.05..0.95) {
        let whole = a.crossings(&b);
        let parts = a.split(at(&a, share)).unwrap().map(|part| points(part.crossings(&b))).concat();
        prop_assert!(are_same_points(&points(whole.clone()), &parts));
        // A knot at a crossing puts it on the joint of two arcs, which both find it.
        if let Some(first) = whole.first() {
            let knotted = a.insert_knot(first.parameters[0], 1).unwrap();
            prop_assert_eq!(contacts(&knotted.crossings(&b)), contacts(&whole));
        }
    }

    #[test]
    fn no_crossing_of_fine_polylines_is_missed(a in curve::<2>(), b in curve::<2>()) {
        let found = points(a.crossings(&b));
        let [p, q] = [&a, &b].map(|curve| Vec::from_iter(curve.flatten(1e-4).unwrap().into_iter().map(|it| it.1)));
        for ([p0, p1], [q0, q1]) in p.array_windows().flat_map(|p| q.array_windows().map(move |q| (p, q))) {
            let turn = (p1 - p0).perp(&(q1 - q0));
            let shares = [(q0 - p0).perp(&(q1 - q0)) / turn, (q0 - p0).perp(&(p1 - p0)) / turn];
            let is_clear = turn.abs() > 0.3 * (p1 - p0).norm() * (q1 - q0).norm() && (p1 - p0).norm().min((q1 - q0).norm()) > 1e-2;
            if is_clear && shares.iter().all(|share| (0.1..0.9).contains(share)) {
                prop_assert!(found.iter().any(|point| (p0 + (p1 - p0) * shares[0] - point).norm() < 2e-3));
            }
        }
    }

    #[test]
    fn a_plane_meets_a_curve_where_a_long_line_does(a in curve::<2>(), angle in 0.0..3.2f64, offset in -1.0..1.0f64) {
        let (sin, cos) = angle.sin_cos();
        let long = line(&[-9.0, 9.0].map(|along| [offset * cos - along * sin, offset * sin + along * cos]));
        let found = a.plane_crossings([2.0 * cos, 2.0 * sin], 2.0 * offset).unwrap();
        prop_assert_eq!(contacts(&found), contacts(&a.crossings(&long)));
        prop_assert!(are_same_points(&points(found), &points(a.crossings(&long))));
    }

    #[test]
    fn a_curve_overlaps_a_part_of_itself_once(a in curve::<2>(), from in 0.0..0.4, to in 0.6..1.0) {
        let range = [from, to].map(|share| at(&a, share));
        let part = a.segment(range[0], range[1]).unwrap().raise_degree(a.degree() + 1).unwrap();
        let overlaps = Vec::from_iter(a.crossings(&part).into_iter().filter(|it| it.contact == Contact::Overlap));
        prop_assert_eq!(overlaps.len(), 1);
        for (found, wanted) in [(overlaps[0].parameters, range[0]), (overlaps[0].until, range[1])] {
            prop_assert!(found.iter().all(|t| (t - wanted).abs() < 1e-7), "{found:?} is not {wanted}");
        }
    }

    #[test]
    fn a_tangent_line_touches_once(share in 0.0..1.0, radii in uniform::<_, 2>(0.1..3.0), far in 0.0..1e4) {
        let ellipse = BSpline::ellipse([far, 0.0], radii).unwrap();
        let point = ellipse.point(share);
        let tangent = BSpline::polyline([point - ellipse.tangent(share), point + ellipse.tangent(share)]).unwrap();
        let found = tangent.crossings(&ellipse);
        prop_assert_eq!(contacts(&found), [Contact::Touch]);
        prop_assert!((found[0].point - point).norm() < 1e-4);
    }
}

#[test]
fn copies_of_a_curve_overlap_from_end_to_end() {
    for other in [
        circle(0.0, 1.0),
        circle(0.0, 1.0).reverse().unwrap(),
        BSpline::arc([0.0, 0.0], 1.0, 1.0, std::f64::consts::TAU).unwrap(),
    ] {
        let found = circle(0.0, 1.0).crossings(&other);
        assert_eq!(contacts(&found), [Contact::Overlap]);
        assert_eq!([found[0].parameters[0], found[0].until[0]], [0.0, 1.0]);
    }
    let over_seam = circle(0.0, 1.0)
        .crossings(&BSpline::arc([0.0, 0.0], 1.0, -std::f64::consts::FRAC_PI_2, std::f64::consts::PI).unwrap());
    assert_eq!(Vec::from_iter(over_seam.iter().map(|it| (it.parameters, it.until))), [([0.75, 0.0], [0.25, 1.0])]);
}

#[test]
fn contacts_are_named() {
    use Contact::{Cross, Overlap, Touch};
    let axis = line(&[[-2.0, 0.0], [2.0, 0.0]]);
    let cubic = Bezier::new([[-1.0, -1.0], [-1.0 / 3.0, 1.0], [1.0 / 3.0, -1.0], [1.0, 1.0]]).unwrap().into();
    let cusp = Bezier::new([[-1.0, 0.75], [1.0, -0.25], [-1.0, -0.25], [1.0, 0.75]]).unwrap().into();
    let cases = [
        (line(&[[0.0, 1.0], [0.5, 0.0], [1.0, 1.0]]), vec![Touch]),
        (line(&[[0.0, 1.0], [0.5, 0.0], [0.0, -1.0]]), vec![Cross]),
        (line(&[[0.0, 1.0], [0.5, 0.0]]), vec![Touch]),
        (line(&[[0.0, 1.0], [0.5, 0.0], [1.0, 0.0], [1.0, 1.0], [1.5, -1.0]]), vec![Overlap, Cross]),
        (line(&[[0.5, 0.0], [0.5, 0.0]]), vec![Touch]),
        (line(&[[0.5, 1e-7], [0.5, 1e-7]]), vec![]),
        (circle(0.0, 1.0), vec![Cross, Cross]),
        (cubic, vec![Cross]),
        (cusp, vec![Touch]),
    ];
    for (curve, expected) in cases {
        assert_eq!(contacts(&curve.crossings(&axis)), expected, "{curve:?}");
        assert_eq!(contacts(&curve.plane_crossings([0.0, 1.0], 0.0).unwrap()), expected, "{curve:?}");
    }
    assert_eq!(contacts(&circle(0.0, 1.0).crossings(&circle(2.0, 1.0))), [Touch]);
    assert_eq!(contacts(&circle(0.0, 1.0).crossings(&circle(0.001, 0.999))), [Touch]);
    assert_eq!(contacts(&circle(0.0, 1.0).plane_crossings([1.0, 0.0], 1.0).unwrap()), [Touch]);
    assert!(circle(0.0, 1.0).crossings(&circle(0.0, 1.0 + 1e-7)).is_empty());
    assert!(axis.plane_crossings([0.0, 0.0], 1.0).unwrap_err().to_string().contains("normal"));
}

#[test]
fn a_curve_meets_itself_only_where_it_passes_twice() {
    let cusp = Bezier::new([[0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.0]]).unwrap();
    for curve in
        [circle(0.0, 1.0), cusp.into(), line(&[[1.0, 1.0]; 3]), line(&[[0.0, 0.0], [1.0, 0.0], [1.0, 0.0], [1.0, 1.0]])]
    {
        assert_eq!(curve.self_crossings(), []);
    }
    let eight = line(&[[0.0, 0.0], [1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0], [0.0, 0.0]]).self_crossings();
    assert_eq!(contacts(&eight), [Contact::Cross]);
    assert_abs_diff_eq!(eight[0].parameters[..], [0.0, 2.5], epsilon = 1e-15);
    assert_eq!(contacts(&line(&[[0.0, 0.0], [2.0, 0.0], [1.0, 0.0]]).self_crossings()), [Contact::Overlap]);
}

#[test]
fn curves_in_space_cross_only_if_they_meet() {
    let ring = circle(0.0, 1.0).transform(|p| [p.x, p.y, 0.0]).unwrap();
    let upright = |radius: f64| circle(0.0, radius).transform(|p| [0.6 * p.x, 0.8 * p.x, p.y]).unwrap();
    assert_eq!(contacts(&ring.crossings(&upright(1.0))), [Contact::Cross; 2]);
    assert_eq!(ring.crossings(&upright(1.000001)), []);
}
