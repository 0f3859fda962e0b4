use formwork_core::{Implicit, Shape};
use formwork_csg::{Combine, Sphere, Transform};
use formwork_mesh::{Plane, Slicer};
use nalgebra::{Rotation3, Vector3};

use crate::{Outcome, block, checked, counts, cut};

/// Asserts the contours' sizes and the area at the height `z`, also with solid and plane turned together.
#[track_caller]
fn expect(solid: &Shape, z: f64, points: &[usize], area: f64) {
    for turn in [Vector3::zeros(), Vector3::new(0.3, -0.8, 0.5)] {
        let turned = solid.clone().rotate(if turn.x == 0.0 { Vector3::z() } else { turn }, turn.norm()).unwrap();
        let plane = Plane::new(Rotation3::new(turn) * Vector3::z(), z).unwrap();
        let section = checked(Slicer::new().with_tolerance(4e-3).section(&turned, plane).unwrap());
        assert_eq!((counts(&section), section.specks()), (points.to_vec(), &[][..]), "{turn}");
        assert!((section.area() - area).abs() < 1e-6, "{}", section.area());
    }
}

#[test]
fn boxes_side_by_side_join() {
    let left = block([0.0; 3], [0.3, 1.0, 1.0]);
    expect(&left.clone().union(block([0.3, 0.0, 0.0], [1.0; 3])), 0.5, &[4], 1.0);
    expect(&left.union(block([0.3, 0.0, 0.0], [1.0, 0.5, 1.0])), 0.5, &[6], 0.65);
}

#[test]
fn a_flush_cut_leaves_no_skin() {
    let cube = block([0.0; 3], [1.0; 3]);
    expect(&cube.clone().difference(block([0.3, 0.0, 0.0], [0.7, 1.0, 1.0])), 0.5, &[4, 4], 0.6);
    expect(&cube.clone().difference(cube), 0.5, &[], 0.0);
}

#[test]
fn a_face_in_the_plane_is_part_of_the_section() {
    let frame = block([0.0; 3], [1.0; 3]).difference(block([0.2, 0.2, 0.0], [0.7, 0.7, 1.0]));
    expect(&frame, 0.0, &[4, 4], 0.75);
    expect(&frame, 1.0, &[4, 4], 0.75);
    expect(&frame, 1.000001, &[], 0.0);
    expect(&frame.union(block([0.5, 0.0, 1.0], [1.5, 1.0, 2.0])), 1.0, &[4, 4], 1.35);
}

#[test]
fn a_face_on_a_flush_cut_keeps_its_corners() -> Outcome {
    let at = |low: [u8; 3], high: [u8; 3]| block(low.map(|i| 0.3 * f64::from(i)), high.map(|i| 0.3 * f64::from(i)));
    let solid = at([0; 3], [3; 3]).union(at([1, 3, 0], [3, 5, 1])).difference(at([1, 1, 0], [2, 3, 1]));
    let turned = solid.rotate([0.0, 0.0, 1.0], 0.929153645306128)?;
    let section = checked(Slicer::new().with_tolerance(1e-2).section(&turned, Plane::at_z(0.0)?)?);
    assert!((section.area() - 0.99).abs() < 1e-6, "{section:?}");
    Ok(())
}

#[test]
fn a_face_in_the_plane_counts_where_the_bounds_are_loose() -> Outcome {
    let section = cut(Implicit::new(|p| p.coords.amax() - 1.0, 1.0)?, 1.0);
    assert_eq!(counts(&section), [4]);
    assert!((section.area() - 4.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn a_plane_that_only_touches_gives_no_outline() -> Outcome {
    let along_an_edge = Plane::through([1.0; 3], [1.0, 0.0, 1.0])?;
    let section = Slicer::new().with_tolerance(1e-3).section(&block([0.0; 3], [1.0; 3]), along_an_edge)?;
    assert!(section.is_empty() && section.specks().is_empty());
    assert!(cut(Sphere::new(1.0)?, 1.0).area() < 1e-7);
    Ok(())
}

#[test]
fn parts_that_touch_at_a_point_stay_simple() -> Outcome {
    let squares = cut(block([-1.0; 3], [0.0, 0.0, 1.0]).union(block([0.0, 0.0, -1.0], [1.0; 3])), 0.0);
    assert_eq!(counts(&squares).iter().sum::<usize>(), 8);
    assert!((squares.area() - 2.0).abs() < 1e-6);
    let crescent = cut(Sphere::new(1.0)?.difference(Sphere::new(0.5)?.translate([0.3, 0.4, 0.0])?), 0.0);
    assert!((crescent.area() - 0.75 * std::f64::consts::PI).abs() < 1e-3 * crescent.length());
    assert_eq!(crescent.contours().len(), 1);
    Ok(())
}
