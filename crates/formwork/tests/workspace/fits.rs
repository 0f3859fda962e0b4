//! Fits of scans whose solids are known.

use formwork::{
    core::{Random, tight_bounds},
    csg::combine,
    fit::{Fit, FitError, FitWarning, scan},
    nalgebra::Isometry3,
    prelude::*,
};

use crate::Outcome;

fn pose() -> Isometry3<f64> {
    Isometry3::new(Vector::new(3.0, -1.0, 2.0), Vector::new(0.4, -1.1, 0.7))
}

fn brick() -> Superellipsoid {
    Superellipsoid::new([0.7, 1.1, 2.0], [0.3, 0.8]).unwrap()
}

/// Points on all sides: where random rays enter.
fn surface(solid: &dyn Solid, count: usize) -> Vec<Point> {
    let bounds = tight_bounds(solid, Aabb::EVERYWHERE);
    let mut random = Random::new(1);
    let mut ray = || {
        let way = Vector::from_fn(|_, _| random.gaussian()).normalize();
        let through = bounds.low() + bounds.size().map(|side| side * random.uniform());
        Ray::new(through - way * bounds.size().norm(), way).unwrap()
    };
    std::iter::repeat_with(|| Some(ray()).and_then(|ray| Some(ray.at(solid.spans(&ray).next()?.enter))))
        .flatten()
        .take(count)
        .collect()
}

/// The mean distance between the two surfaces, to first order.
fn gap(truth: &dyn Solid, fit: &Fit) -> f64 {
    let from = |a: &dyn Solid, b: &dyn Solid| {
        surface(a, 200).iter().map(|&p| b.value(p).abs() / b.gradient(p).norm()).sum::<f64>()
    };
    (from(truth, fit.solid()) + from(fit.solid(), truth)) / 400.0
}

#[test]
fn clean_points_give_the_solid_at_any_scale_and_place() -> Outcome {
    let points = surface(&brick().pose(pose())?, 500);
    for (scale, shift) in [(1.0, 0.0), (1e-9, 0.0), (1e12, 0.0), (1.0, 5e6)] {
        let moved = Vec::from_iter(points.iter().map(|p| (p * scale).map(|x| x + shift)));
        let fit = Fitter::new(Model::Superquadric).fit(&moved)?;
        let shape = fit.primitives()[0].shape();
        let found = fit.primitives()[0].pose();
        assert!((shape.radii().z / scale - 2.0).abs() < 1e-4 && (shape.radii().xy().min() / scale - 0.7).abs() < 1e-4);
        assert!((shape.exponents()[0] - 0.3).abs() < 1e-3 && (shape.exponents()[1] - 0.8).abs() < 1e-3);
        assert!((found.translation.vector.add_scalar(-shift) / scale - pose().translation.vector).norm() < 1e-4);
        assert!(fit.converged() && fit.inliers() == 500 && fit.residual() < 1e-4 * scale);
    }
    Ok(())
}

#[test]
fn the_noise_and_the_outliers_are_found() -> Outcome {
    let truth = brick().pose(pose())?;
    let mut random = Random::new(2);
    let mut points = Vec::from_iter(surface(&truth, 700).into_iter().map(|p| p.map(|x| x + 0.02 * random.gaussian())));
    points.extend((0..300).map(|_| pose() * Point::from([0; 3].map(|_| 6.0 * random.uniform() - 3.0))));
    points.extend([Point::new(f64::NAN, 0.0, 0.0), Point::new(1e25, 0.0, 0.0)]);
    let fit = Fitter::new(Model::Superquadric).fit(&points)?;
    assert!(
        gap(&truth, &fit) < 0.005 && (fit.noise() / 0.02 - 1.0).abs() < 0.1 && (fit.outlier_share() - 0.3).abs() < 0.03
    );
    let inliers = |labels: &[Option<u32>]| labels.iter().flatten().count();
    assert!(inliers(&fit.labels()[..700]) > 690 && inliers(&fit.labels()[700..]) < 20 && fit.skipped() == 1);
    assert_eq!(Fitter::new(Model::Superquadric).fit(&points)?.primitives(), fit.primitives());
    Ok(())
}

#[test]
fn the_silhouette_gives_the_depth_of_a_noisy_disc() -> Outcome {
    let disc = Superellipsoid::new([2.5, 2.8, 0.55], [0.9, 1.0])?;
    let eye = Point::new(2.0, 3.0, 22.0);
    let mut random = Random::new(3);
    let seen = surface(&disc, 2000).into_iter().filter(|&p| disc.normal(p).dot(&(eye - p)) > 0.0);
    let fit =
        Fitter::new(Model::Superquadric).fit(&Vec::from_iter(seen.map(|p| p.map(|x| x + 0.08 * random.gaussian()))))?;
    assert!(gap(&disc, &fit) < 0.04, "{:?}", fit.primitives());
    Ok(())
}

#[test]
fn a_deformation_is_kept_only_where_there_is_one() -> Outcome {
    let tapered = brick().taper(0.3, 0.2)?.pose(pose())?;
    let bent = brick().bend(0.4, 1.0)?.pose(pose())?;
    let mut random = Random::new(4);
    for (truth, model, expected) in [
        (tapered.clone(), Model::Tapered, (true, false)),
        (tapered, Model::Bent, (true, false)),
        (bent, Model::Bent, (false, true)),
        (brick().pose(pose())?, Model::Bent, (false, false)),
    ] {
        let points = Vec::from_iter(surface(&truth, 800).into_iter().map(|p| p.map(|x| x + 0.005 * random.gaussian())));
        let fit = Fitter::new(model).fit(&points)?;
        assert_eq!((fit.primitives()[0].taper().is_some(), fit.primitives()[0].bend().is_some()), expected);
        assert!(gap(&truth, &fit) < 0.002);
        let saved = Scene::from(&fit).to_json()?.parse::<Scene>()?.to_solid()?;
        assert!(points.iter().all(|&p| (saved.value(p) - fit.solid().value(p)).abs() < 1e-12));
    }
    Ok(())
}

#[test]
fn a_moving_object_is_followed_with_its_axes() -> Outcome {
    let points = surface(&brick(), 400);
    let step = Isometry3::new(Vector::new(0.2, 0.0, 0.1), Vector::new(0.1, 0.2, 0.0));
    let fitter = Fitter::new(Model::Superquadric);
    let first = fitter.fit(&points)?;
    let after =
        |by: Isometry3<f64>| fitter.clone().starting_from(&first).fit(&Vec::from_iter(points.iter().map(|p| by * p)));
    assert!(
        (after(step)?.primitives()[0].pose().to_matrix() - (step * first.primitives()[0].pose()).to_matrix()).norm()
            < 1e-3
    );
    let leap = Isometry3::new(Vector::x() * 40.0, Vector::y() * 1.5);
    assert!(gap(&brick().pose(leap)?, &after(leap)?) < 1e-3);
    Ok(())
}

#[test]
fn a_hammer_has_two_parts_and_each_point_its_own() -> Outcome {
    let head = Superellipsoid::new([1.2, 0.45, 0.45], [0.2, 0.2])?.translate([0.0, 0.0, 2.0])?;
    let hammer = head.clone().union(Superellipsoid::new([0.25, 0.25, 2.0], [0.2, 1.0])?);
    let points = surface(&hammer, 700);
    let fit = Fitter::new(Model::Parts).fit(&points)?;
    assert!(fit.primitives().len() == 2 && gap(&hammer, &fit) < 0.01, "{:?}", fit.primitives());
    let of_head = u32::from(fit.primitives()[1].pose().translation.z > 1.5);
    let is_right = |(&p, &label): (&Point, &Option<u32>)| (head.value(p) < 1e-6) == (label == Some(of_head));
    assert!(points.iter().zip(fit.labels()).filter(|&pair| is_right(pair)).count() > 690);
    assert_eq!(Fitter::new(Model::Parts).with_count(1).fit(&points)?.primitives().len(), 1);
    Ok(())
}

#[test]
fn blobs_follow_a_dented_pair_in_one_piece() -> Outcome {
    let sources = [([-0.6, 0.0, 0.0], 3.0, 2.0), ([0.7, 0.1, 0.0], 2.5, 2.5), ([-0.6, 0.0, 0.8], -1.2, 6.0)];
    let truth =
        Blobs::new(1.0, sources.map(|(center, strength, decay)| Source::new(center, strength, decay).unwrap()))?;
    let fit = Fitter::new(Model::Blobs).with_count(8).fit(&surface(&truth, 500))?;
    assert!(fit.sources().len() == 8 && gap(&truth, &fit) < 0.01, "{}", gap(&truth, &fit));
    assert_eq!(fit.solid().to_mesh(Resolution::cells(32))?.shells(), 1);
    Ok(())
}

#[test]
fn three_objects_on_a_table_are_found_in_a_noisy_scan() -> Outcome {
    let objects = [
        ([0.03, 0.05, 0.08], [0.1, 0.1], Isometry3::new(Vector::new(-0.17, 0.02, 0.08), Vector::z() * 0.7)),
        ([0.04, 0.04, 0.06], [0.1, 1.0], Isometry3::translation(0.0, 0.08, 0.06)),
        ([0.07, 0.045, 0.028], [1.0, 1.0], Isometry3::new(Vector::new(0.16, -0.03, 0.028), Vector::z() * -0.4)),
    ];
    let mut solids = vec![Cuboid::new([1.0, 1.0, 0.02])?.translate([0.0, 0.0, -0.01])?];
    for (radii, exponents, pose) in objects {
        solids.push(Superellipsoid::new(radii, exponents)?.pose(pose)?);
    }
    let camera = Camera::perspective([0.0, -0.6, 0.55], [0.0, 0.0, 0.04], Vector::z(), 0.5)?;
    let scan =
        Renderer::new(200, 140)?.with_camera(camera).scan(&combine(Operation::Union, solids)?)?.with_noise(0.001, 1)?;
    let points = scan.range_image().to_points(&camera);
    assert!(points.iter().zip(scan.points()).all(|(a, b)| (a - b.point).norm() < 1e-9));

    let table = scan::find_table(&points)?;
    assert!(table.normal().z > 0.9999 && table.height(Point::origin()).abs() < 1e-4);
    let above = table.above(&points);
    let clusters = scan::clusters(&above, None)?;
    let mut found = Vec::new();
    for cluster in clusters.iter().filter(|cluster| cluster.len() > 100) {
        found.push(
            Fitter::new(Model::Superquadric).fit(&Vec::from_iter(cluster.iter().map(|&i| above[i])))?.primitives()[0],
        );
    }
    found.sort_by(|a, b| a.pose().translation.x.total_cmp(&b.pose().translation.x));
    assert_eq!(found.len(), 3);
    for (found, (radii, _, pose)) in found.iter().zip(objects) {
        assert!((found.pose().translation.vector - pose.translation.vector).norm() < 0.004, "{found:?}");
        for (axis, radius) in radii.into_iter().enumerate() {
            let way = found.pose().rotation.inverse() * (pose.rotation * Vector::ith(axis, 1.0));
            assert!((found.shape().support(way).coords.dot(&way) - radius).abs() < 0.004, "{found:?}");
            // The can's x and y may point anywhere.
            assert!(way.amax() > 0.995 || radii[0] == radii[1] && axis < 2, "{found:?}");
        }
    }
    Ok(())
}

#[test]
fn shapeless_clouds_are_refused_and_flat_or_huge_ones_are_not() -> Outcome {
    let line = Vec::from_iter((0..100).map(|i| Point::new(1e6, 2.0, 3.0) + Vector::new(0.1, 0.7, 0.3) * f64::from(i)));
    let flat = Vec::from_iter((0..144).map(|i| pose() * Point::new(f64::from(i % 12), f64::from(i / 12), 0.0)));
    for model in [Model::Superquadric, Model::Bent, Model::Parts, Model::Blobs] {
        let fit = |points: &[Point]| Fitter::new(model).with_count(1).fit(points);
        assert!(matches!(fit(&flat[..15]), Err(FitError::TooFewPoints { found: 15, .. })));
        assert!(matches!(fit(&[Point::new(f64::NAN, 0.0, 0.0); 99]), Err(FitError::TooFewPoints { found: 0, .. })));
        assert!(matches!(fit(&[flat[7]; 99]), Err(FitError::AllEqual { .. })));
        assert!(matches!(fit(&line), Err(FitError::OnOneLine)));
        assert!(fit(&flat)?.residual().is_finite() && fit(&flat[..16])?.residual().is_finite());
        assert!(Fitter::new(model).with_count(0).fit(&flat).is_err());
    }
    let plate = Fitter::new(Model::Superquadric).fit(&flat)?;
    assert!(plate.primitives()[0].shape().radii().min() < 0.1 && plate.residual() < 0.02, "{:?}", plate.primitives());
    let many = surface(&brick(), 1000).repeat(1000);
    assert_eq!(Fitter::new(Model::Superquadric).fit(&many)?.inliers(), 1_000_000);
    Ok(())
}

#[test]
fn normals_face_out_of_a_ring_and_thinning_is_even() -> Outcome {
    let ring = Torus::new(1.0, 0.4)?;
    let mut points = surface(&ring, 3000);
    assert!(scan::normals(&points, None).iter().zip(&points).all(|(normal, &p)| normal.dot(&ring.normal(p)) > 0.9));
    points.extend(Vec::from_iter(points.iter().filter(|p| p.x > 0.0).flat_map(|&p| [p, p + Vector::z() * 1e-3])));
    points[0].x = f64::INFINITY;
    let kept = scan::thin(&points, 400);
    let right = kept.iter().filter(|&&i| points[i].x > 0.0).count();
    assert!((340..=400).contains(&kept.len()) && right.abs_diff(kept.len() / 2) < 30 && kept[0] > 0);
    assert_eq!(scan::normals(&points, None)[0], Vector::zeros());
    assert_eq!(scan::clusters(&points, Some(1e9))?, [Vec::from_iter(1..points.len())]);
    Ok(())
}

/// The full lengths of the one primitive of `fit`, in rising order.
fn extents(fit: &Fit) -> Vector {
    let mut extents = fit.primitives()[0].shape().radii() * 2.0;
    extents.as_mut_slice().sort_by(f64::total_cmp);
    extents
}

#[test]
fn sheets_wires_and_bowed_faces_keep_their_sizes() -> Outcome {
    let mut random = Random::new(5);
    let mut fit = |at: &dyn Fn([f64; 3]) -> [f64; 3]| {
        let points = Vec::from_iter((0..800).map(|_| pose() * Point::from(at([0; 3].map(|_| random.uniform())))));
        Fitter::new(Model::Superquadric).fit(&points)
    };
    let is_near = |fit: &Fit, sizes: [f64; 3], share: f64| {
        extents(fit).iter().zip(sizes).all(|(found, size)| (found - size).abs() <= share * size + 0.02)
    };
    for long in [100.0, 170.0] {
        let flat = fit(&|[u, v, _]| [100.0 * u, long * v, 0.0])?;
        assert!(is_near(&flat, [0.0, 100.0, long], 0.02), "{:?}", flat.primitives());
        assert!(matches!(flat.warnings(), [FitWarning::Thin { .. }]));
    }
    let sheet = fit(&|[u, v, side]| [200.0 * u, 300.0 * v, 0.5 * side.round()])?;
    assert!(is_near(&sheet, [0.5, 200.0, 300.0], 0.015), "{:?}", sheet.primitives());
    let needle = Superellipsoid::ellipsoid([1.0, 1.0, 2000.0])?;
    let wire = fit(&|[u, v, _]| needle.surface_point((2.0 * u - 1.0).asin(), 6.3 * v).into())?;
    assert!(is_near(&wire, [2.0, 2.0, 4000.0], 0.05), "{:?}", wire.primitives());
    let bowed = fit(&|[u, v, noise]| {
        let out = 8.0 * u * (1.0 - u) + 2.0 * noise;
        if v < 0.8 { [240.0 * u, 200.0 * v, 40.0 + out] } else { [240.0 * u, -out, 200.0 * (v - 0.8)] }
    })?;
    assert!(is_near(&bowed, [42.0, 162.0, 240.0], 0.12), "{:?}", bowed.primitives());
    Ok(())
}

#[test]
fn repeats_count_once_and_marks_for_no_reading_are_named() -> Outcome {
    let mut points = surface(&brick().pose(pose())?, 200);
    points.extend(points[..3].repeat(100));
    points.extend([Point::origin(), Point::new(-0.0, 0.0, 0.0)].repeat(500));
    let fit = Fitter::new(Model::Superquadric).fit(&points)?;
    assert!((extents(&fit) - brick().radii() * 2.0).amax() < 1e-3 && fit.inliers() == 500);
    assert!(matches!(fit.warnings(), [FitWarning::Marks { count: 1000, .. }]));
    let few = Fitter::new(Model::Superquadric).fit(&points[..9].repeat(9));
    assert!(matches!(few, Err(FitError::TooFewPoints { found: 9, .. })));
    Ok(())
}

#[test]
fn a_mesh_is_fitted_by_its_faces() -> Outcome {
    let mesh = Cuboid::new([1.0, 2.0, 3.0])?.pose(pose())?.to_mesh(Resolution::cells(4))?;
    let fit = Fitter::new(Model::Superquadric).fit(&scan::surface_points(&mesh, 2000))?;
    assert!((extents(&fit) - Vector::new(1.0, 2.0, 3.0)).amax() < 0.01 && fit.warnings().is_empty());
    Ok(())
}

#[test]
fn the_stated_deviations_are_those_of_repeated_scans() -> Outcome {
    let clean = surface(&brick(), 500);
    let mut random = Random::new(6);
    let mut squares = 0.0;
    for _ in 0..20 {
        let noisy = Vec::from_iter(clean.iter().map(|p| p.map(|x| x + 0.01 * random.gaussian())));
        let fit = Fitter::new(Model::Superquadric).fit(&noisy)?;
        let [primitive, ..] = fit.primitives() else { panic!("no primitive") };
        let offset = primitive.pose().rotation.inverse() * primitive.pose().translation.vector;
        squares += offset.component_div(&fit.uncertainties()[0].center()).norm_squared();
        squares += ((primitive.shape().radii().z - 2.0) / fit.uncertainties()[0].radii().z).powi(2);
    }
    assert!((0.6..1.6).contains(&(squares / 80.0)), "{squares}");

    let can = Superellipsoid::new([1.0, 1.0, 2.0], [0.1, 1.0])?;
    let strip = surface(&can, 3000).into_iter().filter(|p| p.x > 0.85 && p.z.abs() < 1.0);
    let fit = Fitter::new(Model::Superquadric)
        .fit(&Vec::from_iter(strip.map(|p| p.map(|x| x + 0.01 * random.gaussian()))))?;
    assert!(!fit.warnings().is_empty(), "{:?} {:?}", fit.primitives(), fit.uncertainties());
    Ok(())
}
