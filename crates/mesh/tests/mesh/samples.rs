//! Volumes that are contoured at their voxels, and what is then done to their meshes.

use std::f64::consts::PI;

use formwork_blobby::{LevelSet, Volume};
use formwork_core::{Aabb, Mesh, Point, Progress, Random, Solid, Tag, Vector, seeded::for_all};
use formwork_csg::{Sphere, Transform};
use formwork_mesh::{MeshCleanup, MeshError, MeshSolid, Mesher, Precision, Resolution, Soundness, ToMesh, Warning};
use nalgebra::{Matrix3, Rotation3};
use proptest::prelude::*;

use crate::{Outcome, stored, turns};

fn sampled(sizes @ [x, y, z]: [usize; 3], mut sample: impl FnMut(Vector) -> f64) -> Volume {
    let place = |at: usize| Vector::from([at % x, at / x % y, at / x / y].map(|i| i as f64));
    Volume::new(sizes, (0..x * y * z).map(|at| sample(place(at)))).unwrap()
}

fn ball(radius: f64) -> Volume {
    sampled([2 * radius as usize + 6; 3], |p| p.add_scalar(-radius - 2.3).norm() - radius)
}

fn voxels() -> Mesher {
    Mesher::new(Resolution::voxels())
}

fn uniform(solid: &LevelSet) -> Mesh {
    voxels().with_uniform(true).with_precision(Precision::Single).mesh(solid).unwrap().into_mesh()
}

/// Axes that are upright, mirrored or slanted, and an origin at which f32 may have few digits left for a voxel.
fn placements() -> impl Strategy<Value = (Matrix3<f64>, [f64; 3])> {
    let spacings = prop::array::uniform3(prop::sample::select(&[1.0, 0.8125, -0.7, 2.4]));
    let slant = (turns(), -1.0..1.0).prop_map(|((axis, degrees), shear)| {
        let shear = Matrix3::new(1.0, 0.0, shear, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);
        Rotation3::new(axis.normalize() * degrees.to_radians()) * shear
    });
    let turn = prop_oneof![1 => Just(Matrix3::identity()), 2 => slant];
    let origin = prop::sample::select(&[[0.0; 3], [-7.1, 130.3, 0.01], [1900.0, -1700.7, 1500.0]]);
    (turn, spacings, origin)
        .prop_map(|(turn, spacings, origin)| (turn * Matrix3::from_diagonal(&spacings.into()), origin))
}

/// Noise that puts vertices anywhere on their edges, and most of all at the ends.
fn noise(sizes: [usize; 3], kind: usize, seed: u64) -> Volume {
    let mut random = Random::new(seed);
    sampled(sizes, |p| match kind {
        0 => random.gaussian(),
        1 => random.below(3) as f64 - 1.0,
        2 => (random.uniform() - 0.5).signum() * (30.0 * random.gaussian()).clamp(-60.0, 60.0).exp(),
        3 => [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, 1.0, 1e-3, -1.0][random.below(7)],
        _ => (p.x * 0.4).sin() + (p.y * 0.9).cos() * (p.z * 0.7).sin() + 0.2 * random.gaussian().powi(3),
    })
}

#[test]
fn any_samples_give_a_sound_mesh_in_f32() {
    for_all((0..5usize, any::<u64>(), placements(), 0..3usize), 40, |(kind, seed, (axes, origin), long)| {
        let mut sizes = [7; 3];
        sizes[long] = 28;
        let volume = noise(sizes, kind, seed).with_axes(axes).unwrap().with_origin(origin).unwrap();
        let solid = volume.above(0.0).unwrap();
        let simplified = voxels().with_tolerance(0.4).with_precision(Precision::Single).mesh(&solid).unwrap();
        let mesh = uniform(&solid);
        for mesh in [&mesh, simplified.mesh()] {
            prop_assert_eq!(&stored(mesh), mesh);
            prop_assert_eq!(mesh.check(), Ok(()));
            prop_assert_eq!(&mesh.welded(), mesh);
        }
        prop_assert_eq!(simplified.mesh().euler_number(), mesh.euler_number());
        Ok(())
    });
}

#[test]
fn each_sample_is_on_its_side_of_the_mesh() -> Outcome {
    for kind in 0..5 {
        let volume = noise([17, 5, 4], kind, 7);
        let solid = MeshSolid::new(&uniform(&volume.above(0.0)?))?;
        for index in (0..17 * 5 * 4).map(|at| [at % 17, at / 17 % 5, at / 85]) {
            let is_above = volume.get(index).is_some_and(|sample| sample > 0.0);
            assert_eq!(solid.contains(index.map(|i| i as f64).into()), is_above, "{kind} {index:?}");
        }
    }
    Ok(())
}

#[test]
fn every_case_is_sound_with_vertices_at_the_ends_of_their_edges() -> Outcome {
    let mut random = Random::new(3);
    for _ in 0..8 {
        let cases = sampled([48, 48, 2], |p| {
            let [i, j, k] = [p.x, p.y, p.z].map(|x| x as usize);
            let is_inside = i % 3 < 2 && j % 3 < 2 && (i / 3 + j / 3 * 16) >> (i % 3 + j % 3 * 2 + k * 4) & 1 == 1;
            (if is_inside { -1.0 } else { 1.0 }) * 1e4f64.powi(random.below(4) as i32)
        });
        uniform(&cases.below(0.0)?).check()?;
    }
    Ok(())
}

#[test]
fn simplifying_keeps_the_tolerance_both_ways() -> Outcome {
    let sheet = sampled([50, 14, 6], |p| (p.z - 2.5 - (p.x / 7.0).sin()).abs() - 0.7);
    for (volume, tolerance) in [(ball(9.0), 0.05), (sheet, 0.3), (noise([40, 8, 8], 4, 1), 0.2)] {
        let solid = volume.with_spacing([1.0, 0.8, 1.5])?.below(0.0)?;
        let full = voxels().with_uniform(true).mesh(&solid)?.into_mesh();
        let fewer = voxels().with_tolerance(tolerance).mesh(&solid)?.into_mesh();
        fewer.check()?;
        assert!(10 * fewer.triangles().len() < 9 * full.triangles().len());
        for [from, to] in [[&full, &fewer], [&fewer, &full]] {
            let to = MeshSolid::new(to)?;
            let points = from.corners().flat_map(|[a, b, c]| [a, a.lerp(&b, 0.5), a.lerp(&b, 0.5).lerp(&c, 0.3)]);
            assert!(points.map(|point| to.value(point).abs()).fold(0.0, f64::max) <= tolerance);
        }
    }
    Ok(())
}

#[test]
fn a_cell_of_the_voxels_size_takes_the_samples_through_placements() -> Outcome {
    let solid = ball(12.0).with_spacing([1.0, 1.0, 3.0])?.below(0.0)?;
    let direct = solid.to_mesh(Resolution::voxels())?;
    assert!((direct.volume() / (4.0 * PI * 12f64.powi(3)) - 1.0).abs() < 0.01);
    for cell in [1.0, 3f64.cbrt(), 3.0] {
        let mesher = Mesher::new(Resolution::cell_size(cell)).with_uniform(true);
        assert_eq!(mesher.mesh(&solid)?.mesh(), voxels().with_uniform(true).mesh(&solid)?.mesh());
    }
    let placed = solid.clone().named("egg")?.translate([0.0, 0.0, 50.0])?.to_mesh(Resolution::voxels())?;
    assert!((placed.bounds().center() - Point::new(14.3, 14.3, 92.9)).norm() < 0.1);

    let half = voxels().with_region(Aabb::new([0.0; 3], [14.3, 99.0, 99.0])).mesh(&solid)?;
    assert!((half.mesh().volume() / direct.volume() - 0.5).abs() < 0.01);
    Ok(())
}

#[test]
fn a_tolerance_with_a_cell_size_is_kept_to_the_field() -> Outcome {
    let speck = Volume::new([1; 3], [1.0])?.above(0.1)?;
    let mesh = Mesher::new(Resolution::cell_size(1.0)).with_tolerance(0.01).mesh(&speck)?.into_mesh();
    assert!(mesh.triangles().len() > 8 && speck.to_mesh(Resolution::voxels())?.triangles().len() <= 8);
    Ok(())
}

#[test]
fn what_cannot_be_meshed_from_samples_is_refused() -> Outcome {
    let solid = ball(6.0).below(0.0)?;
    assert_eq!(Sphere::new(1.0)?.to_mesh(Resolution::voxels()), Err(MeshError::NotSampled));
    assert!(matches!(voxels().with_memory_limit(1000).mesh(&solid), Err(MeshError::TooLarge { .. })));
    let far = ball(6.0).with_origin([1e7; 3])?.below(0.0)?;
    assert!(matches!(voxels().with_precision(Precision::Single).mesh(&far), Err(MeshError::BeyondSingle { .. })));
    far.to_mesh(Resolution::voxels())?.check()?;
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(voxels().with_progress(progress).mesh(&solid), Err(MeshError::Cancelled(_))));
    assert_eq!(voxels().mesh(&ball(6.0).below(-9.0)?)?.warnings(), [Warning::Empty]);
    Ok(())
}

#[test]
fn the_largest_shell_has_no_specks_and_no_cavity() -> Outcome {
    let distance = |p: Vector| p.add_scalar(-10.2).norm();
    let hollow = sampled([21; 3], |p| ((distance(p) - 6.0).abs() - 2.0).min(p.add_scalar(-1.0).norm() - 0.5));
    let mesh = uniform(&hollow.below(0.0)?);
    let largest = mesh.largest_shell();
    assert_eq!((mesh.shells(), largest.shells(), largest.check()), (3, 1, Ok(())));
    assert!((largest.volume() / (4.0 / 3.0 * PI * 512.0) - 1.0).abs() < 0.02);
    assert_eq!(largest.vertices().len(), largest.triangles().len() / 2 + 2);
    assert!(Mesh::default().largest_shell().is_empty());
    Ok(())
}

#[test]
fn smoothing_rounds_a_mask_and_keeps_volumes_and_soundness() -> Outcome {
    let mask = uniform(&sampled([24; 3], |p| f64::from(p.add_scalar(-11.6).norm() < 9.0)).above(0.5)?);
    let roundness = |mesh: &Mesh| mesh.area() / (36.0 * PI * mesh.volume().powi(2)).cbrt();
    assert!(roundness(&mask) > 1.07 && roundness(&mask.smoothed(20)?) < 1.01);
    for mesh in (0..5).map(|kind| uniform(&noise([8; 3], kind, 5).above(0.0).unwrap())).chain([mask]) {
        let smooth = mesh.smoothed(10)?;
        assert_eq!((smooth.check(), &stored(&smooth)), (Ok(()), &smooth));
        assert!(smooth.area() < mesh.area());
        for [old, new] in [[mesh.largest_shell(), smooth.largest_shell()], [mesh, smooth]] {
            assert!((new.volume() / old.volume() - 1.0).abs() < 1e-5);
        }
    }
    let open = Mesh::new(vec![Point::origin(), Vector::x().into(), Vector::y().into()], vec![[0, 1, 2]])?;
    assert!(open.smoothed(1).is_err() && Mesh::default().smoothed(1)?.is_empty());
    Ok(())
}
