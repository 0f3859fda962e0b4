//! Curvatures, discrete operators and nearest points, against closed forms and brute force.

use approx::assert_relative_eq;
use formwork::core::seeded;
use formwork::{
    core::differential::{DifferentialError, central_gradient, curvature, laplacian, nearest_point},
    prelude::*,
};

use crate::{Outcome, solids::trees};

/// Unit vectors that spiral evenly over the sphere.
fn directions(count: u32) -> impl Iterator<Item = Vector> {
    (0..count).map(move |i| {
        let z = 1.0 - f64::from(2 * i + 1) / f64::from(count);
        let (sin, cos) = (2.399_963 * f64::from(i)).sin_cos();
        Vector::new(cos * (1.0 - z * z).sqrt(), sin * (1.0 - z * z).sqrt(), z)
    })
}

#[test]
fn a_sphere_has_its_curvature_at_any_scale_and_place() -> Outcome {
    for (radius, away) in [(1.0, 0.0), (1e-12, 0.0), (1e12, 0.0), (2.0, 1e3), (2.0, -1.0)] {
        let center = Vector::x() * (away * radius);
        let ball = Sphere::new(radius)?.translate(center)?;
        for direction in directions(20).chain([Vector::x()]) {
            for kappa in curvature(&ball, (center + direction * radius).into())?.principal() {
                assert_relative_eq!(kappa * radius, 1.0, max_relative = 1e-6);
            }
        }
    }
    Ok(())
}

#[test]
fn an_ellipsoid_has_its_curvatures_whatever_its_field() -> Outcome {
    for radii in [Vector::new(1.0, 2.0, 3.5), Vector::new(40.0, 25.0, 0.5)] {
        let round = Superellipsoid::new(radii, [1.0; 2])?;
        let stretched = Sphere::new(1.0)?.scale_axes(radii)?;
        for solid in [Shape::new(round), Shape::new(stretched)] {
            for direction in directions(50).chain([Vector::z()]) {
                let point = direction.component_mul(&radii);
                // The distance from the centre to the tangent plane.
                let support = direction.component_div(&radii).norm().recip();
                let product = radii.product().powi(2);
                let found = curvature(&solid, point.into())?;
                let mean = support.powi(3) * (radii.norm_squared() - point.norm_squared()) / (2.0 * product);
                assert_relative_eq!(found.mean(), mean, max_relative = 1e-6);
                assert_relative_eq!(found.gaussian(), support.powi(4) / product, max_relative = 1e-6);
            }
        }
    }
    Ok(())
}

#[test]
fn a_torus_has_its_curvatures_and_their_directions() -> Outcome {
    let ring = Torus::new(2.0, 0.5)?;
    for i in 0..60 {
        let (sin, cos) = (0.11 * f64::from(i)).sin_cos();
        let (y, x) = (1.7 * f64::from(i)).sin_cos();
        let reach = 2.0 + 0.5 * cos;
        let found = curvature(&ring, Point::new(reach * x, reach * y, 0.5 * sin))?;
        assert_relative_eq!(found.principal()[0], 2.0, max_relative = 1e-6);
        assert_relative_eq!(found.principal()[1], cos / reach, max_relative = 1e-6, epsilon = 1e-7);
        assert_relative_eq!(found.directions()[1].dot(&Vector::new(-y, x, 0.0)).abs(), 1.0, epsilon = 1e-9);
    }
    Ok(())
}

#[test]
fn a_bore_is_concave_a_face_is_flat_and_an_edge_is_an_error() -> Outcome {
    let part = Cuboid::new([2.0; 3])?.difference(Cylinder::new(0.5, 3.0)?);
    assert_relative_eq!(curvature(&part, Point::new(0.3, 0.4, 0.99999))?.principal()[1], -2.0, max_relative = 1e-4);
    assert_eq!(curvature(&part, Point::new(1.0, 0.2, 0.99999))?.principal(), [0.0; 2]);
    assert!(matches!(curvature(&part, Point::new(1.0, 1.0, 0.0)), Err(DifferentialError::NotSmooth { .. })));
    Ok(())
}

#[test]
fn the_discrete_operators_converge_at_second_order() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let point = Point::new(0.3, -0.9, 1.2);
    let errors = |step| -> Result<[f64; 2], DifferentialError> {
        let gradient = (central_gradient(&ball, point, step)? - point.coords.normalize()).norm();
        Ok([gradient, (laplacian(&ball, point, step)? - 2.0 / point.coords.norm()).abs()])
    };
    for step in [0.08, 0.02, 0.005] {
        for (coarse, fine) in errors(step)?.into_iter().zip(errors(step / 2.0)?) {
            assert_relative_eq!(coarse / fine, 4.0, max_relative = 0.01);
        }
    }
    for step in [0.0, -1.0, f64::NAN, 1e-20] {
        assert!(matches!(central_gradient(&ball, point, step), Err(DifferentialError::Parameter(_))));
        assert!(matches!(laplacian(&ball, point, step), Err(DifferentialError::Parameter(_))));
    }
    Ok(())
}

#[test]
fn the_nearest_point_of_a_box_may_be_on_a_face_an_edge_or_a_corner() -> Outcome {
    let half = Vector::new(1.0, 0.5, 2.0);
    // Planes and an uneven scale, so that the field is no distance.
    let wall = |i: usize| HalfSpace::new(Vector::ith(i / 2, [-1.0, 1.0][i % 2]), 1.0).map(Shape::new);
    let cube = formwork::csg::combine(Operation::Intersection, (0..6).map(wall).collect::<Result<Vec<_>, _>>()?)?;
    let solid = cube.scale_axes(half)?;
    for point in directions(30).flat_map(|direction| [0.4, 1.5, 4.0, 100.0].map(|length| direction * length)) {
        let beyond = point.abs() - half;
        let distance = if beyond.max() > 0.0 { beyond.sup(&Vector::zeros()).norm() } else { -beyond.max() };
        let found = nearest_point(&solid, point.into())?;
        assert_relative_eq!((found.coords - point).norm(), distance, max_relative = 1e-8);
        assert!((found.coords.abs() - half).max().abs() < 1e-9, "{found}");
    }
    Ok(())
}

#[test]
fn the_nearest_point_of_a_torus_is_exact() -> Outcome {
    let ring = Torus::new(2.0, 0.5)?;
    for point in directions(20).flat_map(|direction| [0.5, 2.1, 30.0].map(|length| Point::from(direction * length))) {
        let core = Point::from(point.xy().coords.normalize().push(0.0) * 2.0);
        let found = nearest_point(&ring.scale_axes([1.0, 1.0, -1.0])?, point)?;
        assert_relative_eq!(found, core + (point - core).normalize() * 0.5, epsilon = 1e-5);
    }
    Ok(())
}

#[test]
fn faces_that_coincide_are_not_the_nearest_surface() -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    let bar = cube.union(cube.translate([2.0, 0.0, 0.0])?);
    let bored = cube.difference(Cylinder::new(0.5, 2.0)?);
    for x in [1.0, 0.9] {
        let point = Point::new(x, 0.2, 0.0);
        assert_relative_eq!(nearest_point(&bar, point)?, Point::new(x, 1.0, 0.0), epsilon = 1e-5);
    }
    assert_relative_eq!(nearest_point(&bored, Point::new(0.1, 0.0, 1.1))?, Point::new(0.5, 0.0, 1.0), epsilon = 1e-5);
    assert_eq!(nearest_point(&cube.difference(cube), Point::new(0.1, 0.2, 0.3)), Err(DifferentialError::NoSurface));
    assert!(matches!(nearest_point(&cube, Point::new(f64::NAN, 0.0, 0.0)), Err(DifferentialError::Parameter(_))));
    Ok(())
}

#[test]
fn no_ray_finds_a_nearer_point_of_a_random_solid() -> Outcome {
    for (solid, toward) in seeded::samples(trees(), 20).into_iter().zip(directions(20)) {
        let solid = solid.intersection(Sphere::new(2.0)?);
        let point = Point::from(toward * 1.3);
        let mut least = f64::INFINITY;
        for direction in directions(200) {
            let span = solid.spans(&Ray::new(point, direction)?).next();
            least = span.map_or(least, |span| least.min(if span.enter > 0.0 { span.enter } else { span.exit }));
        }
        match nearest_point(&solid, point) {
            Ok(found) => {
                assert!((found - point).norm() <= least * (1.0 + 1e-6), "{found} is not within {least}: {solid:?}");
                let sides = Vec::from_iter(directions(400).map(|aside| solid.contains(found + aside * 1e-6)));
                // The edge of a cusp is too thin for any step to land in, but a ray from beside it passes through.
                let meets_cusp = |aside: Vector| {
                    let start = found + aside * 1e-4;
                    let ray = Ray::new(start, -solid.normal(start));
                    ray.is_ok_and(|ray| solid.spans(&ray).next().is_some_and(|span| span.enter < 2e-4))
                };
                let is_on_cusp = || solid.value(found).abs() < 1e-6 && directions(400).any(meets_cusp);
                assert!(sides.contains(&false) && (sides.contains(&true) || is_on_cusp()), "{found} is off {solid:?}");
            }
            Err(error) => assert_eq!(least, f64::INFINITY, "{error}"),
        }
    }
    Ok(())
}

#[test]
fn the_nearest_point_may_be_on_the_edge_of_a_cusp() -> Outcome {
    let found = nearest_point(&Superellipsoid::new([1.0; 3], [4.0, 1.0])?, Point::new(2.0, 0.0, 0.25))?;
    assert!((found - Point::new(1.0, 0.0, 0.0)).norm() < 1e-4, "{found}");
    Ok(())
}
