//! Measures, against closed forms.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use formwork::{
    core::{Cancelled, MeasureError},
    nalgebra::{Isometry3, Matrix3},
    prelude::*,
};

use crate::Outcome;

#[test]
fn posed_superellipsoids_match_their_closed_forms() -> Outcome {
    let pose = Isometry3::new(Vector::new(3.0, -1.0, 7.0), Vector::new(0.4, -0.9, 0.3));
    let turn = pose.rotation.to_rotation_matrix().into_inner();
    for (radii, exponents) in [
        ([1.0, 2.0, 3.0], [1.0, 1.0]),
        ([1.0, 0.5, 0.7], [0.1, 0.1]),
        ([0.1, 0.2, 3.0], [0.3, 1.6]),
        ([2.0, 1.0, 0.2], [2.0, 0.5]),
        ([1.0, 1.0, 1.0], [2.5, 3.0]),
    ] {
        let shape = Superellipsoid::new(radii, exponents)?;
        let measures = Measurer::new().measure(&shape.pose(pose)?)?;
        assert_relative_eq!(measures.volume(), shape.volume(), max_relative = 1e-3);
        let offset = measures.centroid().ok_or("no centroid")? - pose * Point::origin();
        assert!(offset.norm() < 1e-3 * (shape.inertia().trace() / shape.volume() / 2.0).sqrt(), "{offset}");
        let whiten = Matrix3::from_diagonal(&shape.inertia().diagonal().map(|moment| moment.powf(-0.5)));
        let ratios = whiten * turn.transpose() * measures.inertia() * turn * whiten;
        assert_relative_eq!(ratios, Matrix3::identity(), epsilon = 1e-3);
    }
    Ok(())
}

#[test]
fn each_tolerance_is_met() -> Outcome {
    let cone = Cone::new(3.0, 4.0)?;
    for tolerance in [0.1, 1e-2, 1e-3, 2e-4] {
        let measures = Measurer::new().with_tolerance(tolerance).measure(&cone)?;
        assert_relative_eq!(measures.volume(), 12.0 * PI, max_relative = tolerance);
        assert_relative_eq!(measures.area(), 24.0 * PI, max_relative = tolerance);
        assert_relative_eq!(measures.centroid().ok_or("no centroid")?.z, -1.0, epsilon = tolerance);
        assert!(measures.error() <= tolerance);
    }
    Ok(())
}

#[test]
fn faces_that_coincide_have_no_area() -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    let part = cube.union(cube.translate([2.0, 0.0, 0.0])?).difference(Cylinder::new(0.5, 2.0)?);
    let measures = Measurer::new().measure(&part)?;
    assert_relative_eq!(measures.volume(), 16.0 - PI / 2.0, max_relative = 1e-3);
    assert_relative_eq!(measures.area(), 40.0 - PI / 2.0 + 2.0 * PI, max_relative = 1e-3);
    let nothing = Measurer::new().measure(&cube.difference(cube))?;
    assert_eq!((nothing.volume(), nothing.area(), nothing.centroid()), (0.0, 0.0, None));
    Ok(())
}

#[test]
fn small_parts_far_apart_are_found_at_any_scale() -> Outcome {
    for radius in [1e-20, 1.0, 1e20] {
        let ball = Sphere::new(radius)?;
        let measures = Measurer::new().measure(&ball.union(ball.translate([1e4 * radius, 0.0, 0.0])?))?;
        assert_relative_eq!(measures.volume() / radius.powi(3), 8.0 / 3.0 * PI, max_relative = 1e-3);
    }
    Ok(())
}

#[test]
fn bounds_are_tight_and_hold_the_solid() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let lens = ball.translate([0.6, 0.0, 0.0])?.intersection(ball.translate([-0.6, 0.0, 0.0])?);
    let found = Measurer::new().measure(&lens)?.bounds();
    let exact = Aabb::around([0.0; 3], [0.4, 0.8, 0.8]);
    assert!(found.grown(1e-12).encloses(&exact) && exact.grown(2e-3 * 1.6).encloses(&found), "{found:?}");
    Ok(())
}

#[test]
fn sure_bounds_hold_the_volume_and_close_in() -> Outcome {
    let ring = Torus::new(2.0, 0.5)?.twist(0.7)?;
    let volume = PI * PI;
    let mut width = f64::INFINITY;
    for cells in [1, 15, 50, 160] {
        let bounds = Measurer::new().volume_bounds(&ring, cells)?;
        assert!(bounds.contains(volume) && (cells < 50 || bounds.width() < width / 2.0), "{bounds:?} at {cells}");
        width = bounds.width();
    }
    Ok(())
}

#[test]
fn what_cannot_be_measured_is_an_error() -> Outcome {
    let cube = Cuboid::new([1.0; 3])?;
    assert_eq!(Measurer::new().measure(&HalfSpace::new(Vector::z(), 0.0)?), Err(MeasureError::Unbounded));
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Measurer::new().with_tolerance(tolerance).measure(&cube), Err(MeasureError::Parameter(_))));
    }
    assert!(matches!(Measurer::new().with_tolerance(1e-7).measure(&cube), Err(MeasureError::OutOfReach { .. })));
    assert!(matches!(Measurer::new().volume_bounds(&cube, 0), Err(MeasureError::Parameter(_))));
    let stopped = Progress::default();
    stopped.cancel();
    assert_eq!(Measurer::new().with_progress(stopped).measure(&cube), Err(Cancelled.into()));
    Ok(())
}
