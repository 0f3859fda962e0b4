//! Marching cubes (Lorensen and Cline 1987) on a grid of numbers, a block at a time.
//!
//! The mesh is sound by construction if each cell is a parallelepiped, and each vertex is within its edge: see `table`. A
//! block's signs are bits, so a few operations on a word find the crossed edges and cells among 64 nodes.

mod table;

use std::cell::Cell;

use formwork_core::{
    dispatch,
    nodes::{NodeBlock, SIDE},
    simd::{
        Level,
        backend::{f32x16, prelude::*},
    },
};

/// The cells along a block. Neighbouring blocks share a wall of nodes.
pub(crate) const CELLS: usize = SIDE - 1;
/// The least share of its edge between a vertex and a node, which keeps triangles from going flat.
pub(crate) const MARGIN: f64 = 1.0 / 1024.0;

const NODES: usize = SIDE * SIDE * SIDE;
const ROWS: usize = SIDE * SIDE;
/// A word holds the signs of four rows.
const WORDS: usize = ROWS / 4;
/// A power of two above the number of a block's edges, so that a mask shows an index to be in range.
const EDGES: usize = 4 * NODES;

/// An edge in a block: four bits each for the x, y and z of its first node, and then its axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge(u16);

impl Edge {
    #[inline(always)]
    pub(crate) fn new([i, j, k]: [usize; 3], axis: usize) -> Self {
        Self((i + SIDE * j + ROWS * k + NODES * axis) as u16)
    }

    #[inline(always)]
    pub(crate) fn node(self) -> [usize; 3] {
        let code = usize::from(self.0);
        [code % SIDE, code / SIDE % SIDE, code / ROWS % SIDE]
    }

    #[inline(always)]
    pub(crate) fn axis(self) -> usize {
        usize::from(self.0) / NODES
    }
}

/// The surface in one block.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece {
    /// The edge of each vertex, rising.
    pub(crate) edges: Vec<Edge>,
    /// How far along its edge each vertex is, from 0 to 1, or NaN. It has a minus sign if the edge starts inside.
    pub(crate) shares: Vec<f32>,
    /// The vertices of each triangle in turn.
    pub(crate) corners: Vec<u16>,
}

/// The buffers of one thread.
struct Workspace {
    values: NodeBlock,
    /// The crossed edges, and then the crossed cells.
    found: [u16; EDGES],
    /// The vertex on each crossed edge.
    vertices: [u16; EDGES],
    corners: [u16; 16 * NODES],
}

impl Piece {
    /// Contours the block that starts at the node `first`, in a grid of `sizes` nodes whose outermost count as outside.
    /// `fill` gives the values, or says that there is no surface.
    pub(crate) fn contour(&mut self, first: [usize; 3], sizes: [usize; 3], fill: impl FnOnce(&mut NodeBlock) -> bool) {
        thread_local! {
            static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
        }
        self.edges.clear();
        self.shares.clear();
        self.corners.clear();
        let mut work = SPARE.take().unwrap_or_else(Workspace::new);
        if fill(&mut work.values) {
            close(&mut work.values, first, sizes);
            self.extract(&mut work);
        }
        SPARE.set(Some(work));
    }

    fn extract(&mut self, work: &mut Workspace) {
        dispatch!(Level::best().backend(), simd => {
            let signs = Signs::new(simd, &work.values);
            if signs.is_mixed() {
                self.find_vertices(&signs, work);
                self.find_triangles(&signs, work);
            }
        });
    }

    #[inline(always)]
    fn find_vertices(&mut self, signs: &Signs, work: &mut Workspace) {
        let values = work.values.0.as_flattened().as_flattened();
        let mut count = 0;
        for (axis, stride) in [1, SIDE, ROWS].into_iter().enumerate() {
            let first = count;
            for word in 0..WORDS {
                count = list_bits(signs.crossed_edges(word, axis), axis * NODES + 64 * word, &mut work.found, count);
            }
            self.shares.resize(count, 0.0);
            for ((vertex, &edge), share) in (first..).zip(&work.found[first..count]).zip(&mut self.shares[first..]) {
                let edge = usize::from(edge);
                let start = values[edge % NODES];
                let end = values[(edge + stride) % NODES];
                *share = start / (start - end).abs();
                work.vertices[edge % EDGES] = vertex as u16;
            }
        }
        self.edges.extend(work.found[..count].iter().map(|&code| Edge(code)));
    }

    #[inline(always)]
    fn find_triangles(&mut self, signs: &Signs, work: &mut Workspace) {
        let cases = &*table::CASES;
        let mut cells = 0;
        for word in 0..WORDS - 4 {
            cells = list_bits(signs.crossed_cells(word), 64 * word, &mut work.found, cells);
        }
        let mut count = 0;
        for &cell in &work.found[..cells] {
            let case = &cases[usize::from(signs.case(cell.into()))];
            // Writing all sixteen spares a branch that cannot be predicted.
            let mut corners = case.corners;
            for corner in &mut corners {
                *corner += cell;
            }
            work.corners[count..][..16].copy_from_slice(&corners);
            count += case.count;
        }
        self.corners.extend(work.corners[..count].iter().map(|&edge| work.vertices[usize::from(edge) % EDGES]));
    }
}

impl Workspace {
    #[inline(never)]
    fn new() -> Box<Self> {
        Box::new(Self { values: NodeBlock::default(), found: [0; _], vertices: [0; _], corners: [0; _] })
    }
}

/// Puts the grid's outermost nodes, and any past them, outside. Where the solid reaches them, it gets a flat cap.
fn close(values: &mut NodeBlock, first: [usize; 3], sizes: [usize; 3]) {
    let [xs, ys, zs] = [0, 1, 2].map(|i| usize::from(first[i] == 0)..SIDE.min(sizes[i] - 1 - first[i]));
    if xs.len() + ys.len() + zs.len() == 3 * SIDE {
        return;
    }
    let floors: [f32; SIDE] = std::array::from_fn(|i| if xs.contains(&i) { f32::NEG_INFINITY } else { 0.0 });
    for (k, plane) in values.0.iter_mut().enumerate() {
        for (j, row) in plane.iter_mut().enumerate() {
            let floors = if ys.contains(&j) && zs.contains(&k) { &floors } else { &[0.0; SIDE] };
            for (value, &floor) in row.iter_mut().zip(floors) {
                *value = if *value < floor { floor } else { *value };
            }
        }
    }
}

/// Writes `base` plus the place of each set bit into `list` from `count` on, and gives the new count.
#[inline(always)]
fn list_bits(mut bits: u64, base: usize, list: &mut [u16; EDGES], count: usize) -> usize {
    let end = count + bits.count_ones() as usize;
    // Most words have a few bits, and writing too many costs less than a branch for each.
    let mut next = count;
    loop {
        for slot in &mut list[next..][..4] {
            *slot = base as u16 + bits.trailing_zeros() as u16;
            bits &= bits.wrapping_sub(1);
        }
        next += 4;
        if bits == 0 {
            return end;
        }
    }
}

/// Which nodes are inside: a bit for each, row by row. Rows past the block are clear.
struct Signs([[u8; 2]; ROWS + 2 * SIDE]);

impl Signs {
    /// The nodes of a word that are not the last of their rows.
    const BEFORE_LAST_X: u64 = 0x7fff_7fff_7fff_7fff;

    #[inline(always)]
    fn new<S: Simd>(simd: S, values: &NodeBlock) -> Self {
        let mut rows = [[0; 2]; _];
        for (bits, row) in rows.iter_mut().zip(values.0.as_flattened()) {
            *bits = (f32x16::load_array_ref(simd, row).simd_lt(0.0).to_bitmask() as u16).to_le_bytes();
        }
        Self(rows)
    }

    /// The four rows from `row` on.
    #[inline(always)]
    fn word(&self, row: usize) -> u64 {
        let mut bytes = [0; 8];
        bytes.copy_from_slice(self.0[row..][..4].as_flattened());
        u64::from_le_bytes(bytes)
    }

    #[inline(always)]
    fn is_mixed(&self) -> bool {
        let first = if self.word(0) == 0 { 0 } else { u64::MAX };
        (0..WORDS).fold(0, |differing, word| differing | self.word(4 * word) ^ first) != 0
    }

    /// The nodes of a word that are not in the last row of their plane.
    #[inline(always)]
    fn before_last_y(word: usize) -> u64 {
        if word % 4 == 3 { u64::MAX >> SIDE } else { u64::MAX }
    }

    #[inline(always)]
    fn crossed_edges(&self, word: usize, axis: usize) -> u64 {
        let here = self.word(4 * word);
        match axis {
            0 => (here ^ here >> 1) & Self::BEFORE_LAST_X,
            1 => (here ^ self.word(4 * word + 1)) & Self::before_last_y(word),
            _ if word < WORDS - 4 => here ^ self.word(4 * word + SIDE),
            _ => 0,
        }
    }

    #[inline(always)]
    fn crossed_cells(&self, word: usize) -> u64 {
        let row = 4 * word;
        let [a, b, c, d] = [self.word(row), self.word(row + 1), self.word(row + SIDE), self.word(row + SIDE + 1)];
        let any = a | b | c | d;
        let all = a & b & c & d;
        (any | any >> 1) & !(all & all >> 1) & Self::BEFORE_LAST_X & Self::before_last_y(word)
    }

    /// The inside corners of the cell that starts at `node`.
    #[inline(always)]
    fn case(&self, node: usize) -> u8 {
        /// Multiplying by this brings the two lowest bits of each of four rows together, in the top byte.
        const GATHER: u64 = 1 << 56 | 1 << 42 | 1 << 28 | 1 << 14;
        let row = node / SIDE % ROWS;
        let rows = self.word(row) & 0xffff_ffff | self.word(row + SIDE) << 32;
        ((rows >> (node % SIDE) & 0x0003_0003_0003_0003).wrapping_mul(GATHER) >> 56) as u8
    }
}

/// The parts of `slice` in `ranges`, which rise and do not overlap.
pub(crate) fn parts_mut<T>(
    mut slice: &mut [T],
    ranges: impl IntoIterator<Item = std::ops::Range<usize>>,
) -> impl Iterator<Item = &mut [T]> {
    let mut passed = 0;
    ranges.into_iter().map(move |range| {
        let (part, rest) = std::mem::take(&mut slice)[range.start - passed..].split_at_mut(range.len());
        slice = rest;
        passed = range.end;
        part
    })
}
