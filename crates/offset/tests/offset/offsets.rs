use std::f64::consts::PI;

use formwork_core::{Color, Measurer, Point, Random, Ray, Solid, Tag, Vector, differential::nearest_point};
use formwork_csg::{Combine, Cuboid, Cylinder, HalfSpace, Quadric, Sphere, Transform};
use formwork_mesh::{MeasureFaces, Mesher, Resolution, Soundness, ToMesh, Warning};
use formwork_offset::{Offset, OffsetError, Offsetter};
use formwork_superquadric::Superellipsoid;

use crate::{Outcome, crossings};

#[test]
fn an_ellipsoid_grows_by_the_same_distance_everywhere() -> Outcome {
    let ellipsoid = Superellipsoid::ellipsoid([3.0, 1.0, 1.0])?;
    let grown = ellipsoid.offset(0.5)?;
    let mut random = Random::new(1);
    assert!((crossings(&grown, [0.0; 3], Vector::x())[0] - 3.5).abs() < 1e-8);
    assert!((crossings(&grown, [0.0; 3], Vector::y())[0] - 1.5).abs() < 1e-8);
    for _ in 0..200 {
        let foot = ellipsoid.surface_point(PI * (random.uniform() - 0.5), 2.0 * PI * random.uniform());
        assert!(grown.value(foot + ellipsoid.normal(foot) * 0.5).abs() < 1e-10);
    }
    Ok(())
}

#[test]
fn a_box_grows_by_steiners_formula() -> Outcome {
    let grown = Cuboid::new([1.0, 2.0, 3.0])?.rotate([1.0, 2.0, 3.0], 0.7)?.offset(0.5)?;
    let volume = 6.0 + 22.0 * 0.5 + PI * 6.0 * 0.25 + 4.0 * PI / 3.0 * 0.125;
    assert!((Measurer::new().measure(&grown)?.volume() / volume - 1.0).abs() < 5e-4);
    assert_eq!(grown.to_mesh(Resolution::cells(32))?.check(), Ok(()));
    Ok(())
}

#[test]
fn a_shell_has_no_wall_where_parts_meet_within() -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    let shell = cube.union(cube.translate([2.0, 0.0, 0.0])?).shell(0.25)?;
    let found = crossings(&shell, [-2.0, 0.1, 0.2], Vector::x());
    assert!(
        found.len() == 4 && found.iter().zip([1.0, 1.25, 4.75, 5.0]).all(|(a, b)| (a - b).abs() < 1e-5),
        "{found:?}"
    );
    let mesh = shell.to_mesh(Resolution::cells(32))?;
    assert_eq!((mesh.check(), mesh.shells()), (Ok(()), 2));
    assert!((mesh.volume() - (16.0 - 3.5 * 1.5 * 1.5)).abs() < 1e-3);
    Ok(())
}

#[test]
fn a_shell_of_a_squashed_solid_has_one_thickness() -> Outcome {
    let solid = Cylinder::new(1.0, 2.0)?.scale_axes([2.0, 0.7, 1.0])?;
    let shell = solid.clone().shell(0.1)?;
    let mut random = Random::new(2);
    for _ in 0..40 {
        let ray = Ray::new([0.0; 3], Vector::from_fn(|_, _| random.gaussian()))?;
        let inner = shell.hits(&ray).next().unwrap().point;
        assert!(((nearest_point(&solid, inner)? - inner).norm() - 0.1).abs() < 1e-6);
    }
    Ok(())
}

#[test]
fn an_offset_keeps_the_colours() -> Outcome {
    let [red, blue] = [[255, 0, 0], [0, 0, 255]].map(Color::new);
    let pair = Sphere::new(1.0)?.colored(red)?.union(Cuboid::new([1.0; 3])?.translate([1.2, 0.0, 0.0])?.colored(blue)?);
    let colors =
        Vec::from_iter(pair.offset(0.3)?.hits(&Ray::new([-5.0, 0.0, 0.0], Vector::x())?).map(|hit| hit.part.color()));
    assert_eq!(colors, [Some(red), Some(blue)]);
    Ok(())
}

#[test]
fn bad_sizes_are_refused_and_too_deep_an_offset_is_empty() -> Outcome {
    let ball = Sphere::new(1.0)?;
    assert_eq!(ball.shell(-1.0).unwrap_err().to_string(), "thickness is -1, but must be positive");
    assert_eq!(ball.fillet_union(ball, 0.0).unwrap_err().to_string(), "radius is 0, but must be positive");
    assert!(ball.offset(0.0).is_err() && ball.offset(f64::NAN).is_err());
    let egg = Superellipsoid::ellipsoid([2.0, 1.0, 1.0])?;
    assert!(Offsetter::new().with_tolerance(1e-12).offset(egg.scale_axes([1.0, 2.0, 1.0])?, 1.0).is_err());
    let endless = Quadric::new(formwork_core::nalgebra::Matrix4::from_diagonal(&[1.0, 2.0, 0.0, -1.0].into()))?;
    assert_eq!(endless.offset(1.0).unwrap_err(), OffsetError::Unbounded);
    assert_eq!(HalfSpace::new(Vector::z(), 0.0)?.offset(2.0)?.value(Point::new(9.0, 9.0, 2.0)), 0.0);
    let nothing = ball.intersection(ball.translate([3.0, 0.0, 0.0])?);
    for empty in [ball.offset(-1.5)?, egg.offset(-1.2)?, nothing.offset(0.5)?] {
        assert_eq!(Mesher::default().mesh(&empty)?.warnings(), [Warning::Empty]);
    }
    Ok(())
}

#[test]
fn a_coat_may_be_far_thinner_than_any_mesh_is_accurate() -> Outcome {
    let washer = Cylinder::new(50.0, 5.0)?.difference(Cylinder::new(10.0, 9.0)?).offset(1e-4)?;
    for angle in [0.1, 0.7, 2.0, 4.5f64] {
        let found = crossings(&washer, [0.0; 3], [angle.cos(), angle.sin(), 0.0]);
        assert!(found.len() == 2 && (found[0] - 9.9999).abs() + (found[1] - 50.0001).abs() < 1e-7, "{found:?}");
    }
    Ok(())
}

#[test]
fn a_shell_of_a_rounded_box_is_two_rounded_boxes() -> Outcome {
    let steiner = |r: f64| 24.0 + 52.0 * r + 9.0 * PI * r * r + 4.0 * PI / 3.0 * r.powi(3);
    let shell = Cuboid::new([2.0, 3.0, 4.0])?.offset(0.5)?.shell(0.001)?;
    let volume = Measurer::new().measure_faces(&shell)?.volume();
    assert!((volume / (steiner(0.5) - steiner(0.499)) - 1.0).abs() < 1e-3, "{volume}");
    Ok(())
}
