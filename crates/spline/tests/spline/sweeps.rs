//! Surfaces that curves make.

use std::f64::consts::{PI, TAU};

use formwork_spline::{BSplineSurface, Direction, Ends, Frames, Spacing, SplineError};

use super::*;

/// The curve, clamped, with its ends moved.
fn spanning(curve: &BSpline<3>, from: Point<f64, 3>, to: Point<f64, 3>) -> BSpline<3> {
    let curve = curve.raise_degree(curve.degree()).unwrap();
    curve.move_point(0, from).unwrap().move_point(curve.control_points().len() - 1, to).unwrap()
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn a_coons_patch_has_its_edges(curves in uniform::<_, 4>(curve::<3>()), corners in uniform::<_, 4>(point::<3>())) {
        let edges = [(0, 0, 1), (1, 2, 3), (2, 0, 2), (3, 1, 3)].map(|(i, from, to)| spanning(&curves[i], corners[from], corners[to]));
        let patch = BSplineSurface::coons([&edges[0], &edges[1]], [&edges[2], &edges[3]]).unwrap();
        for (edge, (direction, at)) in edges.iter().zip([(Direction::U, 0.0), (Direction::U, 1.0), (Direction::V, 0.0), (Direction::V, 1.0)]) {
            let own = patch.isocurve(direction, at);
            prop_assert!(even(&own, 20).all(|t| edge.nearest(own.point(t)).unwrap().distance < 1e-10));
        }
        prop_assert!(BSplineSurface::coons([&edges[0], &edges[1]], [&edges[3], &edges[2]]).is_err());
    }

    #[test]
    fn a_ruled_surface_is_straight_between_its_curves(a in curve::<3>(), b in curve::<3>(), u in 0.0..1.0, v in 0.0..1.0) {
        let ends = [&a, &b].map(|curve| curve.point(at(curve, v)));
        let point = BSplineSurface::ruled(&a, &b).unwrap().point(u, v);
        prop_assert!((point - ends[0]).norm() + (point - ends[1]).norm() - (ends[1] - ends[0]).norm() < 1e-10);
    }

    #[test]
    fn a_sweep_is_within_its_tolerance(points in vec(point::<3>(), 4..7), section in curve::<2>(), digits in 2.0..5.0f64) {
        let path = BSpline::interpolate(points, Spacing::Centripetal, Ends::Periodic).unwrap();
        let frames = Frames::new(path.clone(), [0.0, 0.0, 1.0]).unwrap();
        let surface = BSplineSurface::sweep(&section, &frames, 10f64.powf(-digits)).unwrap();
        for (u, v) in even(&section, 7).cycle().zip(even(&path, 300)) {
            let wanted = frames.at(v).pose() * Point::from([section.point(u).x, section.point(u).y, 0.0]);
            prop_assert!((surface.point(u, v) - wanted).norm() <= 10f64.powf(-digits));
        }
    }
}

#[test]
fn a_coons_patch_of_polynomials_is_the_sum_of_ruled_surfaces() {
    let arch = |points: [[f64; 3]; 3]| BSpline::open_uniform(2, points).unwrap();
    let along_u = [0.0, 1.0].map(|y| arch([[0.0, y, 0.0], [0.5, y, 1.0 + y], [1.0, y, y]]));
    let along_v = [0.0, 1.0].map(|x| arch([[x, 0.0, 0.0], [x, 0.5, -2.0], [x, 1.0, x]]));
    let patch = BSplineSurface::coons(along_u.each_ref(), along_v.each_ref()).unwrap();
    let ruled = |edges: &[BSpline<3>; 2], t: f64, s: f64| (1.0 - s) * edges[0].point(t).z + s * edges[1].point(t).z;
    approx::assert_abs_diff_eq!(
        patch.point(0.3, 0.8).z,
        ruled(&along_u, 0.3, 0.8) + ruled(&along_v, 0.8, 0.3) - 0.3 * 0.8,
        epsilon = 1e-14
    );
}

#[test]
fn a_revolution_has_the_area_of_pappus() {
    let ring = BSpline::circle([3.0, 0.0], 1.0).unwrap().transform(|p| [p.x + 1.0, 1.0, p.y]).unwrap();
    for angle in [TAU, -1.0] {
        let torus = BSplineSurface::revolve(&ring, [1.0, 1.0, 7.0], [0.0, 0.0, 2.0], angle).unwrap();
        approx::assert_relative_eq!(torus.area(), 6.0 * PI * angle.abs(), max_relative = 1e-8);
    }
}

#[test]
fn a_sweep_around_a_corner_is_refused() {
    let frames =
        Frames::new(BSpline::polyline([[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0]]).unwrap(), [0.0, 0.0, 1.0]).unwrap();
    let error = BSplineSurface::sweep(&BSpline::circle([0.0; 2], 0.1).unwrap(), &frames, 1e-4).unwrap_err();
    assert!(matches!(error, SplineError::Parameter(_)) && error.to_string().contains("parameter 1"), "{error}");
}
