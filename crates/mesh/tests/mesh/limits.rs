//! What the mesher refuses, and how it is stopped.

use std::sync::{
    Arc, Mutex, OnceLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use formwork_core::{Aabb, Cancelled, Implicit, Point, Progress};
use formwork_csg::{Combine, Cuboid, Quadric, Sphere, Transform};
use formwork_mesh::{MeshError, Mesher, Precision, Resolution, Soundness, ToMesh, Warning};
use proptest::prelude::*;

use crate::{Outcome, for_all};

#[test]
fn a_model_far_from_the_origin_needs_double_precision() -> Outcome {
    let mesher = Mesher::new(Resolution::cells(16));
    let cube = Cuboid::new([1.0; 3])?.rotate([1.0, 2.0, 3.0], 1.0)?;
    let far = cube.clone().translate([1e7, -3e6, 0.0])?;
    let refusal = mesher.clone().with_precision(Precision::Single).mesh(&far);
    assert!(matches!(refusal, Err(MeshError::BeyondSingle { .. })), "{refusal:?}");
    let mesh = mesher.clone().with_precision(Precision::Double).mesh(&far)?.into_mesh();
    mesh.check()?;
    assert!(mesh.triangles().len() == 12 && (mesh.volume() - 1.0).abs() < 1e-4, "{mesh:?}");
    let refusal = mesher.mesh(&cube.translate([1e14, 0.0, 0.0])?);
    assert!(matches!(refusal, Err(MeshError::BeyondDouble { .. })), "{refusal:?}");
    Ok(())
}

#[test]
fn the_size_of_a_model_does_not_matter() -> Outcome {
    for size in [1e-20, 1e-6, 1e6, 1e20] {
        let part = Cuboid::new([2.0; 3])?.difference(Cuboid::new([1.0, 1.0, 2.0])?).rotate([1.0, 2.0, 3.0], 1.0)?;
        let mesh = part.scale(size)?.to_mesh(Resolution::cells(15))?;
        mesh.check()?;
        assert!((mesh.volume() / size.powi(3) - 6.0).abs() < 1e-3, "{} at {size}", mesh.volume());
        assert_eq!(mesh.euler_number(), 0);
    }
    Ok(())
}

#[test]
fn progress_runs_from_zero_to_one() -> Outcome {
    let shares = Arc::new(Mutex::new(Vec::new()));
    let heard = shares.clone();
    let progress = Progress::new(move |share| heard.lock().unwrap().push(share));
    Mesher::new(Resolution::cells(64)).with_progress(progress).mesh(&Sphere::new(1.0)?)?;
    let shares = shares.lock().unwrap();
    assert!(shares.iter().all(|share| (0.0..=1.0).contains(share)) && shares.last() == Some(&1.0), "{shares:?}");
    assert!(shares[0] < 0.3 && shares.iter().any(|share| (0.5..0.95).contains(share)), "{shares:?}");
    Ok(())
}

#[test]
fn a_job_stops_at_any_stage() -> Outcome {
    let balls = crate::both_ways(formwork_core::Shape::new(Sphere::new(1.0)?));
    for (ball, stage) in balls.iter().flat_map(|ball| [0.0, 0.3, 0.6, 0.9].map(|stage| (ball, stage))) {
        let handle = Arc::new(OnceLock::<Progress>::new());
        let finished = Arc::new(AtomicUsize::new(0));
        let own = Arc::downgrade(&handle);
        let count = finished.clone();
        let listener = move |share: f64| {
            count.fetch_add(usize::from(share == 1.0), Relaxed);
            if share >= stage {
                own.upgrade().unwrap().get().unwrap().cancel();
            }
        };
        let mesher = Mesher::new(Resolution::cells(64));
        let outcome = mesher.with_progress(handle.get_or_init(|| Progress::new(listener)).clone()).mesh(ball);
        assert_eq!(outcome.err(), Some(MeshError::Cancelled(Cancelled)));
        assert!(stage > 0.6 || finished.load(Relaxed) == 0, "the job ran on from {stage} to its end");
    }
    Ok(())
}

#[test]
fn a_region_must_close_every_open_end() -> Outcome {
    let pipe = Quadric::cylinder(1.0)?;
    let mesher = Mesher::new(Resolution::cell_size(0.2));
    let slab = |low: f64| Aabb::new([f64::NEG_INFINITY, f64::NEG_INFINITY, low], [f64::INFINITY, f64::INFINITY, 1.0]);
    assert_eq!(mesher.clone().with_region(slab(f64::NEG_INFINITY)).mesh(&pipe), Err(MeshError::Unbounded));
    let mesh = mesher.with_region(slab(0.0)).mesh(&pipe)?.into_mesh();
    mesh.check()?;
    assert!((mesh.volume() - std::f64::consts::PI).abs() < 0.06, "{}", mesh.volume());
    Ok(())
}

#[test]
fn an_empty_solid_gives_a_warning() -> Outcome {
    let ball = Sphere::new(1.0)?;
    for nothing in [ball.difference(ball), ball.intersection(ball.translate([3.0, 0.0, 0.0])?)] {
        let meshed = Mesher::new(Resolution::cells(9)).mesh(&nothing)?;
        assert_eq!((meshed.mesh().is_empty(), meshed.warnings()), (true, &[Warning::Empty][..]));
    }
    Ok(())
}

#[test]
fn an_absurd_resolution_is_refused_after_little_work() -> Outcome {
    let absurd = [1_000_000, 1 << 30, usize::MAX].map(Resolution::cells);
    for resolution in absurd.into_iter().chain([1e-5, 1e-30].map(Resolution::cell_size)) {
        let calls = Arc::new(AtomicUsize::new(0));
        let count = calls.clone();
        let field = move |p: Point| {
            count.fetch_add(1, Relaxed);
            p.coords.norm() - 1.0
        };
        let refusal = Implicit::new(field, 1.0)?.to_mesh(resolution);
        assert!(matches!(refusal, Err(MeshError::TooLarge { .. })), "{resolution:?}: {refusal:?}");
        assert!(calls.load(Relaxed) < 1_000_000, "{resolution:?} took {calls:?} values");
    }
    let refusal = Mesher::new(Resolution::cells(256)).with_memory_limit(1 << 20).mesh(&Sphere::new(1.0)?);
    assert!(matches!(refusal, Err(MeshError::TooLarge { .. })));
    Ok(())
}

#[test]
fn bad_numbers_are_named() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let blamed = |mesher: Mesher| match mesher.mesh(&ball) {
        Err(MeshError::Parameter(error)) => error.name().to_owned(),
        outcome => panic!("{mesher:?} gave {outcome:?}"),
    };
    assert_eq!(blamed(Mesher::new(Resolution::cells(0))), "the resolution");
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-300] {
        assert_eq!(blamed(Mesher::new(Resolution::cell_size(bad))), "the cell size");
        assert_eq!(blamed(Mesher::default().with_tolerance(bad)), "the tolerance");
    }
    assert_eq!(blamed(Mesher::new(Resolution::cell_size(0.1)).with_tolerance(1e-5)), "the tolerance");
    Ok(())
}

#[test]
fn huge_cells_and_tolerances_give_a_sound_mesh_or_say_why_not() -> Outcome {
    let coarse = [3.0, 100.0, 1e30].map(|size| Mesher::new(Resolution::cell_size(size)));
    let loose = [1.0, 1e30].map(|tolerance| Mesher::new(Resolution::cells(16)).with_tolerance(tolerance));
    for mesher in coarse.into_iter().chain(loose) {
        let meshed = mesher.mesh(&Sphere::new(1.0)?)?;
        meshed.mesh().check()?;
        let reported = matches!(meshed.warnings(), [Warning::TooThin { .. }, ..]);
        assert!(!meshed.mesh().is_empty() || reported, "{mesher:?} gave {meshed:?}");
    }
    Ok(())
}

#[test]
fn a_slope_limit_that_is_too_low_gives_an_error_or_a_sound_mesh() {
    for_all((0.01..1.0, 0.0..0.5, 1.0..12.0, 4..40usize), 40, |(slope, height, waves, cells): (f64, f64, f64, _)| {
        let bumpy = move |p: Point| p.coords.norm() - 1.0 + height * p.coords.map(|x| (waves * x).sin()).product();
        let solid = Implicit::new(bumpy, slope)?.with_bounds(Aabb::new([-1.5; 3], [1.5; 3]));
        match solid.to_mesh(Resolution::cells(cells)) {
            Ok(mesh) => mesh.check()?,
            Err(error) => prop_assert!(matches!(error, MeshError::Inconsistent { .. }), "{error}"),
        }
        Ok(())
    });
}

#[test]
fn features_far_below_the_cell_are_refused() -> crate::Outcome {
    let foam = formwork_csg::Gyroid::new(0.002, 0.0003)?.intersection(Sphere::new(1.0)?);
    let error = Mesher::new(Resolution::cells(40)).mesh(&foam).unwrap_err();
    assert!(matches!(error, MeshError::TooFine { near, .. } if near.coords.norm() < 1.05), "{error}");
    Ok(())
}

#[test]
fn a_surface_that_fills_its_blocks_is_stopped_at_the_memory_limit() -> crate::Outcome {
    // Its few hundred blocks alone would fit several times over.
    let infill = formwork_csg::Gyroid::new(0.2, 0.04)?.intersection(Sphere::new(1.0)?);
    let error = Mesher::new(Resolution::cells(64)).with_memory_limit(20 << 20).mesh(&infill).unwrap_err();
    assert!(matches!(error, MeshError::TooLarge { needed, limit, .. } if needed > limit), "{error}");
    Ok(())
}
