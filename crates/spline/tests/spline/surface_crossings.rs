//! Crossings of surfaces with rays, curves, planes and each other.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use approx::assert_abs_diff_eq;
use formwork_spline::{
    BSplineSurface, Contact, Direction, Ray, SplineError, SurfaceCrossing,
    nalgebra::{Isometry3, Point3, Vector3},
};

use super::*;

const TOLERANCE: f64 = 1e-6;

fn turned(profile: BSpline<2>) -> BSplineSurface<3> {
    BSplineSurface::revolve(&profile.transform(|p| [p.x, 0.0, p.y]).unwrap(), [0.0; 3], [0.0, 0.0, 1.0], TAU).unwrap()
}

pub(super) fn sphere(center: [f64; 3], radius: f64) -> BSplineSurface<3> {
    turned(BSpline::arc([0.0; 2], radius, -FRAC_PI_2, PI).unwrap()).transform(|p| p + Vector3::from(center)).unwrap()
}

pub(super) fn cylinder(radius: f64) -> BSplineSurface<3> {
    turned(BSpline::polyline([[radius, -2.0], [radius, 2.0]]).unwrap())
}

fn torus() -> BSplineSurface<3> {
    turned(BSpline::circle([2.0, 0.0], 0.5).unwrap())
}

pub(super) fn placed(surface: &BSplineSurface<3>, pose: Isometry3<f64>) -> BSplineSurface<3> {
    surface.transform(|p| pose * p).unwrap()
}

pub(super) fn pose() -> impl Strategy<Value = Isometry3<f64>> {
    prop_oneof![1 => Just(Isometry3::identity()), 3 => point::<3>().prop_map(|turn| Isometry3::rotation(turn.coords))]
}

fn hills_of(heights: &[f64]) -> BSplineSurface<3> {
    let rows = (0..5).map(|i| Vec::from_iter((0..5).map(|j| [i as f64 - 2.0, j as f64 - 2.0, heights[5 * i + j]])));
    BSplineSurface::new([Knots::open_uniform(3, 5).unwrap(), Knots::open_uniform(2, 5).unwrap()], rows).unwrap()
}

fn hills() -> impl Strategy<Value = BSplineSurface<3>> {
    vec(-1.0..1.0f64, 25).prop_map(|heights| hills_of(&heights))
}

/// Wherever a line of `a` pierces `b`, one of the curves passes.
fn assert_none_missed(a: &BSplineSurface<3>, b: &BSplineSurface<3>, found: &[SurfaceCrossing]) {
    for hit in (0..20).flat_map(|i| b.curve_crossings(&a.isocurve(Direction::U, f64::from(i) / 19.0))) {
        let distance = found.iter().map(|it| it.curve().nearest(hit.point).unwrap().distance).fold(1.0, f64::min);
        assert!(distance <= TOLERANCE, "{hit:?} is {distance} away");
    }
}

/// The crossings, after checking that each lies on both surfaces at its parameters.
fn crossings(a: &BSplineSurface<3>, b: &BSplineSurface<3>) -> Vec<SurfaceCrossing> {
    let found = a.crossings(b, TOLERANCE).unwrap();
    for crossing in &found {
        for (t, (surface, at)) in even(crossing.curve(), 211)
            .flat_map(|t| [a, b].into_iter().zip(crossing.parameters()).map(move |it| (t, it)))
        {
            let error = (surface.point(at.point(t).x, at.point(t).y) - crossing.curve().point(t)).norm();
            assert!(error <= 2.0 * TOLERANCE, "off by {error} at {t}");
        }
    }
    found
}

fn length(found: &[SurfaceCrossing]) -> f64 {
    found.iter().map(|crossing| crossing.curve().length()).sum()
}

fn points(found: &[SurfaceCrossing]) -> impl Iterator<Item = Point3<f64>> {
    found.iter().flat_map(|crossing| even(crossing.curve(), 211).map(|t| crossing.curve().point(t)))
}

/// Each contact, and whether it is a point.
fn kinds(found: &[SurfaceCrossing]) -> Vec<(Contact, bool)> {
    found.iter().map(|crossing| (crossing.contact(), crossing.is_point())).collect()
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn two_spheres_meet_in_a_circle(turns in [pose(), pose(), pose()], radius in 0.3..1.5f64, share in 0.001..0.999f64) {
        let apart = (1.0 - radius).abs() + share * 2.0 * radius.min(1.0);
        let center = turns[2] * Point3::new(apart, 0.0, 0.0);
        let other = placed(&sphere([0.0; 3], radius), Isometry3::from(center) * turns[1]);
        let found = crossings(&placed(&sphere([0.0; 3], 1.0), turns[0]), &other);
        prop_assert_eq!(kinds(&found), [(Contact::Cross, false)]);
        let along = (apart * apart + 1.0 - radius * radius) / (2.0 * apart);
        let across = (1.0 - along * along).sqrt();
        prop_assert!(found[0].curve().is_closed() && (length(&found) - TAU * across).abs() < 1e-4);
        for point in points(&found).map(|point| turns[2].inverse() * point) {
            prop_assert!((point.x - along).hypot(point.y.hypot(point.z) - across) <= TOLERANCE);
        }
    }

    #[test]
    fn two_cylinders_meet_in_their_closed_form(spins in [pose(), pose()], radius in prop_oneof![Just(1.0), Just(0.9999), 0.2..1.0f64]) {
        let [a, b] = [0, 1].map(|k| Isometry3::rotation(Vector3::z() * spins[k].rotation.angle()));
        let found = crossings(&placed(&cylinder(1.0), a), &placed(&cylinder(radius), Isometry3::rotation(Vector3::y() * FRAC_PI_2) * b));
        // Equal cylinders meet in two ellipses, which branch where they cross.
        prop_assert_eq!(kinds(&found), vec![(Contact::Cross, false); if radius == 1.0 { 4 } else { 2 }]);
        let exact = |angle: f64| Point3::new((1.0 - (radius * angle.sin()).powi(2)).sqrt(), radius * angle.sin(), radius * angle.cos());
        let step = TAU / 20_000.0;
        let exact_length: f64 = (0..20_000).map(|i| f64::from(i) * step).map(|angle| (exact(angle + step) - exact(angle)).norm()).sum();
        assert_abs_diff_eq!(length(&found), 2.0 * exact_length, epsilon = 1e-4);
        for point in (0..100).map(|i| exact(f64::from(i))) {
            prop_assert!(found.iter().any(|it| it.curve().nearest(point).unwrap().distance <= TOLERANCE));
        }
    }

    #[test]
    fn swapping_or_splitting_surfaces_changes_no_curve(a in hills(), b in hills(), tilt in point::<3>(), share in 0.1..0.9) {
        let b = placed(&b, Isometry3::rotation(0.2 * tilt.coords));
        let found = crossings(&a, &b);
        let swapped = crossings(&b, &a);
        prop_assert_eq!(kinds(&found), kinds(&swapped));
        assert_abs_diff_eq!(length(&found), length(&swapped), epsilon = 1e-4);
        let parts = a.split(Direction::U, share).unwrap().map(|part| length(&crossings(&part, &b)));
        assert_abs_diff_eq!(length(&found), parts[0] + parts[1], epsilon = 1e-4);
        assert_none_missed(&a, &b, &found);
    }

    #[test]
    fn rays_meet_a_sphere_where_a_quadratic_says(turn in pose(), origins in vec(point::<3>(), 20), target in point::<3>()) {
        let ball = placed(&sphere([0.0; 3], 1.0), turn);
        let pole = turn * Point3::new(0.0, 0.0, 1.0);
        let seam = turn * Point3::new(0.6, 0.0, 0.8);
        for (origin, target) in origins.into_iter().zip([0.4 * target, pole, seam].into_iter().cycle()) {
            let ray = Ray::new(origin, target - origin).unwrap();
            let middle = -origin.coords.dot(&ray.direction());
            let half = (1.0 - ray.at(middle).coords.norm_squared()).sqrt();
            let expected = Vec::from_iter([middle - half, middle + half].into_iter().filter(|&t| t > 0.0));
            let found = ball.ray_crossings(&ray);
            prop_assert_eq!(found.len(), expected.len());
            for (hit, distance) in found.iter().zip(expected) {
                let [t, u, v] = hit.parameters;
                prop_assert!((t - distance).abs() < 1e-9 && (ball.point(u, v) - ray.at(t)).norm() < 1e-9);
            }
        }
    }

    #[test]
    fn a_curve_meets_a_cylinder_where_its_shadow_meets_a_circle(curve in curve::<3>()) {
        let shadow = curve.transform(|p| [p.x, p.y]).unwrap().crossings(&BSpline::circle([0.0; 2], 1.0).unwrap());
        let found = cylinder(1.0).curve_crossings(&curve);
        prop_assert_eq!(found.len(), shadow.len());
        for (a, b) in found.iter().zip(shadow) {
            prop_assert!((a.parameters[0] - b.parameters[0]).abs() < 1e-9 && a.contact == b.contact);
        }
    }

    #[test]
    fn tangent_things_touch_once(turns in [pose(), pose(), pose()]) {
        let ball = placed(&sphere([0.0; 3], 1.0), turns[0]);
        let point = turns[2] * Point3::new(0.0, 0.0, 1.0);
        let other = placed(&sphere([0.0; 3], 0.5), Isometry3::from(1.5 * point) * turns[1]);
        for found in [crossings(&ball, &other), ball.plane_crossings(point.coords, 1.0, TOLERANCE).unwrap()] {
            prop_assert_eq!(kinds(&found), [(Contact::Touch, true)]);
            prop_assert!((found[0].curve().point(0.0) - point).norm() <= TOLERANCE);
        }
        let along = turns[2] * Vector3::x();
        let found = ball.ray_crossings(&Ray::new(point - along, along).unwrap());
        prop_assert!(found.len() == 1 && found[0].contact == Contact::Touch && (found[0].point - point).norm() < 1e-6);
    }
}

#[test]
fn planes_cut_a_torus() {
    let cut = |normal: [f64; 3], offset: f64| torus().plane_crossings(normal, offset, TOLERANCE).unwrap();
    let cases = [
        (cut([0.0, 0.0, 1.0], 0.0), vec![(Contact::Cross, false); 2], 4.0 * TAU),
        (cut([0.0, 0.0, 1.0], 0.3), vec![(Contact::Cross, false); 2], 4.0 * TAU),
        (cut([0.0, 1.0, 0.0], 0.0), vec![(Contact::Cross, false); 2], TAU),
        (cut([0.0, 0.0, 1.0], 0.5), vec![(Contact::Touch, false)], 2.0 * TAU),
        // Villarceau's two circles, which cross where the plane is tangent.
        (cut([0.6 * 0.25, 0.8 * 0.25, 0.9375f64.sqrt()], 0.0), vec![(Contact::Cross, false); 4], 4.0 * TAU),
        (cut([0.0, 0.0, 1.0], 0.500001), vec![], 0.0),
    ];
    for (found, expected, expected_length) in cases {
        assert_eq!(kinds(&found), expected);
        assert_abs_diff_eq!(length(&found), expected_length, epsilon = 1e-4);
    }
}

#[test]
fn surfaces_touch_along_curves_and_overlap_in_areas() {
    let tilted = placed(&sphere([0.0; 3], 1.0), Isometry3::rotation(Vector3::new(0.3, 0.4, 0.5)));
    let found = crossings(&tilted, &cylinder(1.0));
    assert_eq!(kinds(&found), [(Contact::Touch, false)]);
    assert_abs_diff_eq!(length(&found), TAU, epsilon = 1e-4);
    let lying = cylinder(1.0).plane_crossings([0.6, 0.8, 0.0], 1.0, TOLERANCE).unwrap();
    assert!(kinds(&lying) == [(Contact::Touch, false)] && (length(&lying) - 4.0).abs() < 1e-6);
    let standing = cylinder(1.0).plane_crossings([0.0, 0.0, 1.0], 2.0, TOLERANCE).unwrap();
    assert!(kinds(&standing) == [(Contact::Touch, false)] && standing[0].curve().is_closed());
    let [lower, upper] = tilted.split(Direction::V, 0.3).unwrap();
    assert_eq!(kinds(&crossings(&lower, &upper)), [(Contact::Touch, false)]);
    for other in [tilted.clone(), sphere([0.0; 3], 1.0), upper] {
        assert_eq!(kinds(&crossings(&tilted, &other)), [(Contact::Overlap, true)]);
    }
    assert_eq!(crossings(&tilted, &sphere([0.0; 3], 1.000001)), []);
    assert!(matches!(tilted.crossings(&lower, 1e-17), Err(SplineError::ToleranceNotMet { reached: ..1e-9, .. })));
}

#[test]
fn a_curve_in_a_surface_overlaps_it() {
    let ring = torus().isocurve(Direction::U, 0.1);
    let found = torus().curve_crossings(&ring);
    assert_eq!(
        Vec::from_iter(found.iter().map(|it| (it.contact, it.parameters[0], it.until[0]))),
        [(Contact::Overlap, 0.0, 1.0)]
    );
    let along = cylinder(1.0).ray_crossings(&Ray::new([0.6, 0.8, -5.0], [0.0, 0.0, 1.0]).unwrap());
    assert_eq!(along.len(), 1);
    assert_abs_diff_eq!([along[0].parameters[0], along[0].until[0]][..], [3.0, 7.0], epsilon = 1e-7);
    let point = BSpline::polyline([[0.6, 0.8, 0.0]; 2]).unwrap();
    assert_eq!(cylinder(1.0).curve_crossings(&point)[0].contact, Contact::Touch);
}

#[test]
fn a_jump_of_curvature_near_the_end_of_a_step_is_within_the_tolerance() {
    let a = hills_of(&[
        0.9193906, 0.0, 0.0, 0.0, 0.0, 0.3120039, 0.0, 0.1991813, 0.0, 0.0, -0.1947021, 0.2594301, 0.5580208,
        0.9392502, 0.0, -0.8566935, -0.9384289, 0.4971973, 0.1829384, 0.0, -0.328719, -0.3173486, 0.0787036,
        -0.8254239, 0.0,
    ]);
    let b = hills_of(&[
        0.0, 0.0, 0.0, 0.0, 0.0, -0.935827, 0.9812948, 0.4398805, 0.4340299, 0.1097817, 0.0174986, 0.5597633,
        0.7590697, -0.7226368, 0.0, -0.0600664, -0.5503207, -0.7099858, 0.2955207, 0.0, -0.3222291, 0.7531194,
        -0.6922739, 0.8073697, 0.6047621,
    ]);
    let b = placed(&b, Isometry3::rotation(0.2 * Vector3::new(1.6903352, -1.4136624, -1.1771079)));
    assert_none_missed(&a, &b, &crossings(&a, &b));
}
