use formwork_core::{Aabb, Implicit, Progress, Vector};
use formwork_csg::{Combine, HalfSpace, Quadric, Sphere, Transform};
use formwork_mesh::{Plane, SectionError, Slicer};
use nalgebra::{Matrix4, Vector4};

use crate::{Outcome, block, checked, counts, cut};

#[test]
fn any_size_and_place_will_do() -> Outcome {
    for (size, at) in [(1e-20, 0.0), (1e20, 0.0), (1.0, 1e8)] {
        let cube = block([0.0; 3], [1.0; 3]).scale(size)?.translate([at, at, at])?;
        for z in [0.5, 1.0] {
            let slicer = Slicer::new().with_tolerance(1e-3 * size);
            let section = checked(slicer.section(&cube, Plane::at_z(at + z * size)?)?);
            assert_eq!(counts(&section), [4], "{size} {at} {z}");
            assert!((section.area() / (size * size) - 1.0).abs() < 1e-5);
        }
    }
    Ok(())
}

#[test]
fn an_endless_solid_needs_a_region_only_if_its_section_is_endless() -> Outcome {
    let pipe = Quadric::new(Matrix4::from_diagonal(&Vector4::new(1.0, 1.0, 0.0, -1.0)))?;
    assert!((cut(pipe, 5.0).area() - std::f64::consts::PI).abs() < 1e-2);
    assert_eq!(Slicer::new().layers(&pipe, Vector::z(), 1.0), Err(SectionError::Unbounded));
    let wall = HalfSpace::new([1.0, 0.0, 0.0], 0.5)?;
    assert_eq!(Slicer::new().section(&wall, Plane::at_z(0.0)?), Err(SectionError::Unbounded));
    let slicer = Slicer::new().with_region(Aabb::new([-1.0; 3], [1.0; 3]));
    for section in [slicer.section(&wall, Plane::at_z(0.0)?)?, slicer.trace(|p| p.x - 0.5, 1.0)?] {
        assert!(counts(&section) == [4] && (section.area() - 3.0).abs() < 1e-7);
    }
    Ok(())
}

#[test]
fn nothing_is_no_error() -> Outcome {
    let nothing = Sphere::new(1.0)?.difference(Sphere::new(2.0)?);
    assert!(cut(nothing.clone(), 0.0).is_empty() && cut(Sphere::new(1.0)?, 1e30).is_empty());
    assert_eq!(Slicer::new().layers(&nothing, Vector::z(), 0.1)?, []);
    let slicer = Slicer::new().with_tolerance(0.1).with_region(Aabb::new([-1.0; 3], [1.0; 3]));
    assert!(slicer.trace(|_| f64::NAN, 1.0)?.is_empty());
    Ok(())
}

#[test]
fn a_huge_tolerance_keeps_the_shape() -> Outcome {
    let section = Slicer::new().with_tolerance(1e9).section(&Sphere::new(1.0)?, Plane::at_z(0.0)?)?;
    assert!(checked(section).area() > 3.0);
    Ok(())
}

#[test]
fn errors_name_their_cause() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let plane = Plane::at_z(0.0)?;
    let with = |tolerance| Slicer::new().with_tolerance(tolerance).section(&ball, plane).unwrap_err();
    let stopped = Progress::default();
    stopped.cancel();
    let steep = Implicit::new(|p| p.coords.norm() - 1.0 + 0.5 * (40.0 * p.x).sin(), 1.0)?;
    for (error, words) in [
        (with(f64::NAN), "the tolerance is NaN"),
        (with(1e-9), "no less than 2.0"),
        (Slicer::new().layers(&ball, Vector::z(), 0.0).unwrap_err(), "the thickness is 0"),
        (Slicer::new().layers(&ball, Vector::z(), 1e-9).unwrap_err(), "100000 layers"),
        (Slicer::new().layers(&ball, Vector::zeros(), 1.0).unwrap_err(), "the normal is 0"),
        (Slicer::new().section(&ball.translate([1e14, 0.0, 0.0])?, plane).unwrap_err(), "size and place"),
        (Slicer::new().with_progress(stopped).section(&ball, plane).unwrap_err(), "cancelled"),
        (Slicer::new().section(&steep, plane).unwrap_err(), "slope limit"),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
    Ok(())
}
