use std::f64::consts::{PI, SQRT_2};

use formwork_core::{Color, Point, Ray, Solid, Tag, Vector};
use formwork_csg::{Combine, Cuboid, Cylinder, Sphere, Transform};
use formwork_fusion::{Fuse, Fuser};
use formwork_mesh::{Plane, Slicer};

use crate::Outcome;

/// The ends of the spans along x from the origin.
fn ends(solid: &dyn Solid) -> Vec<f64> {
    solid.spans(&Ray::new([0.0; 3], Vector::x()).unwrap()).flat_map(|span| [span.enter, span.exit]).collect()
}

#[track_caller]
fn assert_ends(solid: &dyn Solid, cubes: &[f64]) {
    let found = ends(solid);
    let agrees =
        found.len() == cubes.len() && found.iter().zip(cubes).all(|(end, cube)| (end - cube.cbrt()).abs() < 1e-7);
    assert!(agrees, "{found:?} are not the cube roots of {cubes:?}");
}

#[test]
fn unit_balls_fuse_into_a_ball_at_any_scale_and_place() -> Outcome {
    for (scale, at) in [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (1.0, 1e5)] {
        let ball = Sphere::new(scale)?.translate([at; 3])?;
        let double = ball.clone().fuse(ball.clone())?;
        let triple = double.clone().fuse(ball)?;
        for way in [Vector::x(), -Vector::z(), Vector::new(1.0, -2.0, 0.5)] {
            let reach = |solid: &dyn Solid| solid.spans(&Ray::new([at; 3], way).unwrap()).next().unwrap().exit / scale;
            assert!((reach(&double) - 2f64.cbrt()).abs() < 1e-7 && (reach(&triple) - 3f64.cbrt()).abs() < 1e-7);
        }
    }
    Ok(())
}

#[test]
fn unit_discs_fuse_into_a_disc() -> Outcome {
    let disc = Cylinder::new(1.0, 0.1)?;
    let section = Slicer::new().section(&Fuser::new().with_planar(true).fuse(disc, disc)?, Plane::at_z(0.0)?)?;
    let [rim] = section.contours() else { panic!("{section:?}") };
    assert!(rim.points().iter().all(|point| (point.coords.norm() - SQRT_2).abs() < 1e-7));
    Ok(())
}

#[test]
fn a_disc_fused_into_a_polygon_with_a_notch_adds_its_area() -> Outcome {
    let notched = Cuboid::new([4.0, 2.0, 1.0])?.difference(Cuboid::new([0.5, 2.0, 2.0])?.translate([0.7, 0.7, 0.0])?);
    let fused = Fuser::new().with_planar(true).fuse(notched, Cylinder::new(0.4, 1.0)?.translate([-0.5, 0.3, 0.0])?)?;
    let area = Slicer::new().with_tolerance(1e-4).section(&fused, Plane::at_z(0.0)?)?.area();
    assert!((area - (8.0 - 0.5 * 1.3 + PI * 0.16)).abs() < 1e-3, "{area}");
    Ok(())
}

#[test]
fn the_surplus_fills_one_gap_after_another() -> Outcome {
    let ball = |cube: f64| Sphere::new(cube.cbrt()).unwrap();
    let nested = ball(1.0).union(ball(3.0).difference(ball(2.0))).union(ball(9.0).difference(ball(6.0)));
    let fuser = Fuser::new().with_center([0.0; 3]);
    assert_ends(&fuser.fuse(nested.clone(), ball(0.5))?, &[0.0, 1.5, 2.0, 3.0, 6.0, 9.0]);
    assert_ends(&fuser.fuse(nested.clone(), ball(2.5))?, &[0.0, 4.5, 6.0, 9.0]);
    assert_ends(&fuser.fuse(nested.clone(), ball(7.0))?, &[0.0, 12.0]);
    assert_ends(&fuser.subtract(nested, ball(3.5))?, &[0.0, 1.0, 2.0, 2.5]);
    Ok(())
}

#[test]
fn subtraction_leaves_nothing_where_b_reaches_further() -> Outcome {
    let rest = Fuser::new().with_center([0.0; 3]).subtract(Sphere::new(1.0)?, Cuboid::new([1.0, 3.0, 1.0])?)?;
    assert_ends(&rest, &[0.0, 0.875]);
    assert_eq!(rest.spans(&Ray::new([0.0, 1e-6, 0.0], Vector::y())?).count(), 0);
    Ok(())
}

#[test]
fn colours_mix_by_the_parts_shares_of_each_ray() -> Outcome {
    let black = Sphere::new(1.0)?.colored(Color::new([0; 3]))?.named("small")?;
    let white = Sphere::new(3f64.cbrt())?.colored(Color::new([255; 3]))?.named("large")?;
    let hit = black.fuse(white)?.hits(&Ray::new([0.0, 0.0, 5.0], -Vector::z())?).next().unwrap();
    assert_eq!((hit.part.name(), hit.part.color()), (Some("large"), Some(Color::from_linear([0.75; 3]))));
    Ok(())
}

#[test]
fn the_chosen_centre_sees_all_of_a_bent_part() -> Outcome {
    let arm = Cuboid::new([4.0, 0.5, 0.5])?.translate([1.75, 0.0, 0.0])?;
    let corner = arm.clone().union(arm.rotate(Vector::z(), PI / 2.0)?);
    let center = Sphere::new(5.0)?.fuse(corner)?.center();
    assert!((center - Point::origin()).amax() < 0.25, "{center}");
    Ok(())
}

#[test]
fn a_morph_of_a_fusion_sums_three_parts_about_any_centre() -> Outcome {
    let ball = |cube: f64, level, name| Sphere::new(cube.cbrt())?.colored(Color::new([level; 3]))?.named(name);
    let fuser = Fuser::new().with_center([0.0; 3]);
    let fused = fuser.fuse(ball(1.0, 0, "small")?, ball(4.0, 255, "large")?)?;
    let morph = fuser.morph(fused.clone(), ball(3.0, 0, "middle")?, 0.5)?;
    assert_ends(&morph, &[0.0, 4.0]);
    let hit = morph.hits(&Ray::new([0.0, 0.0, 5.0], -Vector::z())?).next().unwrap();
    assert_eq!((hit.part.name(), hit.part.color()), (Some("large"), Some(Color::from_linear([0.5; 3]))));

    let aside = Fuser::new().with_center([0.5, 0.0, 0.0]).morph(fused, ball(3.0, 0, "middle")?, 0.5)?;
    let reach = (0.5 * (5f64.cbrt() - 0.5).powi(3) + 0.5 * (3f64.cbrt() - 0.5).powi(3)).cbrt();
    assert_ends(&aside, &[0.0, (0.5 + reach).powi(3)]);
    Ok(())
}
