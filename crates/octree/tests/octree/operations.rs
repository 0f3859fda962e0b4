//! Building, changing and measuring.

use formwork_octree::{Grid, Occupancy, Octree, Quadtree, Tree};
use proptest::{collection::vec, prelude::*};

use crate::{Outcome, dense::*};

crate::in_2d_and_3d!(building, editing, set_operations, exact_transforms, resampling, measures);

mod checks {
    use std::array::from_fn;

    use formwork_core::nalgebra::SMatrix;
    use formwork_octree::{Orientation, Point, Vector};
    use prop::array::uniform;

    use super::*;

    pub(super) fn building<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), uniform::<_, D>(0..17u32)), |(dense, size)| {
            let grid = grid::<D>(dense.depth);
            let tree = dense.tree();
            dense.is(&tree)?;
            let centers = Vec::from_iter(cells(dense.depth).map(|cell| Point::from(world::<D>(cell, 0.5))));
            prop_assert_eq!(&tree.values_at(&centers)?, &dense.values);
            for cell in cells(dense.depth) {
                let value = dense.at(cell);
                let leaf = tree.leaf(cell.map(|i| i as u32))?;
                prop_assert_eq!(
                    [tree.value_at(world(cell, 0.0))?, tree.get(leaf.block.corner())?, leaf.value],
                    [value; 3]
                );
                prop_assert!(leaf.block.corner() != cell.map(|i| i as u32) || tree.leaves().any(|other| other == leaf));
            }
            let overwritten = centers.iter().map(|&center| (center, V::SOME[1]));
            dense
                .is(&Tree::from_values(grid, overwritten.chain(centers.iter().copied().zip(dense.values.clone())))?)?;
            let points = dense.filled().chain(dense.filled()).map(|cell| world(cell, 0.25));
            Dense::new(dense.depth, |cell| dense.at(cell).is_filled()).is(&Tree::from_points(grid, points)?)?;

            let size = size.map(|side| side.min(grid.cells()));
            let within = |cell: &[i64; D]| (0..D).all(|axis| cell[axis] < size[axis].into());
            let part = Vec::from_iter(cells(dense.depth).filter(within).map(|cell| dense.at(cell)));
            let padded = Dense::new(dense.depth, |cell| if within(&cell) { dense.at(cell) } else { V::default() });
            padded.is(&Tree::from_dense(grid, size, &part)?)
        });
    }

    pub(super) fn editing<V: Sample, const D: usize>() {
        for_all((0..5u32, strokes()), |(depth, strokes)| {
            let mut tree = Tree::<V, D>::new(grid(depth));
            let mut halfway = Tree::new(grid(depth));
            for (count, &stroke) in strokes.iter().enumerate() {
                if count == strokes.len() / 2 {
                    halfway = tree.clone();
                    tree.filled_range();
                }
                let (low, high, value) = placed(depth, stroke);
                if stroke.1 == [1; 3] { tree.set(low, value)? } else { tree.set_box(low, high, value)? }
            }
            let dense = painted(depth, &strokes);
            let earlier = painted(depth, &strokes[..strokes.len() / 2]);
            dense.is(&tree)?;
            earlier.is(&halfway)?;
            prop_assert_eq!((&tree, tree.filled_range()), (&dense.tree(), dense.tree().filled_range()));
            prop_assert_eq!(tree == halfway, dense == earlier);
            Ok(())
        });
    }

    pub(super) fn set_operations<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), strokes()), |(a, strokes)| {
            let b = painted::<V, D>(a.depth, &strokes);
            let x = a.tree();
            let y = b.tree();
            let blank = V::default();
            let by = |rule: &dyn Fn(V, V, [bool; 2]) -> V| {
                Dense::new(a.depth, |cell| rule(a.at(cell), b.at(cell), [&a, &b].map(|side| side.at(cell).is_filled())))
            };
            let either = |a, b, filled| if filled == [false, true] || a == blank { b } else { a };
            by(&either).is(&x.unite(&y)?)?;
            by(&|a, b, filled| if filled == [true, false] { b } else { a }).is(&x.intersect(&y)?)?;
            by(&|a, _, filled| if filled == [true; 2] { blank } else { a }).is(&x.subtract(&y)?)?;
            by(&|a, b, filled| if filled == [true; 2] { blank } else { either(a, b, filled) })
                .is(&x.symmetric_difference(&y)?)?;
            Dense::new(a.depth, |cell| !a.at(cell).is_filled()).is(&x.complement())?;
            Dense::new(a.depth, |cell| a.at(cell) == b.at(cell)).is(&x.zip_with(&y, |a, b| a == b)?)?;
            prop_assert_eq!(x.overlaps(&y)?, a.filled().any(|cell| b.at(cell).is_filled()));
            prop_assert!(!x.overlaps(&x.complement())?);
            Ok(())
        });
    }

    pub(super) fn exact_transforms<V: Sample, const D: usize>() {
        let all = Vec::from_iter(Orientation::<D>::all());
        for_all((arrays::<V, D>(), uniform::<_, D>(-9..10i64), 0..5u32, -40..40), |(dense, by, depth, power)| {
            let tree = dense.tree();
            let middle = Vector::repeat((f64::from(tree.grid().cells()) - 1.0) / 2.0);
            for orientation in all.iter().skip(power as usize % 4).step_by(4) {
                let turned = Dense::new(dense.depth, |cell| {
                    let source = orientation.matrix().tr_mul(&(Vector::from(cell.map(|i| i as f64)) - middle)) + middle;
                    dense.at(from_fn(|axis| source[axis] as i64))
                });
                prop_assert_eq!(tree.oriented(*orientation), turned.tree());
            }
            Dense::new(dense.depth, |cell| dense.at(from_fn(|i| cell[i] - by[i]))).is(&tree.shifted(by)?)?;
            let reframed = tree.reframed(by, depth)?;
            Dense::new(depth, |cell| dense.at(from_fn(|i| cell[i] + by[i]))).is(&reframed)?;
            prop_assert_eq!((reframed.grid().low(), reframed.grid().cell_size()), (world(by, 0.0).into(), CELL));
            let scaled = tree.scaled(power)?;
            for cell in cells(dense.depth) {
                prop_assert_eq!(scaled.value_at(world(cell, 0.0).map(|x| x * 2f64.powi(power)))?, dense.at(cell));
            }
            Ok(())
        });
    }

    pub(super) fn resampling<V: Sample, const D: usize>() {
        let map = (vec(-0.3..0.3, 9), uniform::<_, D>(-2.0..2.0));
        for_all((arrays::<V, D>(), map, 0..5u32, 1.0..12.0), |(dense, (entries, shift), depth, side)| {
            let tree = dense.tree();
            let grid = Grid::new([-3.3; D], side, depth)?;
            let through = |map: &dyn Fn(Point<D>) -> Point<D>| {
                Dense::new(depth, |cell| {
                    let source = map(grid.center(cell.map(|i| i as u32)));
                    dense.at(from_fn(|axis| ((source[axis] - LOW) / CELL).floor() as i64))
                })
            };
            through(&|p| p).is(&tree.resampled(grid)?)?;
            let back = SMatrix::<f64, D, D>::identity() + SMatrix::<f64, D, D>::from_fn(|i, j| entries[3 * i + j]);
            let moved = tree.transformed(&back.try_inverse().unwrap(), shift, grid)?;
            through(&|p| back * (p - Vector::from(shift))).is(&moved)
        });
    }

    pub(super) fn measures<V: Sample, const D: usize>() {
        for_all(arrays::<V, D>(), |dense| {
            let tree = dense.tree();
            let filled = Vec::from_iter(dense.filled());
            prop_assert_eq!((tree.filled_cells(), tree.is_empty()), (filled.len() as u64, filled.is_empty()));
            prop_assert_eq!(tree.volume(), filled.len() as f64 * CELL.powi(D as i32));
            let beyond =
                |cell: [i64; D], face: usize| from_fn(|i| cell[i] + if i == face / 2 { [-1, 1][face % 2] } else { 0 });
            let open = |&cell| (0..2 * D).filter(|&face| !dense.at(beyond(cell, face)).is_filled()).count();
            prop_assert_eq!(
                tree.surface_area(),
                filled.iter().map(open).sum::<usize>() as f64 * CELL.powi(D as i32 - 1)
            );
            if filled.is_empty() {
                prop_assert_eq!((tree.centroid(), tree.filled_bounds()), (None, None));
                return Ok(());
            }
            let mean =
                filled.iter().map(|&cell| Vector::from(world(cell, 0.5))).sum::<Vector<D>>() / filled.len() as f64;
            prop_assert!((tree.centroid().unwrap().coords - mean).norm() < 1e-12);
            let along = |axis: usize| filled.iter().map(move |cell| cell[axis]);
            let low = from_fn(|i| along(i).min().unwrap());
            let high = from_fn(|i| along(i).max().unwrap());
            prop_assert_eq!(tree.filled_bounds(), Some([world(low, 0.0).into(), world(high, 1.0).into()]));
            Ok(())
        });
    }
}

#[test]
fn text_and_serde_give_the_tree_back() {
    fn check<const D: usize>() {
        for_all((arrays::<bool, D>(), arrays::<Occupancy, D>()), |(dense, map)| {
            dense.is(&Tree::from_notation(grid(dense.depth), &dense.tree().to_string())?)?;
            prop_assert_eq!(serde_json::from_str::<Tree<_, D>>(&serde_json::to_string(&map.tree())?)?, map.tree());
            Ok(())
        });
    }
    check::<2>();
    check::<3>();
}

#[test]
fn the_notation_fills_its_share_and_prints_as_it_was_read() -> Outcome {
    let tree: Octree = "G(WWWWSG(WWWWWWSS)SS)".parse()?;
    assert_eq!((tree.volume(), tree.to_string().as_str()), (13.0 / 32.0, "G(WWWWSG(WWWWWWSS)SS)"));
    assert_eq!(" g(s G(SSSS)\n sS)".parse::<Quadtree>()?.to_string(), "S");
    Ok(())
}

#[test]
fn an_image_keeps_its_pixels_within_the_tolerance() {
    for_all((0..20u32, 0..20u32, vec(0..40u8, 400), 0..30u8), |(width, height, noise, tolerance)| {
        let pixels = Vec::from_iter((0..width * height).map(|i| [noise[i as usize], (i / width * 3) as u8, 200]));
        let exact = Quadtree::from_image(width, height, &pixels)?;
        let lossy = Quadtree::from_image_within(width, height, &pixels, tolerance)?;
        for (i, pixel) in (0..).zip(&pixels) {
            let cell = [i % width, height - 1 - i / width];
            prop_assert_eq!(&exact.get(cell)?, pixel);
            prop_assert!(lossy.get(cell)?.iter().zip(pixel).all(|(a, &b)| a.abs_diff(b) <= tolerance));
        }
        prop_assert_eq!([exact.filled_cells(), lossy.filled_cells()], [pixels.len() as u64; 2]);
        Ok(())
    });
    assert_eq!(Quadtree::from_image_within(2, 2, &[[10], [12], [14], [12]], 2).unwrap().leaves().count(), 1);
}

#[test]
fn the_deepest_grids_work() -> Outcome {
    fn check<const D: usize>() -> Outcome {
        let depth = Grid::<D>::MAX_DEPTH;
        let grid = Grid::new([0.0; D], 1.0, depth)?;
        let last = [(1 << depth) - 1; D];
        let mut tree = Tree::new(grid);
        tree.set(last, true)?;
        assert_eq!(tree, Tree::from_points(grid, [[1.0; D]])?);
        assert_eq!(tree.complement().filled_cells(), (1 << (D as u32 * depth)) - 1);
        assert_eq!(tree.nearest([0.0; D])?.map(|nearest| nearest.cell), Some(last));
        assert_eq!(tree.cast_ray([0.0; D], [1.0; D], 2.0)?.map(|hit| hit.cell), Some(last));
        assert_eq!(tree.shifted(last.map(|i| -i64::from(i)))?.filled_range(), Some([[0; D], [1; D]]));
        assert_eq!(tree.centroid(), Some(grid.center(last)));
        assert!(tree.shifted([i64::MIN; D])?.is_empty() && tree.shifted([i64::MAX; D])?.is_empty());
        Ok(())
    }
    check::<2>().and(check::<3>())
}

#[test]
fn edits_reuse_the_room_that_they_free() -> Outcome {
    let mut tree = Octree::new(grid(12));
    let mut flicker = |times| -> Result<_, formwork_octree::TreeError> {
        (0..times).try_for_each(|i| tree.set([i, 7, i], true).and(tree.set([i, 7, i], false)))?;
        Ok(tree.bytes())
    };
    assert_eq!(flicker(1)?, flicker(1000)?);
    Ok(())
}
