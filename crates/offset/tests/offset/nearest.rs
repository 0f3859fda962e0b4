use formwork_core::{Point, Random, Shape, Solid, Vector, differential::DifferentialError};
use formwork_csg::{Combine, Cuboid, Cylinder, Sphere, Transform};
use formwork_offset::SurfaceDistance;
use formwork_superquadric::Superellipsoid;

use crate::Outcome;

/// `solid` is the same as `reference`, whose field is its distance.
fn check(solid: Shape, reference: &dyn Solid, accuracy: f64) -> Outcome {
    let distances = SurfaceDistance::new(solid)?;
    let mut random = Random::new(3);
    for _ in 0..3000 {
        let point = Point::from(Vector::from_fn(|_, _| random.gaussian()));
        let nearest = distances.nearest(point)?;
        assert!((nearest.distance - reference.value(point)).abs() < accuracy, "{nearest:?} from {point}");
        assert!(reference.value(nearest.point).abs() < 1e-6, "{nearest:?} from {point}");
        assert!((nearest.point + nearest.normal * nearest.distance - point).norm() < 1e-12);
    }
    Ok(())
}

#[test]
fn a_cut_cylinder_has_the_distance_of_a_whole_one() -> Outcome {
    let cut = Cylinder::new(1.0, 5.0)?.intersection(Cuboid::new([3.0, 3.0, 1.2])?);
    check(cut, &Cylinder::new(1.0, 1.2)?, 1e-8)
}

#[test]
fn so_has_one_that_is_stretched_along_its_axis() -> Outcome {
    check(Cylinder::new(1.0, 0.4)?.scale_axes([1.0, 1.0, 3.0])?, &Cylinder::new(1.0, 1.2)?, 1e-7)
}

#[test]
fn a_stretched_ball_has_the_distance_of_an_ellipsoid() -> Outcome {
    let egg = Superellipsoid::ellipsoid([1.5, 1.0, 0.6])?.distance_field();
    check(Sphere::new(1.0)?.scale_axes([1.5, 1.0, 0.6])?, &egg, 1e-4)
}

#[test]
fn the_centre_of_a_ball_has_a_nearest_point_and_nothing_has_none() -> Outcome {
    let ball = Sphere::new(2.0)?;
    assert!((SurfaceDistance::new(ball)?.nearest([0.0; 3])?.point.coords.norm() - 2.0).abs() < 1e-12);
    assert!(SurfaceDistance::new(ball)?.nearest([f64::NAN; 3]).is_err());
    let nothing = SurfaceDistance::new(ball.intersection(ball.translate([5.0, 0.0, 0.0])?))?;
    assert_eq!(nothing.nearest([1.0; 3]), Err(DifferentialError::NoSurface));
    Ok(())
}

#[test]
fn a_hidden_part_of_a_ball_is_not_nearest_to_its_middle() -> Outcome {
    let distances = SurfaceDistance::new(Sphere::new(1.0)?.union(Sphere::new(0.5)?.translate([0.0, 0.0, 0.9])?))?;
    let height = (1.0 - 0.25 + 0.81) / 1.8f64;
    let ring = (1.0 - height * height).sqrt();
    let mut random = Random::new(5);
    for _ in 0..500 {
        // Each of these points looks away from the middle at the cap that the small ball hides.
        let point = Point::new(0.004 * random.gaussian(), 0.004 * random.gaussian(), 0.04);
        let expected = (ring - point.x.hypot(point.y)).hypot(height - point.z);
        let nearest = distances.nearest(point)?;
        assert!(
            nearest.point.z < height + 5e-3 && (nearest.distance + expected).abs() < 2e-3,
            "{nearest:?} from {point}"
        );
    }
    Ok(())
}
