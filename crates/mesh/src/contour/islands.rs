//! Drops the specks that are really the tip of something larger.
//!
//! Where a spike or a wedge is barely thin, a ray may find its tip and miss its neck. The tip would then be a shell of
//! its own, in the way of the repair that extends the body to it.

use formwork_core::{Aabb, Interval, Point, Region, Side, Vector};
use formwork_polyhedron::triple::Triple;

use crate::{
    block_tree::BlockTree,
    probe::{self, Segment},
    refine::compacted,
    vertex::Vertex,
};

/// A shell that is wider than this many cells is kept. So is one that sees no node of its side within as many.
const REACH: i32 = 3;

/// `triangles`, less the small closed shells from within which a straight path leads to a node of the body.
pub(super) fn without_false(tree: &BlockTree, vertices: &[Vertex], triangles: Vec<[u32; 3]>) -> Vec<[u32; 3]> {
    if triangles.is_empty() {
        return triangles;
    }
    let position = |vertex: u32| vertices[vertex as usize].position;
    let labels = compacted(vertices.len(), position, triangles.iter().copied()).shell_labels();
    let mut shells: Vec<(Aabb, Vec<[u32; 3]>)> = Vec::new();
    for (triangle, &label) in triangles.iter().zip(&labels) {
        shells.extend((label as usize == shells.len()).then_some((Aabb::EMPTY, Vec::new())));
        let (bounds, members) = &mut shells[label as usize];
        *bounds = bounds.union(&Aabb::from_points(triangle.each(position)));
        members.push(*triangle);
    }
    let is_false = |(bounds, members): &(Aabb, Vec<[u32; 3]>)| {
        let edges = |flip: bool| {
            let edges = members.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
            let mut edges = Vec::from_iter(edges.map(|(a, b)| if flip { (b, a) } else { (a, b) }));
            edges.sort_unstable();
            edges
        };
        let small = bounds.size().max() <= f64::from(REACH) * tree.grid.scale.cell;
        small
            && edges(false) == edges(true)
            && is_attached(tree, bounds, &Vec::from_iter(members.iter().map(|t| t.map(position))))
    };
    let dropped = Vec::from_iter(shells.iter().map(is_false));
    triangles.into_iter().zip(labels).filter(|pair| !dropped[pair.1 as usize]).map(|pair| pair.0).collect()
}

fn is_attached(tree: &BlockTree, bounds: &Aabb, shell: &[[Point; 3]]) -> bool {
    let (grid, cell) = (tree.grid, tree.grid.scale.cell);
    let offsets = shell.as_flattened().iter().map(|corner| corner - bounds.low());
    let middle = bounds.low() + offsets.sum::<Vector>() / (3 * shell.len()) as f64;
    let volume: f64 = shell.iter().map(|[a, b, c]| (a - middle).dot(&(b - a).cross(&(c - a)))).sum();
    let side = Side::of(-volume);
    let around = Region::from(Aabb::around(middle, [f64::from(REACH + 1) * cell; 3]));
    let pruned = tree.solid().prune(&around, Interval::ZERO);
    let solid = pruned.or(tree.solid());

    let (home, width) = (grid.cell_at(middle), 2 * REACH);
    let steps = (0..width.pow(3)).map(|i| [i % width, i / width % width, i / width / width]);
    let nodes =
        steps.map(|step| [0, 1, 2].each(|i| home[i].saturating_add_signed(step[i] + 1 - REACH).min(grid.cells(i))));
    let own = bounds.grown(cell / 2.0);
    let others =
        nodes.map(|node| grid.node(node)).filter(|&node| !own.contains(node) && Side::of(solid.value(node)) == side);
    let paths = Vec::from_iter(others.map(|node| Segment { start: middle, run: node - middle, side }));
    let blocked = probe::crossings(solid, &paths, &grid.scale);
    blocked.chunk_by(|a, b| a.0 == b.0).count() < paths.len()
}
