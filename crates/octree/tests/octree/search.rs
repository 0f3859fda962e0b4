//! Searches against brute force.

crate::in_2d_and_3d!(regions, nearest, neighbors, parts, rays, painters_order);

mod checks {
    use std::{array::from_fn, collections::HashSet};

    use formwork_octree::{Block, Connectivity, Vector};
    use proptest::prelude::*;

    use crate::dense::*;

    const KINDS: [(Connectivity, usize); 3] =
        [(Connectivity::Faces, 1), (Connectivity::Edges, 2), (Connectivity::Corners, 3)];

    fn distance<const D: usize>(point: [f64; D], cell: [i64; D]) -> f64 {
        let low = world(cell, 0.0);
        let high = world(cell, 1.0);
        (0..D).map(|i| (point[i] - point[i].clamp(low[i], high[i])).powi(2)).sum::<f64>().sqrt()
    }

    /// The cells that differ from `cell` by one, on at most `axes` axes.
    fn around<const D: usize>(cell: [i64; D], axes: usize) -> impl Iterator<Item = [i64; D]> {
        let steps = (0..3i64.pow(D as u32)).map(|code| from_fn::<_, D, _>(|i| code / 3i64.pow(i as u32) % 3 - 1));
        steps
            .filter(move |step| step.iter().filter(|&&by| by != 0).count() <= axes)
            .map(move |step| from_fn(|i| cell[i] + step[i]))
    }

    /// When the ray enters the box, if it passes through.
    fn entry<const D: usize>(origin: [f64; D], direction: Vector<D>, low: [f64; D], high: [f64; D]) -> Option<f64> {
        let mut enter = 0.0;
        let mut exit = f64::INFINITY;
        for i in 0..D {
            if direction[i] != 0.0 {
                let [a, b] = [low[i], high[i]].map(|plane| (plane - origin[i]) / direction[i]);
                enter = a.min(b).max(enter);
                exit = a.max(b).min(exit);
            } else if !(low[i]..high[i]).contains(&origin[i]) {
                return None;
            }
        }
        (enter < exit).then_some(enter)
    }

    pub(super) fn regions<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), points::<D>(), points::<D>(), 0.0..4.0), |(dense, a, b, radius)| {
            let tree = dense.tree();
            let having = |test: &dyn Fn([i64; D]) -> bool| {
                Vec::from_iter(tree.leaves().filter(|leaf| cells_of(leaf.block).any(test)))
            };
            let (low, high): ([f64; D], [f64; D]) = (from_fn(|i| a[i].min(b[i])), from_fn(|i| a[i].max(b[i])));
            let in_box = |cell| (0..D).all(|i| world(cell, 0.0)[i] <= high[i] && low[i] <= world(cell, 1.0)[i]);
            prop_assert_eq!(Vec::from_iter(tree.leaves_in_box(low, high)?), having(&in_box));
            prop_assert_eq!(
                Vec::from_iter(tree.leaves_in_ball(a, radius)?),
                having(&|cell| distance(a, cell) <= radius)
            );
            Ok(())
        });
    }

    pub(super) fn nearest<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), points::<D>()), |(dense, point)| {
            let least = dense.filled().map(|cell| distance(point, cell)).min_by(f64::total_cmp);
            let found = dense.tree().nearest(point)?;
            prop_assert_eq!(found.is_some(), least.is_some());
            if let (Some(found), Some(least)) = (found, least) {
                let cell = found.cell.map(i64::from);
                prop_assert!(found.value.is_filled() && found.value == dense.at(cell));
                for length in [found.distance, distance(point, cell), (found.point.coords - Vector::from(point)).norm()]
                {
                    prop_assert!((length - least).abs() < 1e-12);
                }
            }
            Ok(())
        });
    }

    pub(super) fn neighbors<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), any::<prop::sample::Index>()), |(dense, pick)| {
            let tree = dense.tree();
            let block = pick.get(&Vec::from_iter(tree.leaves())).block;
            for (kind, axes) in KINDS {
                let touching = cells_of(block).flat_map(|cell| around(cell, axes));
                let mut expected: HashSet<Block<D>> =
                    touching.filter_map(|cell| Some(tree.leaf(cell.map(|i| i as u32)).ok()?.block)).collect();
                expected.remove(&block);
                prop_assert_eq!(HashSet::from_iter(tree.neighbors(block, kind).map(|leaf| leaf.block)), expected);
            }
            Ok(())
        });
    }

    pub(super) fn parts<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), 0..3usize), |(dense, kind)| {
            let parts = dense.tree().parts(KINDS[kind].0);
            let mut left = HashSet::<_>::from_iter(dense.filled());
            for part in parts {
                let seed = part.filled_leaves().next().unwrap().block.corner().map(i64::from);
                prop_assert!(left.remove(&seed));
                let mut front = vec![seed];
                let mut flooded = HashSet::new();
                while let Some(cell) = front.pop() {
                    flooded.insert(cell);
                    front.extend(around(cell, KINDS[kind].1).filter(|next| left.remove(next)));
                }
                let expected = |cell| if flooded.contains(&cell) { dense.at(cell) } else { V::default() };
                prop_assert_eq!(part, Dense::new(dense.depth, expected).tree());
            }
            prop_assert!(left.is_empty());
            Ok(())
        });
    }

    pub(super) fn rays<V: Sample, const D: usize>() {
        let ray =
            (points::<D>(), prop::array::uniform::<_, D>(prop_oneof![4 => -1.0..1.0, 1 => Just(0.0), 1 => Just(-0.0)]));
        for_all((arrays::<V, D>(), prop::collection::vec(ray, 20), 0.0..20.0), |(dense, rays, range)| {
            let tree = dense.tree();
            let filled = Vec::from_iter(dense.filled());
            // The root's upper faces belong to it, which the model does not know.
            for (origin, direction) in rays.into_iter().filter(|ray| !ray.0.contains(&tree.grid().high()[0])) {
                let Some(unit) = Vector::from(direction).try_normalize(0.0) else { continue };
                let enters = |cell| entry(origin, unit, world(cell, 0.0), world(cell, 1.0));
                let first =
                    filled.iter().filter_map(|&cell| enters(cell)).min_by(f64::total_cmp).filter(|&t| t < range);
                let hit = tree.cast_ray(origin, direction, range)?;
                prop_assert_eq!(hit.is_some(), first.is_some());
                if let (Some(hit), Some(first)) = (hit, first) {
                    let cell = hit.cell.map(i64::from);
                    let at = Vector::from(origin) + unit * first;
                    prop_assert!((hit.distance - first).abs() < 1e-9 && distance(at.into(), cell) < 1e-9);
                    prop_assert!(hit.value.is_filled() && hit.value == dense.at(cell));
                    let out = (at - Vector::from(world(cell, 0.5))).dot(&hit.normal);
                    prop_assert!(first == 0.0 || (hit.normal.dot(&unit) < 0.0 && (out - CELL / 2.0).abs() < 1e-9));
                }
            }
            Ok(())
        });
    }

    pub(super) fn painters_order<V: Sample, const D: usize>() {
        for_all((arrays::<V, D>(), points::<D>(), prop::array::uniform::<_, D>(0.0..1.0)), |(dense, eye, target)| {
            let tree = dense.tree();
            let blocks = Vec::from_iter(tree.back_to_front(eye)?.map(|leaf| leaf.block));
            prop_assert_eq!(HashSet::<_>::from_iter(blocks.clone()), tree.leaves().map(|leaf| leaf.block).collect());
            let sight = Vector::from_fn(|i, _| LOW + target[i] * tree.grid().side() - eye[i]);
            let corners = blocks.iter().map(|&block| tree.grid().corners(block));
            let entries = Vec::from_iter(corners.filter_map(|[low, high]| entry(eye, sight, low.into(), high.into())));
            prop_assert!(!entries.is_empty() && entries.is_sorted_by(|a, b| a > b));
            Ok(())
        });
    }
}
