use std::fmt::Debug;

use formwork_core::{Aabb, Progress, nalgebra::Matrix3};
use formwork_csg::{HalfSpace, Sphere};
use formwork_octree::{Grid, Octree, Orientation, Quadtree, TreeError, Voxelizer};

use crate::Outcome;

#[track_caller]
pub(crate) fn fails<T: Debug>(result: Result<T, impl ToString>, cause: &str) {
    let said = result.map_err(|error| error.to_string()).unwrap_err();
    assert!(said.contains(cause), "{said}");
}

#[test]
fn bad_grids() {
    fails(Grid::new([0.0; 3], 1.0, 22), "the depth is 22, but must be at most 21");
    fails(Grid::new([0.0; 2], 1.0, u32::MAX), "at most 31");
    fails(Grid::new([0.0, f64::NAN], 1.0, 2), "low[1] is NaN");
    fails(Grid::new([0.0; 2], -1.0, 2), "side is -1");
    fails(Grid::new([1e12; 3], 1.0, 20), "this far from the origin");
    fails(Grid::around(&Aabb::EVERYWHERE, 3), "unbounded");
    fails(Grid::aligned_around(&Aabb::new([-1.0; 3], [1.0; 3]), 0), "depth of an aligned grid is 0");
}

#[test]
fn bad_queries() -> Outcome {
    let tree: Octree = "G(SWWWWWWW)".parse()?;
    fails(tree.cast_ray([0.0, f64::NAN, 0.0], [1.0; 3], 1.0), "origin[1] is NaN");
    fails(tree.cast_ray([0.0; 3], [f64::NAN; 3], 1.0), "direction[0] is NaN");
    fails(tree.cast_ray([0.0; 3], [0.0; 3], 1.0), "length of direction is 0");
    fails(tree.cast_ray([0.0; 3], [1.0; 3], f64::NAN), "range is NaN");
    fails(tree.value_at([0.5, 1.5, 0.5]), "[0.5, 1.5, 0.5] is outside the root");
    fails(tree.values_at(&[[f64::NAN; 3].into()]), "[NaN, NaN, NaN] is outside");
    fails(tree.get([0, 2, 0]), "[0, 2, 0] is outside");
    fails(tree.nearest([f64::INFINITY; 3]), "point[0] is inf");
    fails(tree.leaves_in_ball([0.0; 3], -1.0).map(drop), "radius is -1");
    fails(tree.back_to_front([f64::NAN; 3]).map(drop), "eye[0] is NaN");
    Ok(())
}

#[test]
fn bad_operations() -> Outcome {
    let mut tree: Octree = "G(SWWWWWWW)".parse()?;
    let grid = *tree.grid();
    let other = tree.scaled(1)?;
    assert!(matches!(tree.unite(&other), Err(TreeError::DifferentGrids { .. })));
    assert_eq!(tree.unite(&other.resampled(grid)?)?.volume(), 1.0);
    fails(tree.overlaps(&other), "resample");
    fails(tree.set_box([0; 3], [3; 3], true), "[2, 2, 2] is outside");
    fails(tree.scaled(i32::MAX), "2^power is inf");
    fails(tree.reframed([0; 3], 40), "the depth is 40");
    fails(tree.transformed(&Matrix3::zeros(), [0.0; 3], grid), "determinant is 0");
    fails(Orientation::new([0, 0, 1], [false; 3]), "[0, 0, 1]");
    fails(Octree::from_points(grid, [[2.0; 3]]), "outside the root");
    fails(Octree::from_dense(grid, [2; 3], &[true; 7]), "7 values");
    fails(Octree::from_dense(grid, [3, 1, 1], &[true; 3]), "outside the root");
    fails(Octree::<bool>::from_blocks(grid, |_| None), "the depth is 2");
    fails(Quadtree::from_image(u32::MAX, u32::MAX, &[true]), "1 values");
    fails(Octree::from_solid(&HalfSpace::new([0.0, 0.0, 1.0], 0.0)?, 3), "unbounded");
    let progress = Progress::default();
    progress.cancel();
    fails(Voxelizer::new(grid).with_progress(progress).voxelize(&tree), "cancelled");
    Ok(())
}

#[test]
fn what_would_not_fit_is_refused_before_it_is_built() -> Outcome {
    let mut tree = Octree::new(Grid::new([0.0; 3], 1.0, 21)?);
    assert_eq!(tree.set_box([1; 3], [1 << 20; 3], true), Err(TreeError::TooLarge));
    assert!(tree.is_empty());
    tree.set_box([0; 3], [1 << 20; 3], true)?;
    assert_eq!(tree.boundary_mesh()?.triangles().len(), 12);
    tree.set([0; 3], false)?;
    assert_eq!((tree.to_dense(), tree.boundary_mesh()), (Err(TreeError::TooLarge), Err(TreeError::TooLarge)));
    assert_eq!(Octree::from_solid(&Sphere::new(1.0)?, 21), Err(TreeError::TooLarge));
    Ok(())
}

#[test]
fn bad_text() {
    for (text, cause) in [
        ("", "expected G, S or W at character 1, but found the end"),
        ("G(SWSW", "expected ')' at character 7, but found the end"),
        ("G(SWSW))", "expected the end at character 8, but found ')'"),
        ("G(SWS)", "expected G, S or W at character 6, but found ')'"),
        ("G(SWSWS)", "expected ')' at character 7, but found 'S'"),
        ("GSWSW", "expected '('"),
        ("G(é)", "found 'é'"),
        (&("G(SWS".repeat(100_000) + "W" + &")".repeat(100_000)), "the depth is 100000"),
    ] {
        fails(text.parse::<Quadtree>(), cause);
    }
    for (low, nodes, cause) in [
        ("0, 0", "null, true", "there are 2 nodes, but they call for 5"),
        ("0, 0", "true, true", "there are 2 nodes, but they call for 1"),
        ("0, 0", "null, null", "the depth is 2"),
        ("0", "true", "invalid length 1"),
    ] {
        let text = format!(r#"{{"grid": {{"low": [{low}], "side": 1, "depth": 1}}, "nodes": [{nodes}]}}"#);
        fails(serde_json::from_str::<Quadtree>(&text), cause);
    }
}
