//! Joins the crossings on the quadtree's edges into rings.
//!
//! Each crossing is found once and shared by the two leaves at its edge, so the rings close. A leaf is convex, and its
//! chords are paired like brackets, so they do not cross.

use formwork_core::Side;

use super::{
    Point2, Ring, SectionError, Vertex,
    field::{Field, PlaneSample},
    quadtree::{Node, Quadtree},
};

/// A crossing as one leaf sees it.
#[derive(Clone, Copy)]
struct LeafCrossing {
    leaf: usize,
    /// The leaf's side, counted counter-clockwise from the bottom.
    side: usize,
    /// Rises along that side, counter-clockwise.
    along: f64,
    /// Whether the outline comes into the leaf here.
    enters: bool,
    vertex: usize,
}

struct Linker<'a> {
    tree: &'a Quadtree,
    field: Field<'a>,
    vertices: Vec<Vertex>,
    leaf_crossings: Vec<LeafCrossing>,
}

/// The rings through the leaves of `tree`. Some may have only two vertices.
pub(super) fn rings(tree: &Quadtree, field: Field) -> Result<Vec<Ring>, SectionError> {
    let mut linker = Linker { tree, field, vertices: Vec::new(), leaf_crossings: Vec::new() };
    let root = tree.nodes[0];
    let beyond = Node::Uniform(Side::Outside, Point2::origin());
    for axis in 0..2 {
        linker.edge([beyond, root], axis)?;
        linker.edge([root, beyond], axis)?;
    }
    for node in &tree.nodes {
        if let &Node::Split(first) = node {
            for (low, high, axis) in [(0, 1, 0), (2, 3, 0), (0, 2, 1), (1, 3, 1)] {
                linker.edge([tree.nodes[first + low], tree.nodes[first + high]], axis)?;
            }
        }
    }
    let mut next = linker.chords()?;
    let mut follow = |start| {
        let mut ring = Ring::new();
        let mut at = start;
        while let Some(following) = Option::take(&mut next[at]) {
            ring.push(linker.vertices[at]);
            at = following;
        }
        (!ring.is_empty()).then_some(ring)
    };
    Ok((0..linker.vertices.len()).filter_map(&mut follow).collect())
}

impl Linker<'_> {
    fn inconsistent(&self, near: Point2) -> SectionError {
        SectionError::Inconsistent { near: self.field.plane.lift(near) }
    }

    /// Finds the crossings on the edge between two nodes, of which the second lies further along `axis`.
    fn edge(&mut self, pair: [Node; 2], axis: usize) -> Result<(), SectionError> {
        // The corners or quarters of node `i` that are on the edge.
        let facing = |i: usize, half: usize| (1 - i) << axis | half << (1 - axis);
        if pair.iter().any(|node| matches!(node, Node::Split(_))) {
            for half in 0..2 {
                let quarter = |i: usize| match pair[i] {
                    Node::Split(first) => self.tree.nodes[first + facing(i, half)],
                    whole => whole,
                };
                self.edge([quarter(0), quarter(1)], axis)?;
            }
            return Ok(());
        }
        // No outline passes a settled square. If one should, the crossings of the leaf beside it will not pair up.
        let (tree, low, high) = match pair {
            [Node::Leaf(low), Node::Leaf(high)] => (self.tree, low, high),
            [Node::Uniform(Side::Inside, near), Node::Uniform(Side::Outside, _)]
            | [Node::Uniform(Side::Outside, _), Node::Uniform(Side::Inside, near)] => {
                return Err(self.inconsistent(near));
            }
            _ => return Ok(()),
        };
        let ends = |i: usize, leaf: usize| [0, 1].map(|half| &tree.leaves[leaf].corners[facing(i, half)]);
        let length = |[a, b]: [&PlaneSample; 2]| b.point[1 - axis] - a.point[1 - axis];
        let (i, leaf) = if length(ends(0, low)) <= length(ends(1, high)) { (0, low) } else { (1, high) };
        let [a, b] = ends(i, leaf);
        let found = Field { solid: tree.leaves[leaf].solid.or(self.field.solid), ..self.field }.crossings(a, b);
        self.add(found, [a, b], [low, high], axis);
        Ok(())
    }

    /// Records the crossings `found` from `a` to `b`, which is the edge between `leaves`.
    fn add(&mut self, found: Vec<Vertex>, [a, b]: [&PlaneSample; 2], leaves: [usize; 2], axis: usize) {
        let along = 1 - axis;
        let count = found.len();
        // Crossings stay apart, and off the ends, whatever rounding does.
        let step = 2.0 * f64::EPSILON * a.point[along].abs().max(b.point[along].abs());
        let mut last = a.point[along];
        let mut side = a.side();
        for (i, mut vertex) in found.into_iter().enumerate() {
            last = vertex.point[along].min(b.point[along] - step * (count - i) as f64).max(last + step);
            vertex.point[along] = last;
            vertex.point[axis] = a.point[axis];
            for (leaf, wall) in leaves.into_iter().zip([[1, 3], [2, 0]][axis]) {
                // Going round a leaf counter-clockwise, the outline comes in where the solid ends.
                let forward = wall < 2;
                let along = if forward { last } else { -last };
                let enters = (side == Side::Inside) == forward;
                self.leaf_crossings.push(LeafCrossing { leaf, side: wall, along, enters, vertex: self.vertices.len() });
            }
            self.vertices.push(vertex);
            side = side.opposite();
        }
    }

    /// The vertex that follows each.
    fn chords(&mut self) -> Result<Vec<Option<usize>>, SectionError> {
        /// With more crossings than this in a leaf, there are too many pairings to try, so neighbours are joined.
        const MOST_CROSSINGS: usize = 12;
        self.leaf_crossings.sort_by(|a, b| (a.leaf, a.side).cmp(&(b.leaf, b.side)).then(a.along.total_cmp(&b.along)));
        let mut next = vec![None; self.vertices.len()];
        for leaf_crossings in self.leaf_crossings.chunk_by(|a, b| a.leaf == b.leaf) {
            if (0..leaf_crossings.len())
                .any(|i| leaf_crossings[i].enters == leaf_crossings[(i + 1) % leaf_crossings.len()].enters)
            {
                return Err(self.inconsistent(self.vertices[leaf_crossings[0].vertex].point));
            }
            for some in leaf_crossings.chunks(if leaf_crossings.len() <= MOST_CROSSINGS { MOST_CROSSINGS } else { 2 }) {
                self.pair(some).1.into_iter().for_each(|[from, to]| next[from] = Some(to));
            }
        }
        Ok(next)
    }

    /// The chords that best follow the outline's tangents, among those that do not cross, and how badly they do.
    fn pair(&self, leaf_crossings: &[LeafCrossing]) -> (f64, Vec<[usize; 2]>) {
        let Some(first) = leaf_crossings.first() else { return (0.0, Vec::new()) };
        // A chord along a side would run through any crossing between its ends.
        let partners = (1..leaf_crossings.len()).step_by(2).filter(|&i| i == 1 || leaf_crossings[i].side != first.side);
        let ways = partners.map(|i| {
            let chord = if first.enters {
                [first.vertex, leaf_crossings[i].vertex]
            } else {
                [leaf_crossings[i].vertex, first.vertex]
            };
            let [from, to] = chord.map(|vertex| self.vertices[vertex]);
            let cost = 2.0 - (to.point - from.point).normalize().dot(&(from.tangent() + to.tangent()));
            let within = self.pair(&leaf_crossings[1..i]);
            let after = self.pair(&leaf_crossings[i + 1..]);
            (cost + within.0 + after.0, [vec![chord], within.1, after.1].concat())
        });
        ways.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }
}
