use formwork_core::{Cancelled, Progress, Vector};
use formwork_csg::{Combine, Cuboid, Cylinder, Sphere};
use formwork_octree::{Grid, Octree};
use formwork_render::{Camera, RenderError, Renderer, Voxels};

use crate::{
    Outcome,
    ranges::{SIZE, UP, assert_ranges, ranges},
};

#[test]
fn the_last_cube_painted_is_the_first_that_a_ray_meets() -> Outcome {
    let cells = Vec::from_iter((0..512u32).map(|i| i.wrapping_mul(2_654_435_761) >> 29 < 2 || i % 8 < 4 && i < 256));
    let octree = Octree::from_dense(Grid::new([-1.0; 3], 2.0, 3)?, [8; 3], &cells)?;
    let voxels = Voxels::from(octree.clone());
    let outside = (0..8).map(|i| Vector::from_fn(|axis, _| [2.1, -2.9][i >> axis & 1] + axis as f64 / 7.0));
    let within = [[-0.6, 0.1, -0.4], [0.3, 0.4, 0.6], [0.6, -0.4, 0.1], [0.1, 0.2, 3.0]].map(Vector::from);
    for eye in outside.chain(within) {
        for camera in [Camera::perspective(eye, [0.01; 3], UP, 1.1)?, Camera::orthographic(eye, [0.01; 3], UP, 3.1)?] {
            let painted = ranges(&voxels, camera);
            let cast = ranges(&octree, camera);
            let same = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-6 || a.is_nan() && b.is_nan();
            assert!(cast.hits() > 500 && painted.ranges().iter().zip(cast.ranges()).all(same), "from {eye:?}");
        }
    }
    Ok(())
}

#[test]
fn a_flush_hole_has_no_skin() -> Outcome {
    let voxels = Voxels::new(Cuboid::new([2.0; 3])?.difference(Cylinder::new(0.5, 2.0)?), 6)?;
    let image = ranges(&voxels, Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], UP, 0.5)?);
    assert_ranges(&image, 0.0, |_, _| None);
    let image = ranges(&voxels, Camera::orthographic([0.75, 0.0, 5.0], [0.75, 0.0, 0.0], UP, 0.3)?);
    assert_ranges(&image, 1.0 / 64.0, |_, _| Some(4.0));
    Ok(())
}

#[test]
fn cubes_take_the_normals_of_their_solid() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let renderer = Renderer::new(SIZE[0], SIZE[1])?;
    let found = renderer.picture(&Voxels::new(ball, 7)?)?;
    let exact = renderer.picture(&ball)?;
    let unlike = found.pixels().iter().zip(exact.pixels()).filter(|(a, b)| a[0].abs_diff(b[0]) > 20).count();
    // The outline is half a cell off.
    assert!(25 * unlike < exact.hits(), "{unlike} of {} differ", exact.hits());
    Ok(())
}

#[test]
fn a_bad_depth_and_a_cancelled_job_are_errors() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let progress = Progress::default();
    assert!([20, 99].into_iter().all(|depth| matches!(Voxels::new(ball, depth), Err(RenderError::Octree(_)))));
    progress.cancel();
    assert_eq!(Voxels::new_with_progress(ball, 6, progress).err(), Some(Cancelled.into()));
    Ok(())
}
