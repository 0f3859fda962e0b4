//! The three ways to draw agree on random trees of every kind of solid.

use formwork::core::seeded;
use formwork::{
    prelude::*,
    render::{Assembler, RangeImage, Voxels},
};

use crate::{Outcome, solids::trees};

/// The share of the pixels whose ranges are further than `tolerance` from those that `exact` has in and around them.
/// A miss counts as very far. The neighbours excuse an outline that is a little off.
fn unlike(found: &RangeImage, exact: &RangeImage, tolerance: f64) -> f64 {
    let range = |image: &RangeImage, x, y| image.get(x, y).unwrap_or(1e9);
    let inner = (1..exact.width() - 1).flat_map(|x| (1..exact.height() - 1).map(move |y| (x, y)));
    let wrong = inner.filter(|&(x, y)| {
        let around = || (0..9).map(|i| range(exact, x + i % 3 - 1, y + i / 3 - 1) - range(found, x, y));
        around().all(|apart| apart > tolerance) || around().all(|apart| apart < -tolerance)
    });
    wrong.count() as f64 / exact.ranges().len() as f64
}

#[test]
fn z_buffer_and_octree_agree_with_rays() -> Outcome {
    let camera = Camera::perspective([4.0, -3.0, 2.5], [0.0; 3], Vector::z(), 0.6)?;
    let renderer = Renderer::new(40, 40)?.with_camera(camera);
    let mut hits = 0;
    for solid in seeded::samples(trees(), 14) {
        let solid = solid.intersection(Sphere::new(1.6)?);
        let exact = renderer.range_image(&solid)?;
        let by_z_buffer = renderer.range_image(&Assembler::new(16)?.assemble(solid.clone())?)?;
        let by_octree = renderer.range_image(&Voxels::new(solid.clone(), 7)?)?;
        let shares = [unlike(&by_z_buffer, &exact, 0.03), unlike(&by_octree, &exact, 0.05)];
        assert!(shares.iter().all(|&share| share < 0.01), "{shares:?} of the pixels differ on {solid:?}");
        hits += exact.hits();
    }
    assert!(hits > 3000, "{hits}");
    Ok(())
}
