//! Swept splines, meshed and cut.

use std::f64::consts::{PI, TAU};

use formwork::prelude::*;

use crate::Outcome;

#[track_caller]
fn sound_mesh(solid: impl Solid + Clone, cell: f64, tolerance: f64) -> Mesh {
    let mesh = Mesher::new(Resolution::cell_size(cell)).with_tolerance(tolerance).mesh(&solid).unwrap().into_mesh();
    assert_eq!(mesh.check(), Ok(()));
    mesh
}

#[test]
fn a_revolved_circle_is_a_torus_and_a_straight_tube_a_capsule() -> Outcome {
    let torus = Revolution::new(Outline::new(BSpline::circle([1.0, 0.0], 0.5)?)?)?;
    assert!((sound_mesh(torus, 0.05, 3e-4).volume() / (PI * PI / 2.0) - 1.0).abs() < 1e-3);
    let capsule = Tube::new(BSpline::polyline([[0.0; 3], [0.6, 0.0, 0.8]])?, 0.5)?;
    assert!((sound_mesh(capsule, 0.05, 2e-4).volume() / (PI / 4.0 + PI / 6.0) - 1.0).abs() < 1e-3);
    Ok(())
}

#[test]
fn an_extruded_airfoil_keeps_its_trailing_edge_and_can_be_bored() -> Outcome {
    // The thickness of a NACA 0012, in the form whose trailing edge closes.
    let half = |x: f64| 0.6 * (0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - x * 0.1036))));
    let points = (-20..=20).map(|i| (f64::from(i), (PI * f64::from(i) / 40.0).sin().powi(2)));
    let points = points.map(|(i, x)| [x, if i.abs() == 20.0 { 0.0 } else { half(x).copysign(i) }]);
    let outline = Outline::new(BSpline::interpolate(points, Spacing::ChordLength, Ends::Natural)?)?;
    let volume = 0.5 * (outline.area() - PI * 0.03 * 0.03);
    let wing = Extrusion::new(outline, 0.5)?.difference(Cylinder::new(0.03, 0.5)?.translate([0.3, 0.0, 0.0])?);
    let mesh = sound_mesh(wing, 0.02, 2e-4);
    assert!((mesh.volume() / volume - 1.0).abs() < 1e-2 && mesh.euler_number() == 0);
    for tip in [-0.25, 0.25].map(|z| Point::new(1.0, 0.0, z)) {
        assert!(mesh.vertices().iter().any(|vertex| (vertex - tip).norm() < 2e-4), "{tip}");
    }
    Ok(())
}

#[test]
fn a_revolved_vase_is_cut_in_half() -> Outcome {
    let side = BSpline::interpolate([[0.5, 0.0], [0.8, 0.6], [0.3, 1.4], [0.5, 2.0]], Spacing::Uniform, Ends::Natural)?;
    let profile = Outline::new(BSpline::bridge([side, BSpline::polyline([[0.0, 2.0], [0.0, 0.0]])?])?)?;
    let area = 2.0 * profile.area();
    let vase = Revolution::new(profile)?;
    let section = Slicer::new().section(&vase, Plane::new([1.0, 1.0, 0.0], 0.0)?)?;
    assert!((section.area() / area - 1.0).abs() < 1e-3 && section.contours()[0].corners().count() == 4);
    let half = sound_mesh(vase.clone().difference(HalfSpace::new([1.0, 1.0, 0.0], 0.0)?), 0.05, 2e-3);
    assert!((2.0 * half.volume() / sound_mesh(vase, 0.05, 2e-3).volume() - 1.0).abs() < 2e-3);
    Ok(())
}

#[test]
fn a_swept_trefoil_is_one_ring_until_it_is_cut() -> Outcome {
    let points = (0..24).map(|i| TAU * f64::from(i) / 24.0);
    let points = points.map(|t| [t.sin() + 2.0 * (2.0 * t).sin(), t.cos() - 2.0 * (2.0 * t).cos(), (3.0 * t).sin()]);
    let path = BSpline::interpolate(points, Spacing::Uniform, Ends::Periodic)?;
    let volume = PI * 0.16 * path.length();
    let knot = Tube::new(path, 0.4)?;
    let mesh = sound_mesh(knot.clone(), 0.15, 4e-3);
    assert!((mesh.volume() / volume - 1.0).abs() < 2e-2 && (mesh.shells(), mesh.euler_number()) == (1, 0));
    assert_eq!(sound_mesh(knot.intersection(HalfSpace::new([0.0, 0.0, 1.0], 0.0)?), 0.15, 4e-3).shells(), 3);
    Ok(())
}
