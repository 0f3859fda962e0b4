use formwork_core::{Implicit, Point, Shape, Vector};
use formwork_csg::{Combine, Cuboid, Cylinder, HalfSpace, Sphere, Transform};
use formwork_render::{Camera, RangeImage, Renderer, Subject};

use crate::Outcome;

/// Sides that are no multiple of a tile, a patch or a block.
pub(crate) const SIZE: [u32; 2] = [83, 69];
pub(crate) const UP: [f64; 3] = [0.0, 1.0, 0.0];

pub(crate) fn ranges<'a>(solid: impl Into<Subject<'a>>, camera: Camera) -> RangeImage {
    Renderer::new(SIZE[0], SIZE[1]).unwrap().with_camera(camera).range_image(solid).unwrap()
}

/// Compares each pixel with `expected` at its place, given from the middle in heights of the picture.
pub(crate) fn assert_ranges(image: &RangeImage, tolerance: f64, expected: impl Fn(f64, f64) -> Option<f64>) {
    let [width, height] = SIZE.map(f64::from);
    for (column, row) in (0..SIZE[0]).flat_map(|column| (0..SIZE[1]).map(move |row| (column, row))) {
        let x = f64::from(column) + 0.5 - width / 2.0;
        let y = height / 2.0 - f64::from(row) - 0.5;
        let found = image.get(column, row);
        let expected = expected(x / height, y / height);
        let close = found.zip(expected).map_or(found == expected, |(a, b)| (a - b).abs() <= tolerance);
        assert!(close, "{found:?} is not {expected:?} at {column}, {row}");
    }
}

#[test]
fn a_ball_is_exact_at_any_scale_by_formula_and_by_marching() -> Outcome {
    for (scale, shift) in [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (1.0, 5e6)] {
        let center = Point::new(0.3 * scale + shift, 0.2 * scale, 0.0);
        let marched = Shape::new(Implicit::new(move |p| (p - center).norm() - scale, 1.0)?);
        let camera = Camera::perspective([shift, 0.0, 4.0 * scale], [shift, 0.0, 0.0], UP, 2.0 * 0.4f64.atan())?;
        for ball in [Sphere::new(scale)?.translate(center.coords)?, marched] {
            assert_ranges(&ranges(&ball, camera), 1e-8 * scale + 1e-13 * shift, |x, y| {
                let d = Vector::new(0.8 * x, 0.8 * y, -1.0);
                let o = Vector::new(-0.3, -0.2, 4.0);
                let discriminant = o.dot(&d).powi(2) - d.dot(&d) * (o.dot(&o) - 1.0);
                (discriminant > 0.0).then(|| scale * (-o.dot(&d) - discriminant.sqrt()) / d.dot(&d))
            });
        }
    }
    Ok(())
}

#[test]
fn a_flush_hole_has_no_skin() -> Outcome {
    let part = Cuboid::new([2.0; 3])?.difference(Cylinder::new(0.5, 2.0)?);
    let image = ranges(&part, Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], UP, 2.9)?);
    assert_ranges(&image, 1e-12, |x, y| (2.9 * x.abs().max(y.abs()) < 1.0 && 2.9 * x.hypot(y) > 0.5).then_some(4.0));
    Ok(())
}

#[test]
fn a_floor_reaches_the_horizon() -> Outcome {
    let floor = Shape::new(HalfSpace::new(UP, -1.0)?);
    let image = ranges(&floor, Camera::perspective([0.0; 3], [0.0, 0.0, -1.0], UP, 2.0 * 0.5f64.atan())?);
    assert_ranges(&image, 1e-9, |_, y| (y < 0.0).then(|| -1.0 / y));
    Ok(())
}

#[test]
fn an_eye_inside_sees_the_wall_or_a_cut() -> Outcome {
    let ball = Shape::new(Sphere::new(1.0)?);
    let image = ranges(&ball, Camera::perspective([0.0; 3], [0.0, 0.0, -1.0], UP, 2.0 * 0.5f64.atan())?);
    assert_ranges(&image, 1e-12, |x, y| Some(Vector::new(x, y, 1.0).norm().recip()));
    let image = ranges(&ball, Camera::orthographic([0.0; 3], [0.0, 0.0, -1.0], UP, 2.9)?);
    assert_ranges(&image, 0.0, |x, y| (2.9 * x.hypot(y) < 1.0).then_some(0.0));
    Ok(())
}

#[test]
fn nothing_is_seen_of_what_is_empty_or_behind() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let cube = Cuboid::new([2.0; 3])?.rotate([1.0, 2.0, 3.0], 0.4)?;
    for empty in [cube.clone().difference(cube), ball.intersection(ball.translate([5.0, 0.0, 0.0])?)] {
        assert_eq!(Renderer::new(40, 30)?.picture(&empty)?.hits(), 0);
    }
    assert_eq!(ranges(&Shape::new(ball), Camera::perspective([0.0, 0.0, 5.0], [0.0, 0.0, 9.0], UP, 1.0)?).hits(), 0);
    Ok(())
}
