//! Which half-edges lie along each edge, and which corners at each vertex.

use formwork_core::parallel;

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

/// The corners of two triangles with a common edge, from an end of that edge. The first triangle has the first three.
#[inline]
pub fn quadrilateral([p, q, r]: [u32; 3], other: [u32; 3]) -> Option<[u32; 4]> {
    let tip = other.into_iter().find(|vertex| ![p, q, r].contains(vertex))?;
    let turns = [[p, q, r], [q, r, p], [r, p, q]];
    let [a, b, c] = turns.into_iter().find(|&[a, _, c]| edges_of(other).contains(&[a, c]))?;
    Some([a, b, c, tip])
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

/// One of [`Buckets`].
#[derive(Debug)]
pub struct Bucket<'a> {
    /// Its number.
    pub number: usize,
    /// How many indices the buckets before it hold.
    pub start: u32,
    /// Its indices.
    pub members: &'a mut [u32],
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
        let mut at_vertices = Self::new(vertex_count, &lower);
        let upper = |index: u32| edges[index as usize][0].max(edges[index as usize][1]);
        let starts = at_vertices.reorder(|bucket, starts: &mut Vec<u32>| {
            let Bucket { start, members, .. } = bucket;
            members.sort_unstable_by_key(|&index| u64::from(upper(index)) << 32 | u64::from(index));
            let is_first = |&place: &usize| place == 0 || upper(members[place - 1]) != upper(members[place]);
            starts.extend((0..members.len()).filter(is_first).map(|place| start + place as u32));
        });
        let mut starts = starts.concat();
        starts.push(edges.len() as u32);
        Self { starts, members: at_vertices.members }
    }

    /// A bucket for each edge of `triangles`, with the corners from which a triangle runs along it.
    pub fn of_triangle_edges(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        Self::by_edge(vertex_count, Vec::from_iter(triangles.iter().copied().map(edges_of)).as_flattened())
    }

    /// Lets `work` reorder each bucket, on all threads. Each job has a state of its own, and those come back in order.
    pub fn reorder<S: Default + Send>(&mut self, work: impl Fn(Bucket<'_>, &mut S) + Sync) -> Vec<S> {
        const BUCKETS_PER_JOB: usize = 4096;
        let Self { starts, members } = self;
        let count = starts.len() - 1;
        let mut rest = &mut members[..];
        let jobs = (0..count).step_by(BUCKETS_PER_JOB).map(|first| {
            let end = count.min(first + BUCKETS_PER_JOB);
            (first..end, rest.split_off_mut(..(starts[end] - starts[first]) as usize).unwrap_or_default())
        });
        parallel::map(jobs, |(numbers, mut rest)| {
            let mut state = S::default();
            for number in numbers {
                let start = starts[number];
                let members = rest.split_off_mut(..(starts[number + 1] - start) as usize).unwrap_or_default();
                work(Bucket { number, start, members }, &mut state);
            }
            state
        })
    }

    /// The indices in one bucket. They rise, unless they have been reordered.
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

/// The corners at each vertex of some triangles.
#[derive(Debug)]
pub struct Fans {
    /// They are in counter-clockwise order where they form one closed fan.
    pub corners: Buckets,
    /// Whether they do so, or there are none. That holds at every vertex of a closed manifold.
    pub is_closed: Vec<bool>,
}

impl Fans {
    /// The fans of `triangles`.
    pub fn new(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        let ids = triangles.as_flattened();
        let mut corners = Buckets::new(vertex_count, ids);
        let found = corners.reorder(|bucket, (is_closed, sides): &mut (Vec<bool>, Vec<[u32; 3]>)| {
            sides.clear();
            sides.extend(bucket.members.iter().map(|&corner| {
                let next = next_corner(corner as usize);
                [ids[next], ids[next_corner(next)], corner]
            }));
            is_closed.push(walk_round(sides, bucket.members));
        });
        Self { corners, is_closed: found.into_iter().flat_map(|(is_closed, _)| is_closed).collect() }
    }

    /// Whether every fan is closed.
    pub fn are_closed(&self) -> bool {
        !self.is_closed.contains(&false)
    }
}

/// Whether the sides opposite a vertex form one loop. Each is its two ends and its corner. `corners` gets them in order
/// if they do, and otherwise in any order.
fn walk_round(sides: &mut [[u32; 3]], corners: &mut [u32]) -> bool {
    sides.sort_unstable_by_key(|side| side[0]);
    let mut place = 0;
    let mut is_loop = sides.array_windows().all(|[a, b]| a[0] != b[0]);
    for step in 0..sides.len() {
        corners[step] = sides[place][2];
        place = sides.binary_search_by_key(&sides[place][1], |side| side[0]).unwrap_or_else(|_| {
            is_loop = false;
            0
        });
        is_loop &= (place == 0) == (step + 1 == sides.len());
    }
    if !is_loop {
        corners.iter_mut().zip(sides).for_each(|(corner, side)| *corner = side[2]);
    }
    is_loop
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
