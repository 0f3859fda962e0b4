use std::{collections::HashMap, f64::consts::PI};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use formwork_spline::{
    nalgebra::{Point3, Rotation3, Vector3},
    *,
};
use proptest::{collection::vec, prelude::*};

use crate::{config, knots, point};

/// A profile in (radius, z), turned about z. The normals point outward if it runs upward.
fn revolved(profile: &BSpline<2>) -> BSplineSurface<3> {
    let circle = BSpline::circle([0.0, 0.0], 1.0).unwrap();
    let points =
        circle.control_points().iter().map(|c| profile.control_points().iter().map(|p| [c.x * p.x, c.y * p.x, p.y]));
    let weights =
        circle.weights().unwrap().iter().map(|c| Vec::from_iter(profile.weights().unwrap().iter().map(|w| c * w)));
    BSplineSurface::new([circle.knots().clone(), profile.knots().clone()], points)
        .unwrap()
        .with_weights(weights)
        .unwrap()
}

fn sphere() -> BSplineSurface<3> {
    revolved(&BSpline::arc([0.0, 0.0], 1.0, -PI / 2.0, PI).unwrap())
}

fn surface() -> impl Strategy<Value = BSplineSurface<3>> {
    ([knots(3), knots(3)], vec((point::<3>(), 0.5..2.0), 256), any::<bool>()).prop_map(|(knots, controls, rational)| {
        let [height, width] = knots.each_ref().map(Knots::point_count);
        let rows = || controls.chunks(width).take(height);
        let place = |i: usize, j: usize, p: Point3<f64>| Point3::new(i as f64, j as f64, 0.0) + p.coords / 3.0;
        let points = rows().enumerate().map(|(i, row)| row.iter().enumerate().map(move |(j, c)| place(i, j, c.0)));
        let surface = BSplineSurface::new(knots, points).unwrap();
        if rational {
            surface.with_weights(rows().map(|row| Vec::from_iter(row.iter().map(|c| c.1)))).unwrap()
        } else {
            surface
        }
    })
}

fn even(surface: &BSplineSurface<3>, steps: u32) -> [Vec<f64>; 2] {
    surface
        .domain()
        .map(|range| (0..=steps).map(|i| range.low() + range.width() * f64::from(i) / f64::from(steps)).collect())
}

/// The length of the sides of triangles that no other triangle runs back along.
fn rim_length(mesh: &Mesh) -> f64 {
    let mut balance = HashMap::new();
    for (a, b) in mesh.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
        *balance.entry([a.min(b), a.max(b)]).or_insert(0.0) += if a < b { 1.0 } else { -1.0 };
    }
    let length = |[a, b]: [u32; 2]| (mesh.vertices()[a as usize] - mesh.vertices()[b as usize]).norm();
    balance.into_iter().map(|(side, count): (_, f64)| count.abs() * length(side)).sum()
}

#[test]
fn a_sphere_has_its_area_bounds_and_normals_even_at_its_poles() {
    let turn = Rotation3::new(Vector3::new(0.3, -0.7, 0.4));
    let center = Vector3::new(10.0, -20.0, 5.0);
    let sphere = sphere().transform(|p| turn * p + center).unwrap();
    assert_relative_eq!(sphere.area(), 4.0 * PI, max_relative = 1e-10);
    assert_abs_diff_eq!(sphere.bounds()[0].coords, center.add_scalar(-1.0), epsilon = 1e-12);
    assert_abs_diff_eq!(sphere.bounds()[1].coords, center.add_scalar(1.0), epsilon = 1e-12);
    let us = [0.0, 0.1, 0.25, 0.9, 1.0];
    let vs = [0.0, 1e-15, 1e-12, 1e-9, 1e-7, 1e-5, 0.3, 1.0 - 1e-13, 1.0];
    for (surface, sign, grid) in
        [(&sphere, 1.0, sphere.grid(&us, &vs)), (&sphere.transpose(), -1.0, sphere.transpose().grid(&vs, &us))]
    {
        let grid = grid.unwrap();
        for (point, normal) in grid.points().iter().zip(grid.normals()) {
            assert_abs_diff_eq!(*normal, (point.coords - center) * sign, epsilon = 2e-5);
        }
        assert_abs_diff_eq!(surface.normal(0.0, 0.0), turn * Vector3::z() * -sign, epsilon = 1e-12);
    }
}

#[test]
fn normals_exist_where_two_rows_collapse() {
    let row = |x: f64, spread: f64| [-1.0, 0.0, 1.0].map(|y| [x, y * spread, 0.0]);
    let fan = BSplineSurface::bezier([row(0.0, 0.0), row(0.0, 0.0), row(1.0, 1.0), row(2.0, 2.0)]).unwrap();
    for v in [0.0, 0.4, 1.0] {
        assert_abs_diff_eq!(fan.normal(0.0, v), Vector3::z(), epsilon = 1e-14);
    }
    assert_eq!(BSplineSurface::bezier([row(0.0, 1.0); 2]).unwrap().normal(0.5, 0.5), Vector3::zeros());
}

#[test]
fn closest_points_on_a_torus_include_those_with_many_answers() {
    let torus = revolved(&BSpline::circle([2.0, 0.0], 0.5).unwrap());
    for query in
        [[0.0, 0.0, 0.0], [0.0, 0.0, 0.7], [2.0, 0.0, 0.0], [1.2, 1.6, 0.5], [0.3, -4.0, 1.0], [1e-7, 0.0, 0.1]]
    {
        let exact = ((f64::hypot(query[0], query[1]) - 2.0).hypot(query[2]) - 0.5).abs();
        assert_abs_diff_eq!(torus.nearest(query).unwrap().distance, exact, epsilon = 1e-12);
    }
    assert_abs_diff_eq!(sphere().nearest([0.0; 3]).unwrap().distance, 1.0, epsilon = 1e-14);
}

#[test]
fn a_hermite_patch_meets_its_conditions() {
    let data = [0.0, 1.0, 2.0, 3.0].map(|k| [[[k + 0.5], [k * k]], [[-k], [4.0 - k]]]);
    let patch = BSplineSurface::hermite(data[0], data[1], data[2], data[3]).unwrap();
    for (values, orders) in data.iter().zip([[0, 0], [1, 0], [0, 1], [1, 1]]) {
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert_abs_diff_eq!(patch.partial(i as f64, j as f64, orders).x, values[i][j][0], epsilon = 1e-13);
        }
    }
}

#[test]
fn a_loft_holds_sections_of_any_kind() {
    let square = BSpline::periodic(1, [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]).unwrap();
    let blob = BSpline::periodic(3, [[0.0, -2.0], [2.0, 0.0], [0.0, 2.0], [-2.0, 1.0], [-2.0, -1.0]]).unwrap();
    let flat = [square, BSpline::circle([0.0, 0.0], 1.0).unwrap(), blob];
    let sections =
        [0, 1, 2].map(|i| flat[i].transform(|p| [p.x, p.y, i as f64]).unwrap().with_domain(0.0, 1.0).unwrap());
    let rise = Vector3::new(0.0, 0.0, 2.0);
    for ends in [Ends::Natural, Ends::Periodic, Ends::Clamped([rise; 2])] {
        let loft = BSplineSurface::loft(&sections, Spacing::Uniform, ends).unwrap();
        (0..3).for_each(|i| crate::assert_same(&sections[i], &loft.isocurve(Direction::V, i as f64), 1e-13));
        if matches!(ends, Ends::Clamped(_)) {
            assert_abs_diff_eq!(loft.partial(2.0, 0.37, [1, 0]), rise, epsilon = 1e-13);
        }
    }
}

#[test]
fn a_periodic_grid_makes_a_closed_mesh() {
    let node = |a: f64, b: f64| [(2.0 + b.cos()) * a.cos(), (2.0 + b.cos()) * a.sin(), b.sin()];
    let rows = (0..24).map(|i| (0..16).map(move |j| node(f64::from(i) * PI / 12.0, f64::from(j) * PI / 8.0)));
    let torus =
        BSplineSurface::interpolate(rows, [Spacing::ChordLength, Spacing::Uniform], [Ends::Periodic; 2]).unwrap();
    let mesh = SurfaceMesh::new([&torus], 1e-3).unwrap().into_mesh();
    assert_eq!((rim_length(&mesh), mesh.euler_number()), (0.0, 0));
    assert_relative_eq!(mesh.volume(), 4.0 * PI * PI, max_relative = 2e-3);
}

#[test]
fn a_sphere_meshes_without_cracks_however_it_is_cut() {
    let [south, north] = sphere().split(Direction::V, 0.6).unwrap();
    let [east, west] = north.split(Direction::U, 0.37).unwrap();
    let west =
        west.edit(Direction::U, |curve| curve.raise_degree(4)?.insert_knot(0.61, 1)?.reverse()).unwrap().transpose();
    for (parts, tolerance) in [(vec![sphere()], 1e-2), (sphere().to_beziers(), 1e-4), (vec![south, east, west], 1e-3)] {
        let meshed = SurfaceMesh::new(&parts, tolerance).unwrap();
        let mesh = meshed.mesh();
        assert_eq!((rim_length(mesh), mesh.euler_number()), (0.0, 2));
        assert!(mesh.volume() > 4.0 && mesh.face_normals().all(|normal| normal.norm() > 0.5));
        for (corners, normals) in mesh.corners().zip(meshed.normals()) {
            assert!(1.0 - corners.iter().map(|p| p.coords / 3.0).sum::<Vector3<f64>>().norm() <= tolerance);
            (0..3).for_each(|k| assert_abs_diff_eq!(normals[k], corners[k].coords, epsilon = 1e-9));
        }
    }
}

#[test]
fn scattered_points_are_fitted() {
    let height = |x: f64, y: f64| 0.02 * x * x * x - 0.1 * x * y + 0.05 * y * y;
    let params =
        Vec::from_iter((0..600).map(|i| [0.754_877_666, 0.569_840_291].map(|step| (f64::from(i) * step).fract())));
    let samples = Vec::from_iter(params.iter().map(|&[u, v]| [3.0 * u, 2.0 * v, height(3.0 * u, 2.0 * v)]));
    let knots = |count: usize| [0, 1].map(|k| Knots::open_uniform(3, count + k).unwrap());
    let fitted = BSplineSurface::fit(knots(6), &params, samples.clone(), 0.0).unwrap();
    assert_abs_diff_eq!(fitted.point(0.5, 0.25), Point3::new(1.5, 0.5, height(1.5, 0.5)), epsilon = 1e-12);
    assert!(matches!(
        BSplineSurface::fit(knots(30), &params, samples.clone(), 0.0),
        Err(SplineError::Underdetermined { .. })
    ));
    let turn = Rotation3::new(Vector3::new(1.0, 2.0, 0.5));
    let cloud = Vec::from_iter(samples.iter().map(|&p| turn * Point3::from(p)));
    let fitted = BSplineSurface::fit_cloud(knots(10), cloud.clone(), 1e-6).unwrap();
    assert!(cloud.iter().step_by(7).all(|&p| fitted.nearest(p).unwrap().distance < 1e-4));
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn a_grid_equals_single_points_and_normals(surface in surface(), extra in vec(-4.0..8.0, 5)) {
        let [us, mut vs] = even(&surface, 29);
        vs.extend(extra);
        let grid = surface.grid(&us, &vs).unwrap();
        for (n, (u, v)) in us.iter().flat_map(|&u| vs.iter().map(move |&v| (u, v))).enumerate() {
            assert_abs_diff_eq!(grid.points()[n], surface.point(u, v), epsilon = 1e-12);
            let product = surface.partial(u, v, [1, 0]).cross(&surface.partial(u, v, [0, 1]));
            assert_abs_diff_eq!(grid.normals()[n], product.normalize(), epsilon = 1e-9);
        }
    }

    #[test]
    fn no_point_is_nearer_than_the_closest_or_beyond_the_bounds(surface in surface(), queries in vec(point::<3>(), 4)) {
        let [us, vs] = even(&surface, 150);
        let [low, high] = surface.bounds();
        let dense = surface.grid(&us, &vs).unwrap();
        prop_assert!(dense.points().iter().all(|p| (p - low).min() > -1e-12 && (high - p).min() > -1e-12));
        for query in queries.iter().map(|p| nalgebra::center(&low, &high) + p.coords).chain([dense.points()[7777]]) {
            let found = surface.nearest(query).unwrap();
            assert_abs_diff_eq!((surface.point(found.parameter[0], found.parameter[1]) - query).norm(), found.distance, epsilon = 1e-12);
            prop_assert!(dense.points().iter().all(|p| (p - query).norm() >= found.distance - 1e-11));
        }
    }

    #[test]
    fn a_mesh_is_one_sheet_within_its_tolerance(surface in surface(), tolerance in 0.01..0.1) {
        let mesh = SurfaceMesh::new([&surface], tolerance).unwrap().into_mesh();
        prop_assert_eq!((mesh.shells(), mesh.euler_number()), (1, 1));
        for [a, b, c] in mesh.corners().step_by(mesh.triangles().len().div_ceil(30)) {
            prop_assert!(surface.nearest((a.coords + b.coords + c.coords) / 3.0).unwrap().distance <= tolerance);
        }
    }
}
