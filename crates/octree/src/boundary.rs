//! The mesh of an octree's outer faces.

use std::{array::from_fn, collections::HashMap, sync::Arc};

use formwork_core::{
    Measures, Mesh, Solid,
    description::{Boundary, FaceRequest, Triangles},
};

use crate::{Octree, Point, TreeError, Value, store::MOST_BYTES};

/// How far split vertices are moved apart, in squares. More would distort the mesh, and less could be lost when it is
/// saved: single precision keeps this much on a grid of 2¹⁶ cells.
const INSET: f64 = 1.0 / 64.0;
/// What a square costs at the peak of the work: two triangles, a vertex and its entries in two tables.
const BYTES_PER_SQUARE: usize = 128;
/// For each axis, the bits of the four cells on the lower side of a corner.
const LOWER: [u8; 3] = [0x55, 0x33, 0x0F];

impl<V: Value> Octree<V> {
    /// The exact volume, area, centroid, inertia and bounds of the filled cells.
    pub fn measures(&self) -> Measures {
        Measures::of_boundary(self.bounds(), |add| {
            self.faces(&mut |face| {
                let [low, high] = self.grid.corners(face.block);
                let corner = |u: bool, v: bool| {
                    // Whether the corner is at the high end of the face's axis, and of the two axes after it.
                    let is_high = [face.is_upper, u, v];
                    Point::from(from_fn(|i| if is_high[(i + 3 - face.axis) % 3] { high[i] } else { low[i] }))
                };
                let sign = if face.is_upper { 1.0 } else { -1.0 };
                add([corner(false, false), corner(true, false), corner(true, true)], sign);
                add([corner(false, false), corner(true, true), corner(false, true)], sign);
            });
        })
    }

    /// A sound mesh of the faces between filled cells and others, in squares as large as the smallest leaf.
    ///
    /// Filled cells that share only an edge or a corner would pinch the mesh. There the vertices are split, and moved
    /// 1/64 of a square apart along each axis, so that only cells with a common face are joined. Elsewhere the mesh is
    /// exact.
    ///
    /// ```
    /// let mesh = "G(SWWWWWWS)".parse::<formwork_octree::Octree>()?.boundary_mesh()?;
    /// assert_eq!((mesh.triangles().len(), mesh.shells()), (24, 2));
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn boundary_mesh(&self) -> Result<Mesh, TreeError> {
        self.squares(MOST_BYTES / BYTES_PER_SQUARE, true).ok_or(TreeError::TooLarge)
    }

    /// The exact faces, for a mesher, which parts the cells that only touch.
    pub(crate) fn boundary(&self) -> Option<Boundary> {
        let mesh = self.squares(FaceRequest::MAX_TRIANGLES / 2, false)?;
        Some(Boundary::triangles(Arc::new(Triangles { mesh, ..Triangles::default() })))
    }

    /// The boundary in squares as large as the smallest leaf, unless there are more than `most`.
    fn squares(&self, most: usize, splits_pinches: bool) -> Option<Mesh> {
        let level = self.nodes().map(|(block, _)| block.level).min().unwrap_or(0);
        if self.face_count() >> (2 * level) > most as u128 {
            return None;
        }
        let mut builder = BoundaryBuilder {
            tree: self,
            level,
            splits_pinches,
            patterns: HashMap::new(),
            ids: HashMap::new(),
            vertices: Vec::new(),
            triangles: Vec::new(),
        };
        self.faces(&mut |face| {
            let side = face.block.size() >> level;
            for square in 0..side * side {
                let mut cell = face.block.corner.map(|i| i >> level);
                cell[face.axis] += if face.is_upper { side - 1 } else { 0 };
                cell[(face.axis + 1) % 3] += square % side;
                cell[(face.axis + 2) % 3] += square / side;
                builder.add_square(cell, face.axis, face.is_upper);
            }
        });
        Some(
            Mesh::new(builder.vertices, builder.triangles)
                .expect("the vertices are finite, and triangles name only those"),
        )
    }
}

/// Builds the boundary mesh, square by square. Its cells are the blocks at `level`.
struct BoundaryBuilder<'a, V> {
    tree: &'a Octree<V>,
    level: u32,
    splits_pinches: bool,
    /// The pattern at each corner: a bit for each of the eight cells around it, ordered as children are, which is set
    /// if that cell is filled.
    patterns: HashMap<[u32; 3], u8>,
    /// Vertices by their position in half cells, and the direction in which they are moved.
    ids: HashMap<([u32; 3], [i8; 3]), u32>,
    vertices: Vec<Point<3>>,
    triangles: Vec<[u32; 3]>,
}

impl<V: Value> BoundaryBuilder<'_, V> {
    /// Adds the upper or the lower face on `axis` of the filled `cell`.
    fn add_square(&mut self, cell: [u32; 3], axis: usize, is_upper: bool) {
        // Axes are bit masks here, and so are the corners of the cell.
        let normal = 1 << axis;
        let u = 1 << ((axis + 1) % 3);
        let v = 1 << ((axis + 2) % 3);
        let corners = if is_upper { [0, u, u | v, v].map(|corner| corner | normal) } else { [0, v, u | v, u] };
        // Halfway between two corners, in half cells.
        let midpoint = |a: usize, b: usize| from_fn(|i| 2 * cell[i] + (a >> i & 1) as u32 + (b >> i & 1) as u32);
        if !self.splits_pinches {
            let [a, b, c, d] = corners.map(|corner| self.vertex(midpoint(corner, corner), [0; 3]));
            return self.triangles.extend([[a, b, c], [a, c, d]]);
        }
        let mut ring = [0; 8];
        let mut count = 0;
        for (k, &corner) in corners.iter().enumerate() {
            let next = corners[(k + 1) % 4];
            // Seen from a corner of the cell, the cell is in the opposite octant.
            let own = corner ^ 7;
            let pattern = self.pattern(midpoint(corner, corner).map(|i| i / 2));
            ring[count] = self.vertex(midpoint(corner, corner), inset_direction(pattern, own, own ^ normal));
            count += 1;
            let along = corner ^ next;
            let across = (u | v) ^ corner ^ next;
            if pattern >> (own ^ across) & 1 == 0 && pattern >> (own ^ across ^ normal) & 1 == 1 {
                // The cell across this edge is empty and the diagonal one is filled, so the edge is pinched. Its ends
                // may both be unsplit, so each of the two filled cells gets its own vertex at the middle of the edge.
                ring[count] = self.vertex(midpoint(corner, next), toward(1 << own | 1 << (own ^ along)));
                count += 1;
            }
        }
        if count == 4 {
            self.triangles.extend([[ring[0], ring[1], ring[2]], [ring[0], ring[2], ring[3]]]);
        } else {
            let middle = self.vertex(midpoint(corners[0], corners[2]), [0; 3]);
            self.triangles.extend((0..count).map(|k| [middle, ring[k], ring[(k + 1) % count]]));
        }
    }

    fn pattern(&mut self, corner: [u32; 3]) -> u8 {
        let cell = |octant: i64| from_fn(|i| (i64::from(corner[i]) - 1 + (octant >> i & 1)) << self.level);
        let bit = |octant| u8::from(self.tree.get_or_default(cell(octant)).is_filled()) << octant;
        *self.patterns.entry(corner).or_insert_with(|| (0..8).map(bit).sum())
    }

    fn vertex(&mut self, halves: [u32; 3], inset: [i8; 3]) -> u32 {
        *self.ids.entry((halves, inset)).or_insert_with(|| {
            let local =
                from_fn(|i| (f64::from(halves[i]) / 2.0 + f64::from(inset[i]) * INSET) * f64::from(1 << self.level));
            self.vertices.push(self.tree.grid.to_world(local));
            self.vertices.len() as u32 - 1
        })
    }
}

/// Which way to move the corner of the face between the cells `filled` and `empty` of `pattern`. It moves only if the
/// surface would otherwise touch itself there.
fn inset_direction(pattern: u8, filled: usize, empty: usize) -> [i8; 3] {
    // Six filled cells in a ring leave two empty ones that touch only at the corner. Each of those gets a vertex.
    if !pattern == 1 << empty | 1 << (empty ^ 7) {
        return toward(1 << empty);
    }
    // Flood fill from `filled`, through the faces between filled cells.
    let mut part = 1u8 << filled;
    loop {
        let across = |axis: usize| (part & LOWER[axis]) << (1 << axis) | (part & !LOWER[axis]) >> (1 << axis);
        let grown = (part | across(0) | across(1) | across(2)) & pattern;
        if grown == part {
            break;
        }
        part = grown;
    }
    if part == pattern { [0; 3] } else { toward(part) }
}

/// The side of the corner on which most of `cells` lie, along each axis.
fn toward(cells: u8) -> [i8; 3] {
    LOWER.map(|low| (cells & !low).count_ones().cmp(&(cells & low).count_ones()) as i8)
}
