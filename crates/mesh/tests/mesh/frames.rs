//! Moving blobs, frame after frame.

use std::ops::Range;

use formwork_blobby::{Blobs, Kernel, Source};
use formwork_core::{Aabb, Point, Random, Solid, Vector};
use formwork_mesh::{Frame, FrameMesher, MeshError, Soundness};
use formwork_superquadric::Superellipsoid;

use crate::Outcome;

const REGION: [[f64; 3]; 2] = [[100.0, -3.0, 0.0], [125.0, 14.0, 8.0]];

fn mesher() -> FrameMesher<Source> {
    FrameMesher::new(Aabb::new(REGION[0], REGION[1]), 50, 1.0).unwrap()
}

/// A source of any kind, in the region or just past it.
fn any_source(random: &mut Random) -> Source {
    let center =
        Point::from([0, 1, 2].map(|i| REGION[0][i] - 1.0 + (REGION[1][i] - REGION[0][i] + 2.0) * random.uniform()));
    let strength = [3.0, 2.0, 8.0, -2.0][random.below(4)];
    let decay = 0.7 + 2.0 * random.uniform();
    let source = match random.below(12) {
        0 => Source::segment(center, center + Vector::new(2.0, 1.0, 0.5), strength, decay),
        1 => Source::new(center, strength, decay)
            .map(|it| it.with_shape(Superellipsoid::new([1.0, 0.7, 1.2], [0.5; 2]).unwrap())),
        _ => Source::new(center, strength, decay),
    };
    source.unwrap().with_kernel([Kernel::Gaussian, Kernel::Compact][random.below(2)])
}

/// The bits of each corner's position and normal, with the triangles in an order of their own.
fn triangles(frame: &Frame) -> Vec<[[[u32; 3]; 2]; 3]> {
    let corner = |index: u32| [frame.positions(), frame.normals()].map(|all| all[index as usize].map(f32::to_bits));
    let mut triangles = Vec::from_iter(frame.indices().as_chunks().0.iter().map(|triangle| triangle.map(corner)));
    triangles.sort_unstable();
    triangles
}

fn upload<T: Copy + Default>(copy: &mut Vec<T>, buffer: &[T], changed: &[Range<usize>]) {
    copy.resize(buffer.len(), T::default());
    changed.iter().for_each(|range| copy[range.clone()].copy_from_slice(&buffer[range.clone()]));
}

#[test]
fn each_frame_is_sound_and_is_what_a_new_mesher_gives() -> Outcome {
    let mut random = Random::new(1);
    let mut sources = Vec::from_iter((0..40).map(|_| any_source(&mut random)));
    let mut kept = mesher();
    let (mut positions, mut indices) = (Vec::new(), Vec::new());
    for number in 0..120 {
        let index = random.below(sources.len());
        match random.below(8) {
            0 => sources.push(any_source(&mut random)),
            1 => drop(sources.swap_remove(index)),
            _ => sources[index] = any_source(&mut random),
        }
        let shown = if number == 70 { &[] } else { &sources[..] };
        let frame = kept.mesh(shown)?;
        upload(&mut positions, frame.positions(), frame.changed_vertices());
        upload(&mut indices, frame.indices(), frame.changed_indices());
        assert_eq!(indices, frame.indices());
        assert!(indices.iter().all(|&index| positions[index as usize] == frame.positions()[index as usize]));
        if number % 10 == 0 {
            let all = triangles(frame);
            assert_eq!(all, triangles(mesher().mesh(shown)?));
            frame.to_mesh().check()?;
            let mut corners = all.concat();
            corners.sort_unstable();
            assert!(corners.array_windows().all(|[a, b]| a[0] != b[0] || a[1] == b[1]), "a seam shows");
        }
    }
    assert!(kept.mesh(&sources)?.changed_indices().is_empty());
    Ok(())
}

#[test]
fn vertices_and_normals_are_those_of_the_blobs() -> Outcome {
    let mut random = Random::new(2);
    let sources = Vec::from_iter((0..60).map(|_| any_source(&mut random)));
    let blobs = Blobs::new(1.0, sources.clone())?;
    let inner = Aabb::new(REGION[0], REGION[1]).grown(-0.01);
    let mut mesher = mesher();
    let cell = mesher.cell();
    let frame = mesher.mesh(&sources)?;
    let mut checked = 0;
    for (position, normal) in frame.positions().iter().zip(frame.normals()) {
        let [point, normal] = [position, normal].map(|it| Vector::from(it.map(f64::from)));
        assert!((normal.norm() - 1.0).abs() < 1e-5);
        if !inner.contains(point.into()) {
            continue;
        }
        let gradient = blobs.sample(point.into()).gradient;
        assert!((gradient - normal * gradient.norm()).norm() < 0.03, "{point}");
        let place = (point - Vector::from(REGION[0])) / cell;
        let axis = place.map(|x| (x - x.round()).abs()).imax();
        let share = place[axis].fract();
        let [start, end] = [-share, 1.0 - share].map(|to| blobs.value((point + Vector::ith(axis, to * cell)).into()));
        assert!((start + share * (end - start)).abs() < 4e-3 + 1e-3 * (end - start).abs(), "{point}");
        checked += 1;
    }
    assert!(checked > 1000);
    Ok(())
}

#[test]
fn a_blob_that_fills_the_grid_gets_flat_caps() -> Outcome {
    let mut mesher = mesher();
    let frame = mesher.mesh(&[Source::new([110.0, 5.0, 4.0], 1e6, 1e-3)?])?;
    let mesh = frame.to_mesh();
    assert_eq!((mesh.check(), mesh.euler_number()), (Ok(()), 2));
    assert!((mesh.bounds().size() - Vector::new(25.0, 17.0, 8.0)).amax() < 0.01);
    for (position, normal) in frame.positions().iter().zip(frame.normals()) {
        let beyond = Vector::from(position.map(f64::from)) + 0.01 * Vector::from(normal.map(f64::from));
        assert!(!mesh.bounds().contains(beyond.into()));
    }
    Ok(())
}

#[test]
fn numbers_that_f32_cannot_hold_are_refused_and_change_nothing() -> Outcome {
    let new = |region, cells, threshold| FrameMesher::<Source>::new(region, cells, threshold).err();
    let unit = Aabb::new([0.0; 3], [1.0; 3]);
    assert!(matches!(new(Aabb::around([1e6; 3], [1.0; 3]), 64, 1.0), Some(MeshError::BeyondSingle { .. })));
    assert_eq!(new(Aabb::EVERYWHERE, 8, 1.0), Some(MeshError::Unbounded));
    assert!(
        [new(Aabb::EMPTY, 8, 1.0), new(unit, 1, 1.0), new(unit, 1025, 1.0), new(unit, 8, 0.0)]
            .iter()
            .all(Option::is_some)
    );

    let mut mesher = mesher();
    let ball = |x, strength| Source::new([x, 5.0, 4.0], strength, 1.0);
    let before = triangles(mesher.mesh(&[ball(110.0, 3.0)?])?);
    assert!(mesher.mesh(&[ball(120.0, 3.0)?, ball(105.0, 1e20)?]).is_err());
    assert_eq!(triangles(mesher.mesh(&[ball(110.0, 3.0)?, ball(1e30, 3.0)?, ball(-1e30, 3.0)?])?), before);
    Ok(())
}
