use std::f64::consts::PI;

use formwork_core::{Operation, Point, Random, Shape, Solid, Vector, nalgebra::Isometry3};
use formwork_csg::{Cuboid, Cylinder, HalfSpace, Sphere, Transform};
use formwork_mesh::{Mesher, Resolution, Soundness};
use formwork_offset::{Offset, Offsetter};
use formwork_superquadric::Superellipsoid;

use crate::{Outcome, crossings};

fn bars(pose: Isometry3<f64>) -> [Shape; 2] {
    [[4.0, 1.0, 1.0], [1.0, 4.0, 1.0]]
        .map(|size| Cuboid::new(size).unwrap().translate([0.0, 0.0, 0.5]).unwrap().pose(pose).unwrap())
}

/// The volume of a sound mesh, made without a warning.
fn volume(solid: Shape) -> f64 {
    let meshed = Mesher::new(Resolution::cells(64)).with_tolerance(5e-4).mesh(&solid).unwrap();
    assert_eq!((meshed.mesh().check(), meshed.warnings()), (Ok(()), &[][..]));
    meshed.mesh().volume()
}

#[test]
fn crossed_bars_get_arcs_and_no_hump() -> Outcome {
    // Askew, so that no upright box hides a hump.
    let pose = Isometry3::new(Vector::new(0.3, -2.0, 1.0), Vector::new(0.4, 0.9, -0.3));
    let [a, b] = bars(pose);
    let cross = a.clone().fillet_union(b.clone(), 0.3)?;
    let mut random = Random::new(1);
    for step in 0..=10 {
        let (sin, cos) = (f64::from(step) * PI / 20.0).sin_cos();
        let found = crossings(&cross, pose * Point::new(0.8, 0.8, 0.5), pose * Vector::new(-cos, -sin, 0.0));
        assert!((found[0] - 0.3).abs() < 1e-6, "{found:?}");
    }
    for _ in 0..3000 {
        let [x, y] = [(); 2].map(|()| 0.3 + 0.6 * random.uniform());
        let height = 10f64.powf(-8.0 * random.uniform());
        assert!(
            !cross.contains(pose * Point::new(x, y, 1.0 + height)) && !cross.contains(pose * Point::new(x, y, -height))
        );
        let far = pose * Point::new(0.801 + x, 1.5 * y - 0.5, 1.2 * random.uniform());
        assert_eq!(cross.contains(far), a.contains(far) || b.contains(far));
    }
    let mesh = Mesher::new(Resolution::cells(64)).with_tolerance(5e-4).mesh(&cross)?.into_mesh();
    assert_eq!((mesh.check(), mesh.euler_number()), (Ok(()), 2));
    assert!((mesh.volume() - 7.0 - 0.09 * (4.0 - PI)).abs() < 1e-3);
    Ok(())
}

#[test]
fn chamfers_of_crossed_bars_are_prisms() -> Outcome {
    let cross =
        Offsetter::new().chamfer(Operation::Union, 0.3, bars(Isometry3::rotation(Vector::new(0.4, 0.9, -0.3))))?;
    assert!((volume(cross) - 7.18).abs() < 1e-3);
    Ok(())
}

#[test]
fn the_arc_has_its_radius_at_any_angle() -> Outcome {
    for degrees in [20.0, 60.0, 120.0, 150.0f64] {
        let (sin, cos) = (degrees / 2.0).to_radians().sin_cos();
        let [a, b] = [sin, -sin].map(|x| HalfSpace::new([x, 0.0, cos], 0.0).unwrap());
        let valley = crossings(&a.fillet_union(b, 0.5)?, [0.0, 0.0, 0.5 / cos], -Vector::z());
        let ridge = crossings(&a.fillet_intersection(b, 0.5)?, [0.0, 0.0, -0.5 / cos], Vector::z());
        assert!((valley[0] - 0.5).abs() < 1e-5 && (ridge[0] - 0.5).abs() < 1e-5, "{valley:?} {ridge:?}");
    }
    Ok(())
}

#[test]
fn rims_follow_pappus() -> Outcome {
    let plate = Cuboid::new([3.0, 3.0, 1.0])?;
    let r = 0.25;
    // The area between a right angle and its arc, and how far its centroid is from each face.
    let area = r * r * (1.0 - PI / 4.0);
    let arm = r * (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI);
    let ring = 2.0 * PI * (0.6 + arm) * area;
    let standing = Cylinder::new(0.6, 1.0)?.translate([0.0, 0.0, 1.0])?;
    assert!((volume(plate.fillet_union(standing, r)?) - (9.0 + 0.36 * PI + ring)).abs() < 2e-3);
    assert!(
        (volume(plate.fillet_difference(Cylinder::new(0.6, 1.0)?, r)?) - (9.0 - 0.36 * PI - 2.0 * ring)).abs() < 2e-3
    );
    Ok(())
}

#[test]
fn a_parts_own_edges_stay_sharp() -> Outcome {
    let half = Cuboid::new([2.0; 3])?.fillet_intersection(HalfSpace::new(Vector::z(), 0.0)?, 0.4)?;
    // Rounded edges meet in a mitre, so the section at each height is a square.
    let loss = |depth: f64| 0.4 - (0.16 - (0.4 - depth).powi(2)).sqrt();
    assert!((0..1000).map(|i| 4e-4 * (f64::from(i) + 0.5)).all(|depth| {
        let corner = |by: f64| Point::new(1.0 - loss(depth) + by, 1.0 - loss(depth) + by, -depth);
        half.contains(corner(-1e-4)) && !half.contains(corner(1e-4))
    }));
    assert!(half.contains(Point::new(0.999, 0.999, -0.999)));
    Ok(())
}

#[test]
fn parts_that_do_not_touch_are_not_bridged() -> Outcome {
    let ball = Sphere::new(1.0)?;
    assert!(!ball.fillet_union(ball.translate([1.2; 3])?, 0.5)?.contains(Point::new(0.6, 0.6, 0.6)));
    let hollow = Cuboid::new([2.0; 3])?.fillet_difference(Sphere::new(0.9)?, 0.3)?;
    assert!(hollow.contains(Point::new(0.95, 0.0, 0.0)) && hollow.contains(Point::new(0.95, 0.1, 0.2)));
    Ok(())
}

#[test]
fn a_part_whose_field_is_no_distance_gets_the_same_arc() -> Outcome {
    let dome = Superellipsoid::ellipsoid([0.5, 2.0, 1.0])?.scale_axes([2.0, 0.5, 1.0])?;
    let joined = HalfSpace::new(Vector::z(), 0.0)?.fillet_union(dome, 0.5)?;
    for way in [[0.0, 0.0, -1.0], [-1.0, 0.0, -1.0], [-1.0, 0.0, -0.5]] {
        assert!((crossings(&joined, [2f64.sqrt(), 0.0, 0.5], way)[0] - 0.5).abs() < 1e-5);
    }
    assert!((crossings(&joined, [0.0; 3], Vector::z())[0] - 1.0).abs() < 1e-9);
    Ok(())
}
