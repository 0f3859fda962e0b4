//! Which half-edges lie along each edge, and which corners at each vertex.

/// An edge, from its first vertex to its second.
pub type DirectedEdge = [u32; 2];

/// A number that is the same for both directions of an edge.
#[inline]
pub fn edge_key([a, b]: DirectedEdge) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

/// The edges of a triangle.
#[inline]
pub fn edges_of([a, b, c]: [u32; 3]) -> [DirectedEdge; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The corner after `corner` in its triangle. Corner 3t + i is the i-th of triangle t.
#[inline]
pub fn next_corner(corner: usize) -> usize {
    corner - corner % 3 + (corner + 1) % 3
}

/// Indices, sorted into numbered buckets.
#[derive(Debug)]
pub struct Buckets {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Buckets {
    /// Puts each index of `keys` into the bucket that it names, of `count`. This is a counting sort.
    pub fn new(count: usize, keys: &[u32]) -> Self {
        let mut starts = vec![0u32; count + 2];
        for &key in keys {
            starts[key as usize + 2] += 1;
        }
        for bucket in 2..starts.len() {
            starts[bucket] += starts[bucket - 1];
        }
        let mut members = vec![0; keys.len()];
        for (index, &key) in (0..).zip(keys) {
            let end = &mut starts[key as usize + 1];
            members[*end as usize] = index;
            *end += 1;
        }
        starts.pop();
        Self { starts, members }
    }

    /// A bucket for each edge, with the indices of those of `edges` that run along it either way.
    pub fn by_edge(vertex_count: usize, edges: &[DirectedEdge]) -> Self {
        let lower = Vec::from_iter(edges.iter().map(|&[a, b]| a.min(b)));
        let Self { starts: vertex_starts, mut members } = Self::new(vertex_count, &lower);
        let upper = |index: u32| edges[index as usize][0].max(edges[index as usize][1]);
        let mut starts = Vec::with_capacity(edges.len() / 2 + 1);
        for &[start, end] in vertex_starts.array_windows() {
            let at_vertex = &mut members[start as usize..end as usize];
            at_vertex.sort_unstable_by_key(|&index| u64::from(upper(index)) << 32 | u64::from(index));
            let is_first = |&place: &usize| place == 0 || upper(at_vertex[place - 1]) != upper(at_vertex[place]);
            starts.extend((0..at_vertex.len()).filter(is_first).map(|place| start + place as u32));
        }
        starts.push(edges.len() as u32);
        Self { starts, members }
    }

    /// A bucket for each edge of `triangles`, with the corners from which a triangle runs along it.
    pub fn of_triangle_edges(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        Self::by_edge(vertex_count, Vec::from_iter(triangles.iter().copied().map(edges_of)).as_flattened())
    }

    /// The indices in one bucket, rising.
    #[inline]
    pub fn get(&self, bucket: usize) -> &[u32] {
        &self.members[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }

    /// Each bucket in turn.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.starts.array_windows().map(|&[start, end]| &self.members[start as usize..end as usize])
    }
}

/// What remains of `edges` when each has cancelled one that runs the other way.
pub fn uncancelled(edges: impl Iterator<Item = DirectedEdge>) -> Vec<DirectedEdge> {
    let mut edges = Vec::from_iter(edges.filter(|[a, b]| a != b));
    edges.sort_unstable_by_key(|&edge| edge_key(edge));
    let remainder = |run: &[DirectedEdge]| {
        let [a, b] = run[0];
        let along = run.iter().filter(|&&edge| edge == run[0]).count();
        let majority = if 2 * along > run.len() { [a, b] } else { [b, a] };
        std::iter::repeat_n(majority, (2 * along).abs_diff(run.len()))
    };
    edges.chunk_by(|&a, &b| edge_key(a) == edge_key(b)).flat_map(remainder).collect()
}
