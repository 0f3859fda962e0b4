use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

use approx::assert_relative_eq;
use formwork_core::{
    Aabb, Interval, ParameterError, Point, Region, Shape, Solid, Tag, Vector,
    nalgebra::{Affine3, Isometry3, Matrix4, Vector4, convert},
    tight_bounds,
};
use formwork_csg::{
    Combine, Cone, Cuboid, Cylinder, HalfSpace, Operation, Quadric, Sphere, Torus, Transform, blend, combine,
};

type Outcome = Result<(), ParameterError>;

#[test]
fn fields_have_their_closed_forms() -> Outcome {
    let p = Point::new(3.0, 4.0, 6.0);
    let cases = [
        (Cuboid::new([2.0, 4.0, 10.0])?.value(p), 3.0),
        (Cylinder::new(2.0, 4.0)?.value(p), 5.0),
        (Cone::new(3.0, 4.0)?.value(p), 6.4),
        (Cone::new(3.0, 4.0)?.value(Point::new(0.0, 0.0, -5.0)), 3.0),
        (Torus::new(13.0, 1.0)?.value(p), 9.0),
        (Quadric::plane([0.0, 2.0, 0.0], 1.0)?.value(p), 3.0),
        (Quadric::cylinder(2.0)?.value(p), 21.0),
        (Quadric::sphere(2.0)?.value(p), 57.0),
        (Quadric::cone(0.5)?.value(p), 16.0),
        (Quadric::paraboloid(0.5)?.value(p), 13.0),
        (Quadric::hyperboloid_of_one_sheet(2.0, 0.5)?.value(p), 12.0),
        (Quadric::hyperboloid_of_two_sheets(2.0, 0.5)?.value(p), 17.0),
    ];
    cases.into_iter().for_each(|(value, expected)| assert_relative_eq!(value, expected, max_relative = 1e-15));
    Ok(())
}

#[test]
fn blends_are_norms_of_densities() -> Outcome {
    let a = Sphere::new(1.0)?;
    let b = Cuboid::new([1.5; 3])?;
    let p = 3.0;
    let at = Point::new(0.7, 0.6, 0.2);
    let [da, db] = [a.value(at), b.value(at)].map(|f| (-f).exp());
    let density = |solid: Shape| (-solid.value(at)).exp();
    let norm = |x: f64, y: f64, p: f64| (x.powf(p) + y.powf(p)).powf(p.recip());
    assert_relative_eq!(density(a.blend_union(b, p)?), norm(da, db, p), max_relative = 1e-14);
    assert_relative_eq!(density(a.blend_intersection(b, p)?), norm(da, db, -p), max_relative = 1e-14);
    assert_relative_eq!(density(a.blend_difference(b, p)?), norm(da, db.recip(), -p), max_relative = 1e-14);
    let sharp = Sphere::new(100.0)?.blend_union(Sphere::new(50.0)?, 1e30)?;
    assert_eq!([0.0, 1e20].map(|x| sharp.value(Point::new(x, 0.0, 0.0))), [-100.0, 1e20]);
    Ok(())
}

#[test]
fn folded_transforms_scale_the_field_by_each_least_stretch() -> Outcome {
    let solid = Sphere::new(1.0)?.scale_axes([2.0, -1.0, 1.0])?.scale_axes([0.5, 3.0, 1.0])?;
    let solid = solid.rotate([0.0, 0.0, 1.0], FRAC_PI_2)?.translate([1.0, 0.0, 0.0])?;
    assert_relative_eq!(solid.value(Point::new(10.0, 0.0, 0.0)), 0.5 * 2.0, max_relative = 1e-15);
    assert_eq!(solid.depth(), 2);
    Ok(())
}

#[test]
fn a_transformed_quadric_is_the_same_solid() -> Outcome {
    let bowl = Quadric::paraboloid(0.3)?;
    let pose = Isometry3::new(Vector::new(1.0, 2.0, 3.0), Vector::new(0.3, 0.2, 0.9));
    let quadric = bowl.transformed(convert(pose))?;
    let p = Point::new(0.4, -2.0, 1.0);
    assert_relative_eq!(quadric.value(p), bowl.pose(pose)?.value(p), max_relative = 1e-13);
    assert_relative_eq!(quadric.transformed(convert(pose.inverse()))?, bowl, epsilon = 1e-13);
    Ok(())
}

#[test]
fn bounds_are_tight() -> Outcome {
    let cube = Cuboid::new([6.0; 3])?;
    assert_eq!(cube.difference(Quadric::cylinder(1.0)?).bounds(), cube.bounds());
    let pair = Sphere::new(1.0)?.union(Sphere::new(1.0)?.translate([2.0, 0.0, 0.0])?);
    let turned = pair.rotate([0.0, 0.0, 1.0], FRAC_PI_4)?.bounds();
    assert_relative_eq!(turned.size(), Vector::new(2.0 + SQRT_2, 2.0 + SQRT_2, 2.0), max_relative = 1e-15);
    assert_eq!(Quadric::sphere(2.0)?.bounds(), Sphere::new(2.0)?.bounds());

    let normals = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    let faces = normals.map(|normal| Shape::new(HalfSpace::new(normal, 3f64.sqrt().recip()).unwrap()));
    let size = tight_bounds(&combine(Operation::Intersection, faces)?, Aabb::EVERYWHERE).size();
    assert!(size.iter().all(|side| (2.0..2.05).contains(side)), "{size:?}");
    Ok(())
}

#[test]
fn one_smooth_piece_is_pruned_to_a_bare_part_with_a_finite_hessian() -> Outcome {
    let part = Cuboid::new([4.0; 3])?.union(Cylinder::new(0.5, 8.0)?);
    let near = |center: [f64; 3]| part.prune(&Region::from(Aabb::around(center, [0.1; 3])), Interval::ZERO);
    let face = near([2.0, 0.0, 0.0]);
    let side = near([0.5, 0.0, 3.0]);
    assert!(face.simpler.unwrap().downcast_ref::<Cuboid>().is_some());
    assert_eq!(face.enclosure.hessian(), Interval::ZERO);
    assert_relative_eq!(side.enclosure.hessian().high(), 2.5, max_relative = 1e-12);
    assert_eq!(near([0.5, 0.0, 2.0]).enclosure.hessian().low(), f64::NEG_INFINITY);
    Ok(())
}

#[test]
fn bad_numbers_are_named() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let flat = Affine3::from_matrix_unchecked(Matrix4::from_diagonal(&Vector4::new(1.0, 0.0, 1.0, 1.0)));
    let errors = [
        (Sphere::new(0.0).err(), "radius"),
        (Cuboid::new([1.0, -1.0, 1.0]).err(), "size[1]"),
        (Cylinder::new(1.0, f64::NAN).err(), "height"),
        (Cone::new(f64::INFINITY, 1.0).err(), "radius"),
        (Torus::new(1.0, 0.0).err(), "minor"),
        (HalfSpace::new([0.0; 3], 1.0).err(), "the length of normal"),
        (Quadric::new(Matrix4::repeat(f64::NAN)).err(), "matrix[0][0]"),
        (ball.scale_axes([1.0, 1.0, 0.0]).err(), "scale[2]"),
        (ball.scale(1e20)?.scale(1e20).err(), "the whole scale"),
        (ball.rotate([0.0; 3], 1.0).err(), "the length of axis"),
        (ball.transform(flat).err(), "the least stretch of map"),
        (ball.blend_union(ball, 0.0).err(), "p"),
        (combine(Operation::Union, []).err(), "the number of parts"),
        (blend(Operation::Union, 1.0, []).err(), "the number of parts"),
    ];
    errors.into_iter().for_each(|(error, name)| assert_eq!(error.as_ref().map(ParameterError::name), Some(name)));
    Ok(())
}

#[test]
fn orient_points_the_z_axis_and_keeps_the_axis_of_the_turn() -> Outcome {
    for direction in [[0.0, 0.0, 2.0], [0.0, 0.0, -1.0], [0.0, 1e-200, -1.0], [0.0, 3.0, -4.0], [0.0, -1e20, 0.0]] {
        let ball = Sphere::new(1.0)?.translate([3.0, 0.0, 5.0])?.orient(direction)?;
        let center = Point::new(3.0, 0.0, 0.0) + 5.0 * Vector::from(direction).normalize();
        assert_relative_eq!(ball.value(center), -1.0, epsilon = 1e-12);
    }
    assert!(Sphere::new(1.0)?.orient([0.0; 3]).is_err());
    Ok(())
}

#[test]
fn a_costly_part_is_not_asked_for_the_name_of_a_far_point() -> Outcome {
    /// A unit ball that must not be sampled far away, where a mesh is slow.
    #[derive(Debug)]
    struct Costly;

    impl Solid for Costly {
        fn value(&self, point: Point) -> f64 {
            assert!(point.coords.norm() < 5.0, "it was asked at {point}");
            point.coords.norm() - 1.0
        }

        fn interval(&self, region: &Aabb) -> Interval {
            let [x, y, z] = region.intervals();
            x.hypot(y).hypot(z) - 1.0
        }
    }

    let both = Costly.named("costly")?.union(Sphere::new(1.0)?.translate([9.0, 0.0, 0.0])?.named("plain")?);
    assert_eq!(both.part_at(Point::new(9.0, 0.0, 0.5)).name(), Some("plain"));
    assert_eq!(both.part_at(Point::new(0.0, 0.0, 0.5)).name(), Some("costly"));
    Ok(())
}
