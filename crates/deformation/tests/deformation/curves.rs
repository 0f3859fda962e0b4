use formwork_core::{Point, Solid, Vector, laws, seeded};
use formwork_deformation::{Bend, CurveBend, Deform, DeformError, Deformation};
use proptest::{array::uniform2, collection::vec, prelude::*};

use crate::solids::{bodies, rod};

/// Curves that rise through a few points, which are up to `sway` off the z axis.
pub(crate) fn curves(sway: f64) -> impl Strategy<Value = CurveBend> {
    vec(uniform2(-sway..sway), 2..6).prop_map(|offsets| {
        let points = offsets.iter().zip(0..).map(|(&[x, y], i)| [x, y, f64::from(i)]);
        CurveBend::through(points).unwrap().with_start(-1.5).unwrap()
    })
}

/// It is 1.25 long for each unit of t, and its torsion is 0.48.
fn helix(t: f64) -> (Point, Vector) {
    (Point::new(t.cos(), t.sin(), 0.75 * t), Vector::new(-t.sin(), t.cos(), 0.75))
}

#[test]
fn a_circle_gives_the_plain_bend() {
    let bend = Bend::new(0.7, 1.0).unwrap();
    let arc = CurveBend::through([0.0, 0.4, 1.9, 3.0].map(|z| bend.map_point(Point::new(0.0, 0.0, z)))).unwrap();
    let ranged = bend.within(0.0, 3.0).unwrap();
    for z in -10..45 {
        let point = Point::new(0.3, -0.5, 0.1 * f64::from(z));
        approx::assert_relative_eq!(arc.map_point(point), ranged.map_point(point), epsilon = 1e-12);
    }
}

#[test]
fn slices_follow_a_helix_and_turn_against_its_torsion() {
    for tolerance in [1e-2, 1e-4, 1e-7] {
        let coil = CurveBend::new(helix, &[0.0, 20.0], tolerance).unwrap().with_normal([-1.0, 0.0, 0.0]).unwrap();
        for z in (0..250).map(|i| 0.1 * f64::from(i)) {
            let (center, tangent) = helix(z / 1.25);
            let source = coil.unmap_point(center);
            assert!(source.xy().coords.norm() <= tolerance && (source.z - z).abs() <= 25.0 * tolerance);
            let normal = -Vector::new(center.x, center.y, 0.0);
            let (sin, cos) = (0.48 * z).sin_cos();
            let expected = normal * cos - tangent.normalize().cross(&normal) * sin;
            assert!((coil.jacobian(source).column(0) - expected).norm() < tolerance.sqrt());
        }
    }
}

#[test]
fn points_near_the_curve_are_undone() {
    seeded::for_all((curves(0.25), uniform2(-0.1..0.1f64), -4.0..4.0), 300, |(curve, [x, y], z)| {
        let point = Point::new(x, y, z);
        prop_assert!((curve.unmap_point(curve.map_point(point)) - point).norm() < 1e-12);
        Ok(())
    });
}

#[test]
fn bends_along_curves_obey_the_laws() {
    for sway in [0.03, 0.6] {
        laws::hold_for((bodies(), curves(sway)).prop_map(|(body, curve)| body.deform(curve).unwrap()), 20).unwrap();
    }
}

#[test]
fn a_closed_curve_holds_the_solid_all_round() {
    let oval = |t: f64| (Point::new(2.0 * t.cos(), t.sin(), 0.0), Vector::new(-2.0 * t.sin(), t.cos(), 0.0));
    let bend = CurveBend::new(oval, &[0.0, std::f64::consts::TAU], 1e-5).unwrap();
    let half = bend.length() / 2.0;
    let ring = rod(half).deform(bend.with_start(-half).unwrap()).unwrap();
    assert!((1..628).all(|i| ring.contains(oval(0.01 * f64::from(i)).0 + Vector::z() * 0.1)));
    assert!(!ring.contains(Point::origin()));
}

#[test]
fn broken_curves_are_refused_and_placed() {
    let place = |curve: &dyn Fn(f64) -> (Point, Vector)| match CurveBend::new(curve, &[-1.0, 1.3], 1e-4) {
        Err(DeformError::BrokenCurve { point, .. }) => point,
        other => panic!("{other:?}"),
    };
    let jump = |t: f64| (Point::new(t, t.signum(), 0.0), Vector::x());
    assert!((place(&jump) - Point::new(0.0, -1.0, 0.0)).norm() < 1e-3);
    let cusp = |t: f64| (Point::new(t * t, 0.0, 0.0), Vector::x() * t);
    assert!(place(&cusp).coords.norm() < 1e-3);
    assert!(matches!(CurveBend::through([[0.0; 3], [0.0; 3], [1.0; 3]]), Err(DeformError::BrokenCurve { .. })));
    let error = CurveBend::through([[0.0; 3], [1.0, f64::NAN, 0.0]]).unwrap_err();
    assert_eq!(error.to_string(), "points[1][1] is NaN, but must be finite");
    assert!(CurveBend::new(helix, &[0.0, 1e9], 1e-3).is_err() && CurveBend::new(helix, &[0.0, 1.0], 1e-25).is_err());
}

#[test]
fn a_curve_may_rest_for_a_moment() {
    let eased = |t: f64| (Point::new(0.0, t.powi(6), t.powi(3)), Vector::new(0.0, 6.0 * t.powi(5), 3.0 * t * t));
    let length = 5f64.sqrt() / 2.0 + 2f64.asinh() / 4.0;
    approx::assert_relative_eq!(CurveBend::new(eased, &[0.0, 1.0], 1e-6).unwrap().length(), length, epsilon = 1e-5);
}

#[test]
fn a_corner_is_rounded_within_the_tolerance() {
    let elbow = |t: f64| (Point::new(t.max(0.0), 0.0, t.min(0.0)), if t < 0.0 { Vector::z() } else { Vector::x() });
    let bend = CurveBend::new(elbow, &[-1.0, 0.0, 1.0], 1e-3).unwrap();
    assert!((bend.map_point(Point::new(0.0, 0.0, 2.0)) - Point::new(1.0, 0.0, 0.0)).norm() < 1e-2);
}
