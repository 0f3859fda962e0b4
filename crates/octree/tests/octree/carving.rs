//! Edits by a mask or a solid, and the memory that edits take.

use formwork_csg::{Sphere, Transform};
use formwork_octree::{Grid, Octree, Quadtree, TreeError, Voxelizer};

use crate::{Outcome, dense::*};

crate::in_2d_and_3d!(masks);

mod checks {
    use super::*;

    pub(super) fn masks<V: Sample, const D: usize>() {
        for_all((0..5u32, strokes(), [strokes(), strokes()], 0..12usize), |(depth, strokes, masks, pick)| {
            let original = painted::<V, D>(depth, &strokes);
            let untouched = original.tree();
            let mut dense = original.clone();
            let mut tree = untouched.clone();
            // The second edit reuses the nodes that the first has freed.
            for (turn, mask) in masks.iter().enumerate() {
                let mask = painted::<bool, D>(depth, mask);
                let value = V::SOME[(pick + turn) % V::SOME.len()];
                tree.filled_range();
                tree.set_where(&mask.tree(), value)?;
                dense = Dense::new(depth, |cell| if mask.at(cell) { value } else { dense.at(cell) });
                dense.is(&tree)?;
                proptest::prop_assert_eq!(tree.filled_range(), dense.tree().filled_range());
            }
            original.is(&untouched)
        });
    }
}

#[test]
fn carving_is_subtracting() -> Outcome {
    let voxelizer = Voxelizer::new(Grid::new([-1.0; 3], 2.0, 6)?);
    let mut world = voxelizer.voxelize(&Sphere::new(0.9)?)?;
    for center in [[0.8, 0.1, 0.0], [0.0; 3], [0.0, -1.0, 0.0], [5.0; 3]] {
        let tool = Sphere::new(0.3)?.translate(center)?;
        let wanted = world.subtract(&voxelizer.voxelize(&tool)?)?;
        world.set_solid(&tool, false)?;
        assert_eq!(world, wanted);
    }
    let other_grid = Octree::new(Grid::new([0.0; 3], 1.0, 6)?);
    assert!(matches!(world.set_where(&other_grid, true), Err(TreeError::DifferentGrids { .. })));
    Ok(())
}

#[test]
fn a_small_solid_is_carved_from_the_deepest_world() -> Outcome {
    let mut world = Octree::uniform(Grid::new([0.0; 3], f64::from(1 << 21), 21)?, true);
    let full = world.filled_cells();
    // The centres within 2 of a corner are its 8 cells' and the 24 beside those.
    world.set_solid(&Sphere::new(2.0)?.translate([1000.0, 77.0, 123_456.0])?, false)?;
    assert_eq!(full - world.filled_cells(), 32);
    Ok(())
}

#[test]
fn one_edit_does_not_double_the_memory() -> Outcome {
    let grid = Grid::new([0.0; 2], 1.0, 9)?;
    let mut tree = Quadtree::from_blocks(grid, |block| match block.corner() {
        [0, 0] if block.size() == 64 => Some(0),
        [x, _] => (block.size() == 1).then_some(x),
    })?;
    let before = tree.bytes();
    tree.set([1, 1], 7)?;
    assert!(tree.bytes() <= before + before / 4);
    Ok(())
}
