use crate::{Aabb, Point, parallel};

/// The most boxes in a leaf. Larger leaves test more boxes for each query, and smaller ones need more nodes.
const LEAF_SIZE: usize = 4;
/// Below this many boxes, threads cost more than they save.
const PARALLEL_THRESHOLD: usize = 16_384;

/// A bounding volume hierarchy over a list of boxes, which it knows by their indices.
///
/// Each node is split at the median of its longest axis, so the depth is at most log₂ n.
///
/// ```
/// use formwork_core::{Aabb, Bvh, Point};
///
/// let bvh = Bvh::new((0..100).map(|i| Aabb::around([f64::from(i), 0.0, 0.0], [0.4; 3])));
/// let mut found = Vec::new();
/// bvh.search(|aabb| aabb.contains(Point::new(7.2, 0.0, 0.0)), |index| found.push(index));
/// assert_eq!(found, [7]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Bvh {
    /// Node i has children 2i + 1 and 2i + 2, which halve its items.
    nodes: Vec<Aabb>,
    items: Vec<(Aabb, usize)>,
}

/// A node and the items under it.
#[derive(Clone, Copy)]
struct Subtree {
    node: usize,
    start: usize,
    end: usize,
}

impl Subtree {
    #[inline(always)]
    fn children(self) -> Option<[Self; 2]> {
        let node = 2 * self.node + 1;
        let middle = self.start + (self.end - self.start) / 2;
        (self.end - self.start > LEAF_SIZE)
            .then_some([Self { node, end: middle, ..self }, Self { node: node + 1, start: middle, ..self }])
    }
}

fn partition_at_medians(keys: &mut [([f64; 3], usize)]) {
    if keys.len() <= LEAF_SIZE {
        return;
    }
    let stride = keys.len().div_ceil(64);
    let axis = Aabb::from_points(keys.iter().step_by(stride).map(|key| Point::from(key.0))).size().imax();
    let middle = keys.len() / 2;
    keys.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = keys.split_at_mut(middle);
    if middle > PARALLEL_THRESHOLD {
        parallel::join(|| partition_at_medians(left), || partition_at_medians(right));
    } else {
        partition_at_medians(left);
        partition_at_medians(right);
    }
}

impl Bvh {
    /// Indexes `boxes`, which may be empty or endless.
    pub fn new(boxes: impl IntoIterator<Item = Aabb>) -> Self {
        Self::of_boxes(Vec::from_iter(boxes))
    }

    fn of_boxes(boxes: Vec<Aabb>) -> Self {
        let mut keys: Vec<_> = boxes.iter().enumerate().map(|(index, aabb)| (aabb.center().into(), index)).collect();
        partition_at_medians(&mut keys);
        let items = keys.iter().map(|&(_, index)| (boxes[index], index)).collect();
        let mut bvh = Self { nodes: vec![Aabb::EMPTY; 2 * boxes.len().div_ceil(LEAF_SIZE).next_power_of_two()], items };
        bvh.fit(bvh.root());
        bvh
    }

    fn root(&self) -> Subtree {
        Subtree { node: 0, start: 0, end: self.items.len() }
    }

    fn fit(&mut self, subtree: Subtree) -> Aabb {
        self.nodes[subtree.node] = match subtree.children() {
            Some([a, b]) => self.fit(a).union(&self.fit(b)),
            None => self.items_of(subtree).iter().fold(Aabb::EMPTY, |all, item| all.union(&item.0)),
        };
        self.nodes[subtree.node]
    }

    #[inline(always)]
    fn items_of(&self, subtree: Subtree) -> &[(Aabb, usize)] {
        &self.items[subtree.start..subtree.end]
    }

    /// The least box that holds all the boxes.
    pub fn bounds(&self) -> Aabb {
        self.nodes.first().copied().unwrap_or(Aabb::EMPTY)
    }

    /// Calls `visit` with the index of each box that passes `test`, in a fixed order. `test` is also put to groups of
    /// boxes, so it must pass any box that encloses one that passes.
    #[inline]
    pub fn search(&self, mut test: impl FnMut(&Aabb) -> bool, mut visit: impl FnMut(usize)) {
        if !self.items.is_empty() && test(&self.nodes[0]) {
            self.search_under(self.root(), &mut test, &mut visit);
        }
    }

    /// The box of `subtree` has passed `test`.
    fn search_under(&self, subtree: Subtree, test: &mut impl FnMut(&Aabb) -> bool, visit: &mut impl FnMut(usize)) {
        let Some([first, second]) = subtree.children() else {
            return self.items_of(subtree).iter().filter(|item| test(&item.0)).for_each(|item| visit(item.1));
        };
        if test(&self.nodes[first.node]) {
            self.search_under(first, test, visit);
        }
        if test(&self.nodes[second.node]) {
            self.search_under(second, test, visit);
        }
    }

    /// The index with the least `cost` below `limit`, and that cost. `bound` gives a cost that nothing in a box can
    /// undercut, such as the distance to the box.
    #[inline]
    pub fn nearest(
        &self,
        limit: f64,
        bound: impl Fn(&Aabb) -> f64,
        mut cost: impl FnMut(usize) -> f64,
    ) -> Option<(usize, f64)> {
        let mut best = (usize::MAX, limit);
        self.nearest_under(self.root(), &bound, &mut cost, &mut best);
        (best.0 != usize::MAX).then_some(best)
    }

    fn nearest_under(
        &self,
        subtree: Subtree,
        bound: &impl Fn(&Aabb) -> f64,
        cost: &mut impl FnMut(usize) -> f64,
        best: &mut (usize, f64),
    ) {
        if let Some(children) = subtree.children() {
            let [a, b] = children.map(|child| (child, bound(&self.nodes[child.node])));
            for (child, least) in if b.1 < a.1 { [b, a] } else { [a, b] } {
                if least < best.1 {
                    self.nearest_under(child, bound, cost, best);
                }
            }
            return;
        }
        for (aabb, index) in self.items_of(subtree) {
            if bound(aabb) < best.1 {
                let cost = cost(*index);
                if cost < best.1 {
                    *best = (*index, cost);
                }
            }
        }
    }

    /// The indices of the `count` boxes that are nearest to `point`, nearest first, with the squares of their distances.
    pub fn nearest_few(&self, point: Point, count: usize) -> Vec<(usize, f64)> {
        let mut found = Vec::<(usize, f64)>::new();
        let last = std::cell::Cell::new(0.0);
        let bound = |aabb: &Aabb| {
            last.set(aabb.distance_squared(point));
            last.get()
        };
        // `nearest` calls `bound` on a box just before it asks for its cost, so `last` holds that box's distance.
        // Returning the farthest distance kept makes the search skip all that is further.
        self.nearest(f64::INFINITY, bound, |index| {
            found.insert(found.partition_point(|other| other.1 <= last.get()), (index, last.get()));
            found.truncate(count);
            if found.len() < count { f64::INFINITY } else { found.last().map_or(0.0, |farthest| farthest.1) }
        });
        found
    }

    /// Calls `visit` once for each pair of boxes that overlap.
    #[inline]
    pub fn overlapping_pairs(&self, mut visit: impl FnMut(usize, usize)) {
        self.pairs_within(self.root(), &mut visit);
    }

    fn pairs_within(&self, subtree: Subtree, visit: &mut impl FnMut(usize, usize)) {
        if let Some([a, b]) = subtree.children() {
            self.pairs_within(a, visit);
            self.pairs_within(b, visit);
            return self.pairs_between(a, b, visit);
        }
        let items = self.items_of(subtree);
        for (i, a) in items.iter().enumerate() {
            items[..i].iter().filter(|b| a.0.overlaps(&b.0)).for_each(|b| visit(a.1, b.1));
        }
    }

    /// Most pairs of nodes fail this test, and inlining it spares them a call.
    #[inline(always)]
    fn pairs_between(&self, a: Subtree, b: Subtree, visit: &mut impl FnMut(usize, usize)) {
        if self.nodes[a.node].overlaps(&self.nodes[b.node]) {
            self.pairs_of_overlapping(a, b, visit);
        }
    }

    fn pairs_of_overlapping(&self, a: Subtree, b: Subtree, visit: &mut impl FnMut(usize, usize)) {
        let (large, small) = if a.end - a.start < b.end - b.start { (b, a) } else { (a, b) };
        if let Some([first, second]) = large.children() {
            self.pairs_between(first, small, visit);
            return self.pairs_between(second, small, visit);
        }
        for a in self.items_of(large).iter().filter(|a| a.0.overlaps(&self.nodes[small.node])) {
            self.items_of(small).iter().filter(|b| a.0.overlaps(&b.0)).for_each(|b| visit(a.1, b.1));
        }
    }
}
