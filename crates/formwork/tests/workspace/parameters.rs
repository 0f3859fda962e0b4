//! Parameters by name.

use formwork::{
    core::{BuildError, description::Value, seeded, strategies},
    deformation::Profile,
    prelude::*,
};
use proptest::{prelude::*, sample::Index};

use crate::{Outcome, solids::trees};

fn names(shape: &Shape) -> Vec<String> {
    shape.parameters().into_iter().map(|entry| entry.0).collect()
}

#[test]
fn names_follow_parts_kinds_and_their_order() -> Outcome {
    let lid = Cylinder::new(3.0, 1.0)?.difference(Cylinder::new(1.0, 2.0)?).named("lid")?;
    let all = Cylinder::new(2.0, 5.0)?.twist(0.5)?.union(lid);
    let expected = [
        "twist[0].rate",
        "cylinder[0].radius",
        "cylinder[0].height",
        "lid/part[0].name",
        "lid/cylinder[0].radius",
        "lid/cylinder[0].height",
        "lid/cylinder[1].radius",
        "lid/cylinder[1].height",
    ];
    assert_eq!(names(&all), expected);
    assert_eq!(all.parameters()[6].1, Value::Number(1.0));
    Ok(())
}

#[test]
fn a_change_gives_the_shape_that_the_program_would_have_built() -> Outcome {
    let build =
        |radius: f64, count: u32, angle: f64, rate: f64, distance: f64| -> Result<Shape, Box<dyn std::error::Error>> {
            let pins = Sphere::new(radius)?.offset(distance)?.repeat_row([1.0, 0.0, 0.0], count)?;
            Ok(pins.rotate([0.0, 1.0, 0.0], angle)?.translate([0.0, 0.0, 1.0])?.twist(rate)?.bend(0.1, 0.0)?)
        };
    let start = build(0.2, 1, 0.0, 0.0, 0.1)?;
    for (name, value, expected) in [
        ("sphere[0].radius", 0.3, build(0.3, 1, 0.0, 0.0, 0.1)?),
        ("row[0].count", 20.0, build(0.2, 20, 0.0, 0.0, 0.1)?),
        ("transform[0].rotate.angle", 4.0, build(0.2, 1, 4.0, 0.0, 0.1)?),
        ("twist[0].rate", 0.7, build(0.2, 1, 0.0, 0.7, 0.1)?),
        ("offset[0].distance", -0.1, build(0.2, 1, 0.0, 0.0, -0.1)?),
    ] {
        let changed = start.with_parameter(name, value)?;
        assert_eq!(changed.parameters(), expected.parameters());
        assert_eq!(names(&changed), names(&start));
        for point in seeded::samples(strategies::points(3.0), 50) {
            assert!((changed.value(point) - expected.value(point)).abs() < 1e-14, "{name} at {point}");
        }
    }
    Ok(())
}

#[test]
fn setting_one_parameter_of_any_tree_leaves_the_others() {
    seeded::for_all((trees().no_shrink(), any::<Index>()), 200, |(shape, pick)| {
        let before = shape.parameters();
        let numbers = Vec::from_iter(before.iter().filter(|entry| matches!(entry.1, Value::Number(_))));
        prop_assume!(!numbers.is_empty());
        let (name, old) = pick.get(&numbers);
        let new = old.as_number().unwrap() * (1.0 + 1e-3);
        // A constructor may refuse the new number, as when knots would fall out of order.
        let Ok(changed) = shape.with_parameter(name, new) else { return Ok(()) };
        // A sweep keeps a region, and not the curves that made it. Its loops are closed and numbered anew after a change.
        let is_swept = ["linear_extrude[", "rotate_extrude[", "sweep[", "loft["].iter().any(|kind| name.contains(kind));
        prop_assume!(!(is_swept && name.contains(".outline.")));
        prop_assert_eq!(names(&changed), names(&shape));
        for ((listed, was), (_, is)) in before.iter().zip(changed.parameters()) {
            // A direction is scaled to length 1 again.
            let is_direction = [".axis[", ".normal["].iter().any(|it| listed.contains(it));
            let expected = if listed == name { &Value::Number(new) } else { was };
            match (expected.as_number(), is.as_number()) {
                (Some(a), Some(b)) => {
                    prop_assert!((a - b).abs() <= if is_direction { 1e-3 } else { 1e-9 }, "{listed}: {b} is not {a}");
                }
                _ => prop_assert_eq!(expected, &is),
            }
        }
        Ok(())
    });
}

#[test]
fn a_shared_solid_changes_everywhere_and_the_rest_is_not_built_again() -> Outcome {
    let bolt = Shape::new(Sphere::new(0.5)?);
    let floor = Shape::new(Implicit::new(|p| p.z + 5.0, 1.0)?);
    let flare = Profile::new(|_| 1.0, 0.0)?;
    let pair = bolt.clone().translate([4.0, 0.0, 0.0])?.union(bolt.taper_by(flare.clone(), flare)?);
    let changed = pair.union(floor.clone()).with_parameter("sphere[0].radius", 1)?;
    assert_eq!([0.0, 4.0].map(|x| changed.value(Point::new(x, 0.0, 0.0))), [-1.0, -1.0]);
    assert!(changed.operands().ok_or("no union")?.1[1].is(&floor));
    Ok(())
}

#[test]
fn a_whole_list_is_set_at_once() -> Outcome {
    let cube = Shape::new(Cuboid::new([1.0; 3])?).with_parameter("cuboid[0].size", [2.0, 4.0, 6.0])?;
    assert_eq!(cube.bounds(), Aabb::around([0.0; 3], [1.0, 2.0, 3.0]));
    Ok(())
}

#[test]
fn a_wrong_name_or_value_says_what_is_wrong() -> Outcome {
    let row = Sphere::new(0.5)?.repeat_row([1.0, 0.0, 0.0], 3)?;
    let error = |name: &str, value: Value| row.with_parameter(name, value).unwrap_err();
    assert_eq!(
        error("sphere[0].raduis", 1.into()).to_string(),
        r#"the shape has no parameter "sphere[0].raduis"; it has "sphere[0].radius""#
    );
    assert!(matches!(error("row[0].step[3]", 1.into()), BuildError::Unknown { .. }));
    assert_eq!(error("sphere[0].radius", f64::NAN.into()).to_string(), "radius is NaN, but must be finite");
    assert_eq!(
        error("row[0].count", 2.5.into()).to_string(),
        "count is 2.5, but must be a whole number from 0 to 4294967295"
    );
    Ok(())
}

#[test]
fn the_first_link_of_a_long_chain_is_changed() -> Outcome {
    let mut chain = Shape::new(Sphere::new(0.25)?);
    for x in (1..20_000).map(f64::from) {
        chain = chain.union(Sphere::new(0.25)?.translate([x, 0.0, 0.0])?);
    }
    assert_eq!(chain.with_parameter("sphere[0].radius", 0.5)?.value(Point::origin()), -0.5);
    Ok(())
}
