//! The fixed grid of a frame, its blocks, and the vertices on its edges.

use formwork_core::{
    Aabb, Point, dispatch,
    nodes::{GridTerm, Rows, SIDE},
    parameter,
    simd::Level,
};

use crate::{
    MeshError, Precision,
    cubes::{CELLS, Edge, MARGIN, Piece},
    grid::Scale,
};

#[derive(Debug)]
pub(super) struct Grid {
    pub(super) origin: Point,
    pub(super) cell: f64,
    /// The number of nodes along each axis.
    pub(super) sizes: [usize; 3],
    blocks: [usize; 3],
    /// The least share of its edge between a vertex and a node.
    margin: f32,
}

/// A box of blocks: the first along each axis, and the one after the last.
#[derive(Clone, Copy)]
pub(super) struct Span {
    low: [u8; 3],
    end: [u8; 3],
}

impl Span {
    const EMPTY: Self = Self { low: [u8::MAX; 3], end: [0; 3] };

    #[inline]
    pub(super) fn within(&self, other: &Self) -> Self {
        let mut common = *self;
        for i in 0..3 {
            common.low[i] = self.low[i].max(other.low[i]);
            common.end[i] = self.end[i].min(other.end[i]);
        }
        common
    }
}

impl Grid {
    pub(super) fn new(region: &Aabb, cells: usize) -> Result<Self, MeshError> {
        if !region.is_bounded() {
            return Err(MeshError::Unbounded);
        }
        let size = parameter::each("the size of the region", region.size(), parameter::positive)?;
        let longest = region.size().max();
        let cell = longest / cells as f64;
        let scale = Scale::new(region, cell, cell, Precision::Single)?;
        let counts = size.map(|size| ((size / longest * cells as f64).ceil() as usize).max(2));
        Ok(Self {
            origin: region.low(),
            cell,
            sizes: counts.map(|count| count + 1),
            blocks: counts.map(|count| count.div_ceil(CELLS)),
            margin: (8.0 * scale.ulp / cell).max(MARGIN) as f32,
        })
    }

    pub(super) fn block_count(&self) -> usize {
        self.blocks.iter().product()
    }

    fn block_at(&self, index: usize) -> [usize; 3] {
        let [x, y, _] = self.blocks;
        [index % x, index / x % y, index / x / y]
    }

    pub(super) fn first_node(&self, block: usize) -> [usize; 3] {
        self.block_at(block).map(|i| i * CELLS)
    }

    /// The blocks that `places` reach, if only at a wall.
    pub(super) fn span(&self, places: &Aabb) -> Span {
        let mut span = Span::EMPTY;
        for i in 0..3 {
            let most = self.blocks[i] as u8;
            // A cast rounds toward zero, and stops at the type's ends.
            span.low[i] = most - ((f64::from(most) + 1.0 - places.low()[i] / CELLS as f64) as u8).min(most);
            span.end[i] = ((places.high()[i] / CELLS as f64 + 1.0) as u8).min(most);
        }
        span
    }

    pub(super) fn span_around(&self, blocks: &[usize]) -> Span {
        let mut span = Span::EMPTY;
        for block in blocks.iter().map(|&index| self.block_at(index)) {
            for i in 0..3 {
                span.low[i] = span.low[i].min(block[i] as u8);
                span.end[i] = span.end[i].max(block[i] as u8 + 1);
            }
        }
        span
    }

    /// Visits the index and the first node of each block in `span`.
    #[inline]
    pub(super) fn each_block(&self, span: &Span, mut visit: impl FnMut(usize, [usize; 3])) {
        let range = |axis: usize| usize::from(span.low[axis])..usize::from(span.end[axis]);
        if range(0).is_empty() | range(1).is_empty() | range(2).is_empty() {
            return;
        }
        for k in range(2) {
            for j in range(1) {
                range(0).for_each(|i| {
                    visit(i + self.blocks[0] * (j + self.blocks[1] * k), [i * CELLS, j * CELLS, k * CELLS])
                });
            }
        }
    }

    /// Writes the vertices of a block's `piece`, with the normals of the sum of `terms`.
    pub(super) fn write_vertices<'a>(
        &self,
        block: usize,
        piece: &Piece,
        terms: impl Iterator<Item = &'a (impl GridTerm + 'a)> + Clone,
        positions: &mut [[f32; 3]],
        normals: &mut [[f32; 3]],
    ) {
        /// The rows of vertices that each term is given at once.
        const ROWS: usize = 16;
        /// A row that straddles two lines of the cache is slow to store.
        #[derive(Default)]
        #[repr(align(64))]
        struct Aligned([[Rows; ROWS]; 2]);
        let first = self.first_node(block);
        let Aligned([places, gradients]) = &mut Aligned::default();
        for start in (0..piece.edges.len()).step_by(ROWS * SIDE) {
            let some = start..piece.edges.len().min(start + ROWS * SIDE);
            let rows = some.len().div_ceil(SIDE);
            let places = &mut places[..rows];
            let gradients = &mut gradients[..rows];
            gradients.fill(Rows::default());
            self.find_places(first, &piece.edges[some.clone()], &piece.shares[some.clone()], places);
            terms.clone().for_each(|term| term.subtract_gradients(places, gradients));
            let is_plain = self.interleave(places, gradients, &mut positions[some.clone()], &mut normals[some.clone()]);
            if !is_plain {
                for vertex in some {
                    self.mend_normal(first, piece.edges[vertex], piece.shares[vertex], &mut normals[vertex]);
                }
            }
        }
    }

    fn find_places(&self, first: [usize; 3], edges: &[Edge], shares: &[f32], places: &mut [Rows]) {
        let first = first.map(|i| i as i32);
        dispatch!(Level::best().backend(), _simd => {
            for (row, places) in places.iter_mut().enumerate() {
                let edges = padded(&edges[row * SIDE..]);
                let shares = padded(&shares[row * SIDE..]);
                for (axis, places) in places.iter_mut().enumerate() {
                    for lane in 0..SIDE {
                        let share = shares[lane].abs();
                        let share = if share > self.margin { share } else { self.margin };
                        let share = if share < 1.0 - self.margin { share } else { 1.0 - self.margin };
                        let node = (first[axis] + edges[lane].node()[axis] as i32) as f32;
                        places[lane] = node + if edges[lane].axis() == axis { share } else { 0.0 };
                    }
                }
            }
        });
    }

    /// Writes positions and unit normals. It gives `false` if a normal may need mending.
    fn interleave(
        &self,
        places: &[Rows],
        gradients: &[Rows],
        positions: &mut [[f32; 3]],
        normals: &mut [[f32; 3]],
    ) -> bool {
        let origin = [0, 1, 2].map(|i| self.origin[i] as f32);
        let cell = self.cell as f32;
        let near_wall = 2.0 * self.margin;
        let far_walls = self.sizes.map(|size| (size - 1) as f32 - near_wall);
        dispatch!(Level::best().backend(), _simd => {
            let mut is_plain = true;
            let outputs = positions.chunks_mut(SIDE).zip(normals.chunks_mut(SIDE));
            for ((places, gradients), (positions, normals)) in places.iter().zip(gradients).zip(outputs) {
                let mut points = [[0.0; 3]; SIDE];
                let mut units = [[0.0; 3]; SIDE];
                for lane in 0..SIDE {
                    let [x, y, z] = [gradients[0][lane], gradients[1][lane], gradients[2][lane]];
                    let square = x * x + y * y + z * z;
                    let factor = square.sqrt().recip();
                    is_plain &= (square >= f32::MIN_POSITIVE) & (factor > 0.0);
                    units[lane] = [x * factor, y * factor, z * factor];
                    for axis in 0..3 {
                        let place = places[axis][lane];
                        is_plain &= (place > near_wall) & (place < far_walls[axis]);
                        points[lane][axis] = origin[axis] + place * cell;
                    }
                }
                store(&points, positions);
                store(&units, normals);
            }
            is_plain
        })
    }

    /// Gives the direction of its edge to a vertex of a cap, and to one where the sum has no slope.
    #[inline]
    fn mend_normal(&self, first: [usize; 3], edge: Edge, share: f32, normal: &mut [f32; 3]) {
        let axis = edge.axis();
        let node = first[axis] + edge.node()[axis];
        let is_cap = share == 0.0 && node == 0 || share == -1.0 && node + 2 == self.sizes[axis];
        let is_unit = (normal.iter().map(|x| x * x).sum::<f32>() - 1.0).abs() < 1e-4;
        if is_cap || !is_unit {
            *normal = [0.0; 3];
            normal[axis] = -1f32.copysign(share);
        }
    }
}

/// The first row of `items`, filled up with the first item.
#[inline(always)]
fn padded<T: Copy>(items: &[T]) -> [T; SIDE] {
    items.first_chunk().copied().unwrap_or_else(|| {
        let mut row = [items[0]; SIDE];
        row[..items.len()].copy_from_slice(items);
        row
    })
}

/// Fills `out`, which is a row or less. A whole row is copied without a call.
#[inline(always)]
fn store<T: Copy>(row: &[T; SIDE], out: &mut [T]) {
    match out.first_chunk_mut() {
        Some(whole) => *whole = *row,
        None => out.copy_from_slice(&row[..out.len()]),
    }
}
