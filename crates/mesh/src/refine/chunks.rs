//! Cuts space into cubes, whose parts of the mesh are edited side by side.
//!
//! An edit uses only vertices in its own cube. A cube is convex, so the new triangles stay in it, and cannot touch
//! those that are made next door.

use std::collections::BTreeMap;

use formwork_core::{Aabb, Point, Vector, parallel};
use formwork_polyhedron::triple::Triple;

use super::Triangle;
use crate::vertex::Vertex;

/// A cube's place along each axis.
pub(super) type Key = [u32; 3];

#[derive(Debug)]
pub(super) struct Chunks {
    /// Below the whole mesh on each axis.
    origin: Point,
    per_length: f64,
}

/// The part of one cube in which edits are made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site<'a> {
    pub(super) chunks: &'a Chunks,
    pub(super) key: Key,
    pub(super) window: Aabb,
}

impl Site<'_> {
    /// Whether `point` is in the cube.
    #[inline]
    pub(super) fn is_home(&self, point: Point) -> bool {
        self.chunks.key(point) == self.key
    }

    #[inline]
    pub(super) fn holds(&self, point: Point) -> bool {
        self.is_home(point) && self.window.contains(point)
    }
}

/// The triangles that reach into one cube.
#[derive(Debug, Default)]
pub(super) struct Chunk {
    pub(super) runs: Vec<Vec<Triangle>>,
    /// How many of them have a vertex that might still be removed.
    pub(super) unsettled: usize,
}

impl Chunks {
    /// Cubes with `side`, which is infinite for a single one.
    pub(super) fn new(origin: Point, side: f64) -> Self {
        Self { origin, per_length: side.recip() }
    }

    #[inline(always)]
    pub(super) fn key(&self, point: Point) -> Key {
        let place = (point - self.origin) * self.per_length;
        [place[0] as u32, place[1] as u32, place[2] as u32]
    }

    /// A box around the points with `key`.
    pub(super) fn cube(&self, key: Key) -> Aabb {
        /// The box has this share of a side to spare, for rounding.
        const SPARE: f64 = 1.0 / 1024.0;
        let corner = |step: f64| self.origin + Vector::from(key.each(|i| (f64::from(i) + step) / self.per_length));
        Aabb::new(corner(-SPARE), corner(1.0 + SPARE))
    }

    /// Gives each triangle to every cube that its box reaches.
    pub(super) fn share_out(&self, vertices: &[Vertex], runs: Vec<Vec<Triangle>>) -> BTreeMap<Key, Chunk> {
        let shared = parallel::map(runs, |run| {
            let (mut parts, mut last) = (Vec::<(Key, Chunk)>::new(), 0);
            for triangle in run {
                let [a, b, c] = triangle.vertices.each(|vertex| &vertices[vertex as usize]);
                let keys = [self.key(a.position), self.key(b.position), self.key(c.position)];
                let mut give = |key: Key| {
                    if parts.get(last).is_none_or(|part| part.0 != key) {
                        last = parts.iter().position(|part| part.0 == key).unwrap_or(parts.len());
                        parts.extend(
                            (last == parts.len()).then(|| (key, Chunk { runs: vec![Vec::new()], ..Chunk::default() })),
                        );
                    }
                    let chunk = &mut parts[last].1;
                    chunk.runs[0].push(triangle);
                    chunk.unsettled += usize::from(!(a.settled & b.settled & c.settled));
                };
                if (0..3).fold(0, |differ, i| differ | keys[0][i] ^ keys[1][i] | keys[0][i] ^ keys[2][i]) == 0 {
                    give(keys[0]);
                    continue;
                }
                let [xs, ys, zs] = [0, 1, 2]
                    .each(|i| keys[0][i].min(keys[1][i]).min(keys[2][i])..=keys[0][i].max(keys[1][i]).max(keys[2][i]));
                for z in zs {
                    ys.clone().for_each(|y| xs.clone().for_each(|x| give([x, y, z])));
                }
            }
            parts
        });
        let mut chunks = BTreeMap::<Key, Chunk>::new();
        for (key, mut part) in shared.into_iter().flatten() {
            let chunk = chunks.entry(key).or_default();
            chunk.unsettled += part.unsettled;
            chunk.runs.append(&mut part.runs);
        }
        chunks
    }
}
