use formwork_core::{Point, Shape, Solid, Tag, Vector};
use formwork_csg::{Combine, Cuboid, Sphere, Transform};
use formwork_render::{Assembly, Camera, Framing, Intrinsics, Projection, Renderer, Scan, Subject, Voxels};

use crate::Outcome;

fn model() -> Shape {
    let floor = Cuboid::new([4.0, 4.0, 1.0]).unwrap().translate([0.0, 0.0, -1.0]).unwrap();
    floor.named("floor").unwrap().union(Sphere::new(1.0).unwrap().named("ball").unwrap())
}

/// The column, the row and the range of each point.
fn pixels(scan: &Scan) -> Vec<Vector> {
    let image = scan.range_image();
    let places = (0..image.height()).flat_map(|row| (0..image.width()).map(move |column| (column, row)));
    places.filter_map(|(column, row)| Some(Vector::new(column.into(), row.into(), image.get(column, row)?))).collect()
}

#[test]
fn each_point_of_a_scan_has_its_parts_normal_and_label() -> Outcome {
    let model = model();
    let renderer = Renderer::new(70, 50)?;
    let scan = renderer.scan(&model)?;
    assert_eq!((scan.range_image(), scan.points().len()), (&renderer.range_image(&model)?, pixels(&scan).len()));
    for found in scan.points() {
        let on_ball = (found.point.coords.norm() - 1.0).abs() < 1e-8;
        assert_eq!(scan.labels().label(&found.part), if on_ball { 1 } else { 2 });
        assert!(if on_ball { (found.normal - found.point.coords).norm() < 1e-8 } else { found.normal.amax() == 1.0 });
        assert!(model.value(found.point).abs() < 1e-8);
    }
    Ok(())
}

#[test]
fn every_method_follows_the_pinholes_formula() -> Outcome {
    let fx = 90.0;
    let fy = 60.0;
    let cx = 25.0;
    let cy = 31.5;
    let model = model();
    let lens = Projection::Pinhole(Intrinsics::new([70, 50], [fx, fy], [cx, cy])?);
    let camera = Framing::default().with_projection(lens).camera(&model, 1.4)?;
    let renderer = Renderer::new(70, 50)?.with_camera(camera);
    let assembly = Assembly::new(model.clone())?;
    let voxels = Voxels::new(model.clone(), 6)?;
    let exact = renderer.scan(&model)?;
    assert!(pixels(&exact).iter().all(|at| (1.0..69.0).contains(&at.x) && (1.0..49.0).contains(&at.y)), "all in view");
    for (subject, error) in [(Subject::from(&model), 1e-8), ((&assembly).into(), 0.01), ((&voxels).into(), 0.1)] {
        let scan = renderer.scan(subject)?.with_noise(0.1 * error, 1)?;
        assert!(scan.points().len().abs_diff(exact.points().len()) < 30 && scan.points().len() > 300);
        for (found, pixel) in scan.points().iter().zip(pixels(&scan)) {
            let [x, y, z] =
                [camera.right(), -camera.up(), camera.forward()].map(|axis| axis.dot(&(found.point - camera.eye())));
            assert!((Vector::new(fx * x / z + cx, fy * y / z + cy, z) - pixel).norm() < 1e-9);
            assert!(model.value(found.point).abs() < error && found.part.name().is_some());
        }
    }
    Ok(())
}

#[test]
fn noise_is_gaussian_and_follows_its_seed() -> Outcome {
    let camera = Camera::orthographic([0.0, 0.0, 5.0], Point::origin(), Vector::y(), 1.0)?;
    let scan = Renderer::new(200, 200)?.with_camera(camera).scan(&Cuboid::new([2.0; 3])?)?;
    let errors = |seed| {
        Vec::from_iter(scan.clone().with_noise(0.01, seed).unwrap().points().iter().map(|p| 100.0 * (p.point.z - 1.0)))
    };
    let first = errors(1);
    let second = errors(2);
    let mean = |of: &dyn Fn(usize) -> f64| (1..first.len()).map(of).sum::<f64>() / 40_000.0;
    // Each bound is four standard errors.
    assert!(mean(&|i| first[i]).abs() < 0.02 && (mean(&|i| first[i].powi(2)) - 1.0).abs() < 0.03);
    assert!((mean(&|i| first[i].powi(4)) - 3.0).abs() < 0.2);
    assert!(mean(&|i| first[i] * first[i - 1]).abs() < 0.02 && mean(&|i| first[i] * second[i]).abs() < 0.02);
    assert_eq!(first, errors(1));
    assert!(scan.with_noise(f64::NAN, 0).is_err());
    Ok(())
}

#[test]
fn steps_hold_each_range_to_half_of_one_at_any_scale() -> Outcome {
    for size in [1e-12, 1.0, 1e12] {
        let image = Renderer::new(30, 20)?.range_image(&model().scale(size)?)?;
        let steps = image.in_steps();
        assert!(steps.counts().iter().any(|&count| count > u16::MAX / 5 * 2));
        for (&count, range) in steps.counts().iter().zip(image.ranges()) {
            assert!(if count == 0 { range.is_nan() } else { (f64::from(count) - range / steps.step()).abs() <= 0.5 });
        }
        assert!(image.in_steps_of(steps.step() / 3.0).is_err() && image.in_steps_of(steps.step())? == steps);
    }
    Ok(())
}

#[test]
fn a_scan_too_large_for_memory_is_refused() -> Outcome {
    let error = Renderer::new(16_000, 16_000)?.scan(&model()).unwrap_err();
    assert!(error.to_string().starts_with("the number of pixels is 256000000"));
    Ok(())
}

#[test]
fn bad_intrinsics_are_refused_by_name() {
    let name = |size, focal, principal| Intrinsics::new(size, focal, principal).unwrap_err().name().to_owned();
    assert_eq!(name([0, 4], [5.0; 2], [2.0; 2]), "size[0]");
    assert_eq!(name([4, 4], [5.0, -5.0], [2.0; 2]), "fy");
    assert_eq!(name([4, 4], [1e-9, 5.0], [2.0; 2]), "fx");
    assert_eq!(name([4, 4], [5.0; 2], [f64::NAN, 2.0]), "cx");
}
