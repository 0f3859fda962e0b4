use formwork_core::{Aabb, Implicit, Point, Random, Shape, Solid, Vector, differential::DifferentialError};
use formwork_csg::{Combine, Cuboid, Cylinder, Sphere, Transform};
use formwork_mesh::{MeshSolid, Mesher, Resolution};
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

/// The far cube makes the solid large beside the ripples, as a skull is. The error was then 0.4.
#[test]
fn the_rim_of_a_hole_in_a_fine_mesh_has_its_distance() -> Outcome {
    let ripples = Implicit::new(|p| p.z.abs() - 2.0 + 0.4 * (2.0 * p.x).sin() * (2.0 * p.y).sin(), 1.6)?;
    let mesher = || Mesher::new(Resolution::cell_size(0.5));
    let slab = mesher().with_uniform(true).with_region(Aabb::around([0.0; 3], [12.0, 12.0, 3.0])).mesh(&ripples)?;
    let far = Cuboid::new([1.0; 3])?.translate([180.0, 0.0, 0.0])?;
    let cut = MeshSolid::new(slab.mesh())?.difference(Cylinder::new(10.0, 9.0)?).union(far);
    let reference = MeshSolid::new(mesher().with_tolerance(0.001).mesh(&cut)?.mesh())?;
    let distances = SurfaceDistance::new(cut)?;
    let mut random = Random::new(3);
    for step in 0..3000 {
        let (y, x) = f64::from(step).sin_cos();
        let point = Point::new(10.0 * x, 10.0 * y, 2.0) + Vector::from_fn(|_, _| 0.3 * random.gaussian());
        assert!((distances.nearest(point)?.distance - reference.value(point)).abs() < 0.05, "from {point}");
    }
    Ok(())
}
