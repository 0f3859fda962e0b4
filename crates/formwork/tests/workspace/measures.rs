//! Measures, against closed forms.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use formwork::{
    core::{Cancelled, MeasureError, Measures},
    mesh::MeasureFaces,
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

/// The measures by rays and by faces, or the best that each reached.
fn both_ways(solid: &dyn Solid, tolerance: f64) -> [Result<Measures, MeasureError>; 2] {
    let measurer = Measurer::new().with_tolerance(tolerance);
    [measurer.measure(solid), measurer.measure_faces(solid)].map(|outcome| match outcome {
        Err(MeasureError::OutOfReach { best, .. }) => Ok(*best),
        other => other,
    })
}

#[track_caller]
fn assert_covers(measures: &Measures, volume: f64, area: f64) {
    let error = (measures.volume() / volume - 1.0).abs().max((measures.area() / area - 1.0).abs());
    assert!(error <= measures.error() + 1e-9, "{error} for {measures:?}");
}

#[test]
fn the_area_does_not_depend_on_the_slope_of_a_field() -> Outcome {
    for slope in [1e-20, 1e20] {
        let pipe = Quadric::new(Quadric::cylinder(1.0)?.matrix() * slope)?;
        let parts =
            pipe.intersection(Cuboid::new([4.0, 4.0, 0.5])?).union(Sphere::new(0.5)?.translate([0.0, 0.0, 1.0])?);
        for measures in both_ways(&parts, 0.01) {
            assert_covers(&measures?, PI / 2.0 + PI / 6.0, 4.0 * PI);
        }
    }
    Ok(())
}

#[test]
fn a_far_solid_is_measured_within_its_error_or_refused() -> Outcome {
    let ball = Quadric::sphere(1.0)?.transformed(formwork::nalgebra::convert(Isometry3::translation(1e4, 0.0, 0.0)))?;
    for measures in both_ways(&ball, 1e-3) {
        assert_covers(&measures?, 4.0 / 3.0 * PI, 4.0 * PI);
    }
    let brick = Cuboid::new([0.3, 0.7, 1.1])?.rotate([1.0, 2.0, 3.0], 0.4)?;
    for power in 6..=30 {
        for outcome in both_ways(&brick.clone().translate([10f64.powi(power), 0.0, 0.0])?, 0.01) {
            match outcome {
                Err(MeasureError::TooFar(_)) if power > 8 => {}
                other => assert_covers(&other?, 0.231, 2.62),
            }
        }
    }
    Ok(())
}

#[test]
fn the_few_sides_of_a_thin_ring_do_not_pass_for_converged() -> Outcome {
    let measures = Measurer::new().with_tolerance(0.004).measure_faces(&Torus::new(1.0, 2e-4)?)?;
    assert_covers(&measures, 8e-8 * PI * PI, 8e-4 * PI * PI);
    Ok(())
}

#[test]
fn the_error_covers_the_fins_of_a_pinched_shape() -> Outcome {
    for exponent in [4.0, 10.0] {
        let star = Superellipsoid::new([1.0; 3], [1.0, exponent])?;
        let area = Mesh::from(formwork::core::QuadMesh::from_surface(star, [400, 200])?).area();
        for measures in both_ways(&star, 0.03) {
            assert_covers(&measures?, star.volume(), area);
        }
    }
    Ok(())
}
