//! Sampled volumes as solids.

use formwork::{
    core::{Random, laws::hold_for},
    nalgebra::{Matrix3, Rotation3},
    prelude::*,
};
use proptest::prelude::{Just, Strategy};

use crate::Outcome;

fn sampled(side: usize, mut sample: impl FnMut([usize; 3]) -> f64) -> Volume {
    Volume::new([side; 3], (0..side.pow(3)).map(|at| sample([at % side, at / side % side, at / side / side]))).unwrap()
}

fn ball() -> Volume {
    sampled(40, |index| (Vector::from(index.map(|i| i as f64)) - Vector::repeat(19.3)).norm() - 15.0)
}

#[test]
fn a_sampled_ball_has_its_volume_and_distance_along_any_axes() -> Outcome {
    let axes = Rotation3::new(Vector::new(0.3, 0.5, -1.0)) * Matrix3::from_diagonal(&Vector::new(0.5, -2.0, 1.5));
    let mesh = ball().with_axes(axes)?.with_origin([100.0, 0.0, 0.0])?.below(0.0)?.to_mesh(Resolution::cells(64))?;
    assert!((mesh.volume() / (1.5 * 4500.0 * std::f64::consts::PI) - 1.0).abs() < 0.01);
    assert!((mesh.bounds().center() - Point::new(100.0, 0.0, 0.0) - axes * Vector::repeat(19.3)).norm() < 0.1);
    assert!((ball().with_spacing([2.0; 3])?.below(0.0)?.value(Point::new(38.6, 38.6, 72.6)) - 4.0).abs() < 0.1);
    Ok(())
}

#[test]
fn a_large_volume_obeys_the_laws() {
    hold_for(Just(ball().above(-4.0).unwrap()).no_shrink(), 40).unwrap();
}

#[test]
fn samples_at_the_level_give_sound_meshes() -> Outcome {
    let mut random = Random::new(1);
    let grids = (0..6).map(|_| sampled(6, |_| random.below(3) as f64 - 1.0));
    let checkerboards = [-1.0, 0.0].map(|low| sampled(4, |[i, j, k]| if (i + j + k) % 2 == 0 { 1.0 } else { low }));
    for (grid, cells) in grids.chain(checkerboards).zip([7, 14, 23].into_iter().cycle()) {
        let mesh = grid.above(0.0)?.to_mesh(Resolution::cells(cells))?;
        assert!(mesh.check().is_ok() && mesh.volume() > 1.0);
    }
    Ok(())
}

#[test]
fn the_border_closes_a_full_volume_and_missing_samples_are_outside() -> Outcome {
    let full = sampled(3, |index| if index == [1; 3] { f64::NAN } else { 5.0 });
    let spans = Vec::from_iter(full.above(1.0)?.spans(&Ray::new([-2.0, 1.0, 1.0], Vector::x())?));
    assert!(
        spans
            .iter()
            .map(|span| [span.enter, span.exit].map(|t| (t * 1e9).round()))
            .eq([[1.5e9, 2.5e9], [3.5e9, 4.5e9]])
    );
    assert!(full.above(5.0)?.to_mesh(Resolution::cells(8))?.is_empty());
    assert!(sampled(2, |_| f64::NAN).below(0.0)?.bounds().is_empty());
    assert!(Volume::new([2, 2, 0], []).is_err() && Volume::new([2; 3], std::iter::repeat(0.0)).is_err());
    assert!(full.clone().with_axes(Matrix3::repeat(1.0)).is_err() && full.above(f64::NAN).is_err());
    Ok(())
}

#[test]
fn voxels_have_exact_measures() -> Outcome {
    let measures = "G(SSWWWWWW)".parse::<Octree>()?.measures();
    let inertia = Matrix3::from_diagonal(&Vector::new(0.5, 1.25, 1.25)) * 0.25 / 12.0;
    assert!((measures.volume() - 0.25).abs() < 1e-15 && (measures.area() - 2.5).abs() < 1e-15);
    assert!((measures.inertia() - inertia).norm() < 1e-15);
    Ok(())
}
