//! Triangulates the cells and merged cubes whose surface is one disc.
//!
//! The disc's rim has one segment in each square that the cube shares with a neighbour, so cubes of unlike size leave
//! no crack. The triangles are a cone over that rim from a point of the cube, and so cannot cross each other.

use std::collections::HashMap;

use formwork_core::{Side, Vector, parallel};
use formwork_polyhedron::triple::Triple;

use super::{
    Blocks, JOB, Unclosed,
    block::Block,
    cases::{RIMS, face_corners},
    cone::{Added, Node, between},
    merge::Cube,
};
use crate::{
    grid::{BLOCK, Index, stepped},
    vertex::Vertex,
};

/// The triangles of one job, and the vertices that it added.
type Run = (Vec<[u32; 3]>, Added);

/// The triangles of all cells but the `special` ones, by job. Each job numbers its new vertices on from `vertices`.
pub(super) fn discs(
    blocks: &Blocks,
    vertices: &[Vertex],
    special: impl Iterator<Item = Index>,
) -> Result<Vec<Run>, Unclosed> {
    let mut skipped = HashMap::<Index, [u8; BLOCK * BLOCK]>::new();
    for cell in special {
        let [x, y, z] = cell.each(|i| i as usize % BLOCK);
        skipped.entry(cell.each(|i| i - i % BLOCK as u32)).or_insert([0; _])[y + BLOCK * z] |= 1 << x;
    }
    let jobs = parallel::map(blocks.blocks.chunks(JOB), |job| {
        let (mut triangles, mut added, mut rim) = (Vec::with_capacity(JOB * 32), Added::default(), Vec::new());
        let mut cells = Vec::new();
        for block in job.iter().flatten() {
            let site = Site::new(blocks, block);
            let skipped = skipped.get(&block.corner).unwrap_or(&[0; _]);
            block.crossed_cells(&mut cells);
            for &cell in cells.iter().filter(|&&[x, y, z]| skipped[y + BLOCK * z] >> x & 1 == 0) {
                site.cell(cell, vertices, &mut triangles)?;
            }
            for cube in &block.merged.cubes {
                rim.clear();
                site.rim(cube, &mut rim)?;
                let mut counts = [0u16; 6];
                rim.iter().for_each(|segment| counts[segment.face] += 1);
                let alone = |segment: &Segment| counts[segment.face] == 1;
                let begins_alone =
                    |vertex: u32| rim.iter().fold(false, |any, next| any | (next.ends[0] == vertex) & alone(next));
                let sides = || rim.iter().map(|segment| segment.ends.map(|end| &vertices[end as usize]));
                let apexes =
                    rim.iter().filter(|last| alone(last) && begins_alone(last.ends[1])).map(|last| last.ends[1]);
                let best = apexes
                    .map(|apex| (apex, merit(&vertices[apex as usize], sides())))
                    .max_by(|a, b| a.1.total_cmp(&b.1));
                let apex = match (best.filter(|best| best.1 > 0.0 || cube.hub.is_none()), cube.hub) {
                    (Some((apex, _)), _) => apex,
                    (None, Some(hub)) => block.first_vertex + u32::from(hub),
                    (None, None) => {
                        added.0.push(site.hub(cube, &rim, vertices));
                        (vertices.len() + added.0.len() - 1) as u32
                    }
                };
                let bases = rim.iter().filter(|segment| !segment.ends.contains(&apex));
                triangles.extend(bases.map(|segment| [apex, segment.ends[0], segment.ends[1]]));
            }
        }
        Ok((triangles, added))
    });
    jobs.into_iter().collect()
}

/// A piece of a rim, counter-clockwise from outside, and which of the cube's six faces it is on.
struct Segment {
    ends: [u32; 2],
    face: usize,
}

/// A block and its neighbours.
struct Site<'a> {
    blocks: &'a Blocks<'a>,
    block: &'a Block,
    /// The block and the seven that own its last nodes, numbered x + 2y + 4z.
    above: [Option<&'a Block>; 8],
    below: [Option<&'a Block>; 3],
}

impl<'a> Site<'a> {
    fn new(blocks: &'a Blocks, block: &'a Block) -> Self {
        let above = std::array::from_fn(|i| blocks.get(block.node([0, 1, 2].each(|axis| BLOCK * (i >> axis & 1)))));
        let below = [0, 1, 2].each(|axis| blocks.get(stepped(block.corner, axis, -1)));
        Self { blocks, block, above, below }
    }

    #[inline(always)]
    fn vertex(&self, node @ [x, y, z]: [usize; 3], axis: usize) -> Result<u32, Unclosed> {
        let owner = self.above[x / BLOCK + 2 * (y / BLOCK) + 4 * (z / BLOCK)];
        let vertex = owner.and_then(|owner| owner.vertex([x % BLOCK, y % BLOCK, z % BLOCK], axis));
        vertex.ok_or_else(|| Unclosed(self.block.node(node)))
    }

    #[inline]
    fn cell(&self, cell: [usize; 3], vertices: &[Vertex], triangles: &mut Vec<[u32; 3]>) -> Result<(), Unclosed> {
        let (edges, mut rim) = (&RIMS[self.block.case(cell)], [0; 8]);
        for (i, &(corner, axis)) in edges.iter().enumerate() {
            rim[i] = self.vertex(offset(cell, corner.into(), 1), axis.into())?;
        }
        let rim = &mut rim[..edges.len()];
        if rim.len() > 3 {
            // A quadrilateral has only two fans.
            let apexes = 0..if rim.len() == 4 { 2 } else { rim.len() };
            let mut corners = [&vertices[rim[0] as usize]; 8];
            (1..rim.len()).for_each(|i| corners[i] = &vertices[rim[i] as usize]);
            let sides = || (0..rim.len()).map(|i| [corners[i], corners[if i + 1 == rim.len() { 0 } else { i + 1 }]]);
            let best = apexes.map(|apex| (apex, merit(corners[apex], sides()))).max_by(|a, b| a.1.total_cmp(&b.1));
            rim.rotate_left(best.map_or(0, |best| best.0));
        }
        triangles.extend((2..rim.len()).map(|i| [rim[0], rim[i - 1], rim[i]]));
        Ok(())
    }

    fn rim(&self, cube: &Cube, rim: &mut Vec<Segment>) -> Result<(), Unclosed> {
        (0..6).try_for_each(|face| {
            self.square(offset(cube.corner(), (face & 1) << (face / 2), cube.size()), cube.size(), face, rim)
        })
    }

    /// Adds the segments in the square at `node`, on the `face` that is normal to axis face / 2, and high if odd.
    fn square(&self, node: [usize; 3], size: usize, face: usize, rim: &mut Vec<Segment>) -> Result<(), Unclosed> {
        let (axis, high) = (face / 2, face % 2 == 1);
        let corners = face_corners(axis);
        let signs = std::array::from_fn::<_, 4, _>(|i| self.block.is_inside(offset(node, corners[i], size)));
        // The signs in a cube are monotone, so a square whose corners agree has no crossing.
        if signs == [signs[0]; 4] {
            return Ok(());
        }
        let (owner, mut beyond) = match (high, node[axis]) {
            (true, BLOCK) => (self.above[1 << axis], node),
            (false, 0) => (self.below[axis], node),
            _ => (Some(self.block), node),
        };
        beyond[axis] = (node[axis] + BLOCK - usize::from(!high)) % BLOCK;
        if owner.is_some_and(|owner| owner.merged.size_at(beyond) < size) {
            return corners.iter().try_for_each(|&i| self.square(offset(node, i, size / 2), size / 2, face, rim));
        }
        // The sides by which a walk around the square goes in and comes out.
        let (mut ends, inside) = ([0; 2], (0..4).fold(0, |bits, i| bits | u32::from(signs[i]) << i));
        let following = inside >> 1 | inside << 3;
        for (end, sides) in [(high, inside & !following), (!high, !inside & following & 15)] {
            let (i, j) = (sides.trailing_zeros() as usize % 4, (sides.trailing_zeros() as usize + 1) % 4);
            let (mut from, along) =
                (offset(node, corners[i] & corners[j], size), (corners[i] ^ corners[j]).ilog2() as usize);
            let (start, sign) = (from, self.block.is_inside(from));
            // The side is crossed once, so the nodes that agree with its first come before the rest.
            from[along] +=
                (1..size).filter(|&step| self.block.is_inside(offset(start, 1 << along, step)) == sign).count();
            ends[usize::from(end)] = self.vertex(from, along)?;
        }
        rim.push(Segment { ends, face });
        Ok(())
    }

    /// A new point of the surface strictly inside `cube`: the crossing from the rim's mean to a corner.
    fn hub(&self, cube: &Cube, rim: &[Segment], vertices: &[Vertex]) -> Vertex {
        let (tree, grid) = (self.blocks.tree, self.blocks.tree.grid);
        let aabb = grid.aabb(self.block.node(cube.corner()), [cube.size() as u32; 3]);
        let ends = || rim.iter().map(|segment| &vertices[segment.ends[0] as usize]);
        let position = aabb.low() + ends().map(|end| end.position - aabb.low()).sum::<Vector>() / rim.len() as f64;
        let (sample, inner) = (tree.sample(position), aabb.grown(-grid.margin / 2.0));
        let step = sample.gradient * (sample.value / sample.gradient.norm_squared());
        // On a smooth sheet, one short Newton step leaves next to no error.
        if step.norm() <= 2.0 * grid.scale.fine_tolerance()
            && inner.contains(position - step)
            && tree.is_smooth(position)
        {
            return Vertex::new(grid.scale.round_point(position - step), &[sample.normal()]);
        }
        let mean = Node { position, side: Side::of(sample.value) };
        let onward = ends().map(|end| end.normal(0)).sum::<Vector>() * -mean.side.sign();
        let far = (0..8)
            .map(|corner| offset(cube.corner(), corner, cube.size()))
            .filter(|&node| self.block.is_inside(node) != (mean.side == Side::Inside))
            .map(|node| grid.node(self.block.node(node)))
            .max_by(|a, b| (a - b).dot(&onward).total_cmp(&0.0))
            .unwrap_or(position);
        let mut hub = between(tree, mean, &[Node { position: far, side: mean.side.opposite() }], 0.0)[0];
        hub.position = grid.scale.round_point(hub.position.sup(&inner.low()).inf(&inner.high()));
        hub
    }
}

/// The `corner`, numbered x + 2y + 4z, of the cube at `node`.
#[inline(always)]
fn offset([x, y, z]: [usize; 3], corner: usize, size: usize) -> [usize; 3] {
    [x + size * (corner & 1), y + size * (corner >> 1 & 1), z + size * (corner >> 2)]
}

/// How well the worst triangle is shaped in the fan from `apex` over the `sides` that do not end there: its area as
/// seen along the surface's normal, over the squares of its new edges. It is negative for one that is turned over.
#[inline(always)]
fn merit<'a>(apex: &Vertex, sides: impl Iterator<Item = [&'a Vertex; 2]>) -> f64 {
    let mut worst = f64::INFINITY;
    for [a, b] in sides.filter(|ends| !ends.iter().any(|&end| std::ptr::eq(end, apex))) {
        let (u, v) = (a.position - apex.position, b.position - apex.position);
        let area = u.cross(&v).dot(&(apex.normal(0) + a.normal(0) + b.normal(0)));
        worst = worst.min(area / (u.norm_squared() + v.norm_squared()));
    }
    worst
}
