//! The recorded instructions, run in double precision.

use formwork_blobby::{Blobs, Source};
use formwork_core::{Color, Part, Point, Random, Ray, Shape, Solid, Tag, Vector, recording::Program};
use formwork_csg::{Combine, Cuboid, Pattern, Sphere, Transform};
use formwork_deformation::Deform;
use formwork_superquadric::Superellipsoid;

use crate::Outcome;

fn points() -> Vec<Point> {
    let mut random = Random::new(3);
    (0..200).map(|_| Vector::from_fn(|_, _| random.gaussian()).into()).collect()
}

#[test]
fn a_uniform_takes_no_short_cut_for_its_first_value() -> Outcome {
    let egg = Superellipsoid::ellipsoid([0.5, 0.7, 1.0])?.twist(0.0)?.bend(0.0, 0.0)?.translate([0.0; 3])?;
    let shape = egg.repeat_row([1.5, 0.0, 0.0], 1)?.local_blend_union(Sphere::new(0.6)?, 0.2, 2.0)?;
    let changes = [
        ("superellipsoid[0].exponents[0]", 0.3),
        ("superellipsoid[0].exponents[1]", 2.5),
        ("twist[0].rate", 1.1),
        ("bend[0].curvature", -0.3),
        ("transform[0].rotate.angle", 0.7),
        ("transform[0].scale[1]", 2.0),
        ("row[0].count", 3.0),
        ("local_blend[0].exponent", 3.5),
    ];
    let program = Program::record(&shape, &changes.map(|(name, _)| name.into()))?;
    let changed = changes.iter().try_fold(shape, |shape, &(name, value)| shape.with_parameter(name, value))?;
    let found = program.evaluate(program.value, &points(), &changes.map(|(_, value)| value))?;
    for (point, found) in points().into_iter().zip(found) {
        assert!((found - changed.value(point)).abs() < 1e-12, "{found} at {point}");
    }
    Ok(())
}

#[test]
fn colours_are_those_that_rays_find() -> Outcome {
    let [red, green, blue] = [[220, 30, 30], [30, 200, 60], [20, 40, 210]].map(Color::new);
    let drop =
        |x: f64, color| Source::new([x, 0.0, 1.0], 2.0, 6.0).map(|it| it.with_part(Part::default().with_color(color)));
    let body = Cuboid::new([2.0, 2.0, 1.0])?.colored(red)?.difference(Sphere::new(0.7)?.colored(green)?);
    let studs = Sphere::new(0.2)?.colored(blue)?.translate([1.0, 0.0, 0.0])?.repeat_ring(12)?;
    let cut = body.difference(Sphere::new(0.5)?.translate([1.0, 1.0, 0.5])?).blend_union(studs, 15.0)?;
    let shape = cut.union(Blobs::new(1.0, [drop(-0.3, green)?, drop(0.3, blue)?])?);

    let hit = |toward: &Point| {
        let ray = Ray::new(Point::from(toward.coords.normalize() * 5.0), -toward.coords).ok()?;
        shape.hits(&ray).next()
    };
    let hits = Vec::from_iter(points().iter().filter_map(hit));
    assert!(hits.len() > 100);
    let program = Program::record(&shape, &[])?;
    for hit in hits {
        let channel = |index: usize| program.evaluate(program.color[index], &[hit.point], &[]).map(|values| values[0]);
        assert!((channel(3)? - 1.0).abs() < 1e-6);
        let found = Color::from_linear([channel(0)?, channel(1)?, channel(2)?]).srgb();
        let wanted = hit.part.color().ok_or("no colour")?.srgb();
        assert!((0..3).all(|i| found[i].abs_diff(wanted[i]) <= 1), "{found:?} and {wanted:?} at {}", hit.point);
    }
    Ok(())
}

#[test]
fn a_long_chain_of_calls_needs_no_deep_stack() -> Outcome {
    let mut shape = Shape::new(Sphere::new(1.0)?);
    for i in 0..5000 {
        let ball = Sphere::new(0.5)?.translate([f64::from(i) * 0.001, 0.7, 0.0])?;
        shape = if i % 2 == 0 { shape.union(ball) } else { shape.difference(ball) };
    }
    let program = Program::record(&shape, &[])?;
    let point = Point::new(1.0, 0.3, 0.2);
    assert!((program.evaluate(program.value, &[point], &[])?[0] - shape.value(point)).abs() < 1e-12);
    Ok(())
}
