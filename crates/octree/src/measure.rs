//! Measures of the filled cells. They are summed in whole numbers, and rounded once.

use std::array::from_fn;

use crate::{Block, Point, Tree, Value, block::Span, store::NodeLink};

impl<V: Value, const D: usize> Tree<V, D> {
    /// Whether no cell is filled.
    pub fn is_empty(&self) -> bool {
        self.filled_leaves().next().is_none()
    }

    /// The number of filled cells.
    pub fn filled_cells(&self) -> u64 {
        self.count(self.root, self.grid.root().count())
    }

    fn count(&self, node: NodeLink, cells: u64) -> u64 {
        match node.value::<V>() {
            Some(value) => cells * u64::from(value.is_filled()),
            None if node.is_branch() => (0..1 << D).map(|i| self.count(self.store.child(node, i), cells >> D)).sum(),
            None => (0..1 << D).filter(|&i| node.child_value::<V>(i).is_filled()).count() as u64 * (cells >> D),
        }
    }

    /// The volume of the filled cells. In the plane it is their area.
    ///
    /// ```
    /// let tree: formwork_octree::Octree = "G(SSWWWWWW)".parse()?;
    /// assert_eq!((tree.volume(), tree.surface_area()), (0.25, 2.5));
    /// assert_eq!(tree.centroid(), Some([0.5, 0.25, 0.25].into()));
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn volume(&self) -> f64 {
        self.filled_cells() as f64 * self.grid.cell_size().powi(D as i32)
    }

    /// The area of the faces between filled cells and others, or the outside. In the plane it is the perimeter.
    pub fn surface_area(&self) -> f64 {
        self.face_count() as f64 * self.grid.cell_size().powi(D as i32 - 1)
    }

    /// The mean of the filled cells' centres, if there are any.
    pub fn centroid(&self) -> Option<Point<D>> {
        let mut cells = 0;
        let mut moments = [0; D];
        for block in self.filled_leaves().map(|leaf| leaf.block) {
            let count = u128::from(block.count());
            cells += count;
            moments = from_fn(|i| moments[i] + count * (2 * u128::from(block.corner[i]) + u128::from(block.size())));
        }
        (cells > 0).then(|| self.grid.to_world(moments.map(|twice| twice as f64 / (2 * cells) as f64)))
    }

    /// The low and the high corner of the least box around the filled cells, if there are any.
    pub fn filled_bounds(&self) -> Option<[Point<D>; 2]> {
        self.filled_range().map(|range| range.map(|corner| self.grid.to_world(corner.map(f64::from))))
    }

    /// The same box in cells, as [`set_box`](Self::set_box) takes it.
    pub fn filled_range(&self) -> Option<[[u32; D]; 2]> {
        let extent = self.extent.get_or_init(|| self.widen(None, self.root, self.grid.root()));
        extent.map(|span| [span.low, span.high].map(|corner| corner.map(|i| i as u32)))
    }

    /// `known`, grown to hold the filled cells under `node`.
    fn widen(&self, known: Option<Span<D>>, node: NodeLink, block: Block<D>) -> Option<Span<D>> {
        let own = block.span();
        match node.value().map(V::is_filled) {
            _ if known.is_some_and(|known| known.holds(&own)) => known,
            Some(false) => known,
            Some(true) => {
                let Span { low, high } = known.unwrap_or(own);
                Some(Span { low: from_fn(|i| low[i].min(own.low[i])), high: from_fn(|i| high[i].max(own.high[i])) })
            }
            None => (0..1 << D).fold(known, |known, i| self.widen(known, self.store.child(node, i), block.child(i))),
        }
    }

    /// The number of cells' faces on the boundary.
    pub(crate) fn face_count(&self) -> u128 {
        let mut count = 0;
        self.faces(&mut |face| count += 1 << (face.block.level * (D as u32 - 1)));
        count
    }

    /// Calls `visit` with each piece of the boundary. A piece lies between two leaves.
    pub(crate) fn faces(&self, visit: &mut impl FnMut(BoundaryFace<D>)) {
        let outside = NodeLink::leaf(V::default());
        let root = self.grid.root();
        for axis in 0..D {
            self.faces_between([outside, self.root], [root; 2], axis, visit);
            self.faces_between([self.root, outside], [root; 2], axis, visit);
        }
        self.faces_within(self.root, root, visit);
    }

    /// The faces inside one node.
    fn faces_within(&self, node: NodeLink, block: Block<D>, visit: &mut impl FnMut(BoundaryFace<D>)) {
        if node.is_leaf() {
            return;
        }
        for low in 0..1 << D {
            self.faces_within(self.store.child(node, low), block.child(low), visit);
            for axis in (0..D).filter(|axis| low >> axis & 1 == 0) {
                let pair = [low, low | 1 << axis];
                self.faces_between(pair.map(|i| self.store.child(node, i)), pair.map(|i| block.child(i)), axis, visit);
            }
        }
    }

    /// The faces between a lower and an upper node of one size.
    fn faces_between(
        &self,
        nodes: [NodeLink; 2],
        blocks: [Block<D>; 2],
        axis: usize,
        visit: &mut impl FnMut(BoundaryFace<D>),
    ) {
        if let [Some(below), Some(above)] = nodes.map(|node| node.value().map(V::is_filled)) {
            if below != above {
                visit(BoundaryFace { block: blocks[usize::from(above)], axis, is_upper: below });
            }
            return;
        }
        for low in (0..1 << D).filter(|low| low >> axis & 1 == 0) {
            let high = low | 1 << axis;
            let children = [self.store.child(nodes[0], high), self.store.child(nodes[1], low)];
            self.faces_between(children, [blocks[0].child(high), blocks[1].child(low)], axis, visit);
        }
    }
}

/// One side of a filled block, beyond which nothing is filled.
#[derive(Clone, Copy)]
pub(crate) struct BoundaryFace<const D: usize> {
    pub(crate) block: Block<D>,
    pub(crate) axis: usize,
    pub(crate) is_upper: bool,
}
