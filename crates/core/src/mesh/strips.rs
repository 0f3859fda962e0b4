use super::{Mesh, next};

impl Mesh {
    /// The triangles as strips, each triangle once and facing the same way.
    ///
    /// Triangle i of a strip s is `[s[i], s[i + 1], s[i + 2]]`, with the first two swapped when i is odd, as in OpenGL
    /// and glTF. Strips are grown greedily, in both directions along the longest of a triangle's three runs.
    ///
    /// ```
    /// use formwork_core::{Mesh, Point};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]].map(Point::from);
    /// let square = Mesh::new(corners.to_vec(), vec![[0, 1, 2], [2, 1, 3]])?;
    /// assert_eq!(square.strips(), [[0, 1, 2, 3]]);
    /// # Ok::<(), formwork_core::InvalidMesh>(())
    /// ```
    pub fn strips(&self) -> Vec<Vec<u32>> {
        let corners = self.triangles.as_flattened();
        let mut builder = StripBuilder { twins: self.twins(), marks: vec![0; self.triangles.len()], trial: 0 };
        let mut strips = Vec::new();
        for seed in 0..self.triangles.len() {
            if builder.marks[seed] != TAKEN {
                let runs = [2, 1, 0].map(|i| builder.run_through(3 * seed + i));
                let run = runs.into_iter().max_by_key(Vec::len).unwrap_or_default();
                run.iter().for_each(|corner| builder.marks[corner / 3] = TAKEN);
                let start = [run[0], next(run[0])];
                let tips =
                    run.iter().enumerate().map(|(i, &tail)| if i % 2 == 0 { next(next(tail)) } else { next(tail) });
                strips.push(start.into_iter().chain(tips).map(|corner| corners[corner]).collect());
            }
        }
        strips
    }
}

const TAKEN: usize = usize::MAX;

/// Tries runs of triangles for a strip, without visiting a triangle twice in one run.
struct StripBuilder {
    twins: Vec<Option<usize>>,
    /// The last trial that passed each triangle, or [`TAKEN`].
    marks: Vec<usize>,
    trial: usize,
}

impl StripBuilder {
    /// The free triangle across the edge from `corner`, as the corner from which it runs that edge.
    fn cross(&mut self, corner: usize) -> Option<usize> {
        let twin = self.twins[corner].filter(|twin| self.marks[twin / 3] < self.trial)?;
        self.marks[twin / 3] = self.trial;
        Some(twin)
    }

    /// The longest run in which `seed` is the oldest corner of an even triangle, as each triangle's oldest corner.
    fn run_through(&mut self, seed: usize) -> Vec<usize> {
        self.trial += 1;
        self.marks[seed / 3] = self.trial;
        let mut ahead = vec![seed];
        let mut tail = seed;
        // A triangle is left by the edge that faces its oldest corner.
        while let Some(twin) = self.cross(next(tail)) {
            tail = if ahead.len() % 2 == 1 { next(twin) } else { twin };
            ahead.push(tail);
        }
        // Going back by pairs keeps the first triangle even.
        let mut behind = Vec::new();
        let mut tail = seed;
        while let Some(odd) = self.cross(tail).map(|twin| next(next(twin)))
            && let Some(even) = self.cross(next(next(odd))).map(|twin| next(next(twin)))
        {
            behind.extend([odd, even]);
            tail = even;
        }
        behind.into_iter().rev().chain(ahead).collect()
    }
}
