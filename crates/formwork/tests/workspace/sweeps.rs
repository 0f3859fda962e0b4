//! Swept splines, meshed and cut.

use std::f64::consts::{PI, TAU};

use formwork::{core::seeded::for_all, prelude::*};
use proptest::{collection::vec, prelude::*};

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

/// Whether a ray from `point` crosses `polygon` an odd number of times.
fn is_within(polygon: &[[f64; 2]], [x, y]: [f64; 2]) -> bool {
    let sides = polygon.iter().zip(polygon.iter().cycle().skip(1));
    sides.filter(|(a, b)| (a[1] > y) != (b[1] > y) && a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > x).count() % 2
        == 1
}

fn is_filled_rightly(rim: &[[f64; 2]], hole: &[[f64; 2]]) -> Result<(), TestCaseError> {
    let drawn = || Outline::new(BSpline::polyline(rim.to_vec())?)?.with_hole(BSpline::polyline(hole.to_vec())?);
    // A loop may have no area, or the hole may lie clear of the rim.
    let Ok(outline) = drawn() else { return Ok(()) };
    let solid = Extrusion::new(outline.clone(), 1.0)?;
    let meshed = Mesher::default().mesh(&solid)?;
    prop_assert_eq!((meshed.mesh().check(), meshed.warnings()), (Ok(()), &[][..]));
    prop_assert!((meshed.mesh().volume() - outline.area()).abs() < 1e-3);
    let faces = MeshSolid::new(meshed.mesh())?;
    for step in 0..400 {
        let [x, y] = [f64::from(step % 20) * 0.3517 - 0.83, f64::from(step / 20) * 0.3491 - 0.79];
        let is_inside = is_within(rim, [x, y]) && !is_within(hole, [x, y]);
        if outline.signed_distance([x, y]).abs() > 1e-3 {
            let point = Point::new(x, y, 0.0);
            prop_assert_eq!([solid.contains(point), faces.contains(point)], [is_inside; 2], "at {}", point);
        }
    }
    Ok(())
}

#[test]
fn an_outline_that_touches_or_crosses_is_filled_by_the_odd_rule_less_its_holes() {
    let polygons = || vec((0..6, 0..6).prop_map(|(x, y)| [f64::from(x), f64::from(y)]), 3..9);
    for_all((polygons(), polygons()), 200, |(rim, hole)| is_filled_rightly(&rim, &hole));
}

/// In each, a crossing that cannot be stored exactly lies on a side that another loop touches.
#[test]
fn rounded_crossings_leave_no_slivers() -> Result<(), TestCaseError> {
    let hole = [[1.0, 1.0], [2.0, 2.0], [0.0, 3.0], [0.0, 1.0], [4.0, 2.0]];
    is_filled_rightly(&[[0.0, 2.0], [2.0, 1.0], [0.0, 4.0]], &hole)?;
    let hole = [[2.0, 0.0], [1.0, 3.0], [0.0, 0.0], [5.0, 2.0], [1.0, 2.0]];
    is_filled_rightly(&[[2.0, 0.0], [0.0, 4.0], [2.0, 0.0], [1.0, 1.0], [3.0, 0.0]], &hole)?;
    is_filled_rightly(&[[3.0, 5.0], [4.0, 1.0], [4.0, 2.0], [1.0, 5.0]], &[[0.0, 0.0], [3.0, 5.0], [4.0, 1.0]])?;
    is_filled_rightly(&[[0.0, 0.0], [2.0, 3.0], [0.0, 5.0]], &[[4.0, 2.0], [0.0, 1.0], [1.0, 4.0], [0.0, 4.0]])
}

#[test]
fn a_round_hole_that_crosses_the_rim_is_a_notch_and_is_saved_as_drawn() -> Outcome {
    let square = BSpline::polyline([[0.0, -2.0], [4.0, -2.0], [4.0, 2.0], [0.0, 2.0]])?;
    let notched = Outline::new(square)?.with_hole(BSpline::circle([0.0, 0.0], 1.0)?)?;
    assert!((notched.area() - (16.0 - PI / 2.0)).abs() < 1e-4);
    let again = Scene::from_solid(&Extrusion::new(notched, 1.0)?)?.to_solid()?;
    let mesh = sound_mesh(again, 0.1, 0.005);
    assert!((mesh.volume() - (16.0 - PI / 2.0)).abs() < 0.01 && mesh.triangles().len() < 200);
    Ok(())
}

#[test]
fn an_hourglass_is_two_cones() -> Outcome {
    let profile = BSpline::polyline([[0.0, -2.0], [2.0, -2.0], [0.0, 0.0], [2.0, 2.0], [0.0, 2.0]])?;
    let hourglass = Revolution::new(Outline::new(profile)?)?;
    assert!((hourglass.value(Point::new(0.0, 0.0, 1.9)) + 0.1).abs() < 1e-6);
    let mesh = sound_mesh(hourglass, 0.05, 1e-3);
    assert!((mesh.volume() / (16.0 * PI / 3.0) - 1.0).abs() < 1e-3 && mesh.shells() == 2);
    Ok(())
}

#[test]
fn a_wire_far_thinner_than_a_cell_is_whole() -> Outcome {
    let path = Bezier::new([[0.0; 3], [30.0, 0.0, 0.0], [30.0, 40.0, 10.0], [0.0, 50.0, 0.0]])?;
    let wire = sound_mesh(Tube::with_radii(path, &[0.02, 0.05, 0.0])?, 2.0, 0.01);
    assert_eq!((wire.shells(), wire.euler_number()), (1, 2));
    assert!(wire.bounds().size().y > 49.9);
    Ok(())
}

#[test]
fn the_bounds_hold_a_thin_island_beside_another_loop() -> Result<(), TestCaseError> {
    let rim = [[0.0, 4.0], [1.0, 0.0], [2.0, 5.0], [1.0, 1.0], [4.0, 0.0], [1.0, 4.0]];
    is_filled_rightly(&rim, &[[4.0, 1.0], [1.0, 4.0], [0.0, 0.0]])
}
