//! Sharpens and simplifies a contour by local edits that keep it sound.
//!
//! The work goes in passes over cubes of space. Each pass has other cubes, so that it reaches what lay on the walls of
//! the last. Only the edits that are likely to cause contact are tested as they are made. The new triangles that remain
//! are all tested at the end, and those that touch are parted by tested collapses. If that fails, the cube is done again
//! with the edits near them tested, and at last with every edit tested.
//!
//! The edits aim at four fifths of the tolerance, since errors are estimated from normals. Where the surface turns
//! sharply, the field is sampled too, and a miss of the whole tolerance is reported.

mod cavity;
mod chunks;
mod crease;
mod fit;
mod guard;
mod insert;
mod locate;
mod patch;
mod repair;
mod simplify;
mod star;
mod stray;
mod untangle;

use std::collections::BTreeMap;

use formwork_core::{Aabb, Bvh, Mesh, Point, Progress, Vector, parallel};
use formwork_polyhedron::{
    adjacency::{edge_key, edges_of},
    triple::Triple,
};

use self::{
    chunks::{Chunk, Chunks, Key, Site},
    patch::{Care, NONE, Outcome, Patch},
    repair::{centroid, height_of},
};
use crate::{MeshError, block_tree::BlockTree, contour::Contour, vertex::Vertex};

/// The side of a cube in cells, where nothing else decides it.
const SIDE: f64 = 64.0;
/// The least and greatest side in the first pass. Small cubes leave much on their walls, and large ones are too few to
/// share among threads.
const FIRST_SIDES: [f64; 2] = [40.0, 104.0];
/// Within those, a cube gets about this many triangles, which fit in a core's cache.
const IN_A_CUBE: usize = 6000;
/// A mesh with no more triangles than this is edited whole.
const WHOLE: usize = 6000;
const MOST_PASSES: u32 = 16;
/// All cubes are edited again if their walls held more than one vertex for this many triangles.
const WORTH_A_PASS: usize = 16;
/// The side of the cubes around the last few repairs.
const WAITING_SIDE: f64 = 20.0;
/// Such a cube is edited only near those repairs: within twice their size, and this share of its side.
const WINDOW: f64 = 0.05;

/// What is known of a triangle's fit.
#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unchecked,
    /// Its normals show no fault, but they cannot vouch for all of it, and the field has not been asked.
    Unsampled,
    /// The field shows a point of it that is off the surface.
    Astray,
    Fine,
    /// It needs a repair that reaches out of its cube.
    Waiting,
    /// It needs a repair, and none was found.
    Stuck,
}

#[derive(Clone, Copy, Debug)]
struct Triangle {
    vertices: [u32; 3],
    state: State,
    age: u8,
    /// It may touch another.
    unproven: bool,
}

/// A mesh on its way from the contour to the result.
pub(crate) struct Refinement<'a> {
    tree: &'a BlockTree<'a>,
    progress: &'a Progress,
    vertices: Vec<Vertex>,
    runs: Vec<Vec<Triangle>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Work {
    /// Only prove that the contour is sound.
    Prove,
    /// Edit everywhere, and prove what is unproven.
    First,
    /// Edit where much may still be removed, and prove what changed.
    Again,
    /// Edit only around the repairs that are waiting, and prove what changed.
    Waiting,
}

impl<'a> Refinement<'a> {
    pub(crate) fn new(tree: &'a BlockTree<'a>, contour: Contour, progress: &'a Progress) -> Self {
        let runs = parallel::map(contour.triangles.into_iter().enumerate(), |(index, run)| {
            let unproven = index >= contour.discs;
            run.into_iter().map(|vertices| Triangle { vertices, state: State::Unchecked, age: 0, unproven }).collect()
        });
        Self { tree, progress, vertices: contour.vertices, runs }
    }

    fn count(&self) -> usize {
        self.runs.iter().map(Vec::len).sum()
    }

    /// Proves that the contour is sound, taking the progress on from `done`.
    pub(crate) fn prove(&mut self, done: f64) -> Result<(), MeshError> {
        self.pass(SIDE, 0, Work::Prove, [done, 1.0]).map(drop)
    }

    /// Sharpens and simplifies, taking the progress on from `done`.
    pub(crate) fn refine(&mut self, mut done: f64) -> Result<(), MeshError> {
        let (mut count, mut work) = (self.count(), Work::First);
        let crowding = count as f64 / (self.tree.cubes(SIDE as u32) * IN_A_CUBE).max(1) as f64;
        let mut side = (SIDE / crowding.sqrt()).clamp(FIRST_SIDES[0], FIRST_SIDES[1]);
        for number in 0..MOST_PASSES {
            let (whole, then) = (count <= WHOLE, done + 0.7 * (1.0 - done));
            let unsettled = self.pass(if whole { f64::INFINITY } else { side }, number, work, [done, then])?;
            // Keep the triangles in a cube about the same.
            side *= (count as f64 / self.count() as f64).sqrt().clamp(1.1, 3.0);
            (count, done) = (self.count(), then);
            match work {
                _ if whole => break,
                _ if count <= WHOLE || work != Work::Waiting && unsettled * WORTH_A_PASS > count => work = Work::Again,
                _ if self.waiting().next().is_none() => break,
                Work::Waiting => side *= 1.5,
                _ => (work, side) = (Work::Waiting, WAITING_SIDE),
            }
        }
        Ok(())
    }

    /// The corners of each triangle that awaits a repair.
    fn waiting(&self) -> impl Iterator<Item = [Point; 3]> {
        let waiting =
            self.runs.iter().flatten().filter(|triangle| !matches!(triangle.state, State::Fine | State::Stuck));
        waiting.map(|triangle| self.corners(triangle))
    }

    #[inline]
    fn corners(&self, triangle: &Triangle) -> [Point; 3] {
        triangle.vertices.each(|vertex| self.vertices[vertex as usize].position)
    }

    /// Works through the cubes whose side is `side` cells. Gives the number of vertices that their walls held in place.
    fn pass(&mut self, side: f64, number: u32, work: Work, [from, to]: [f64; 2]) -> Result<usize, MeshError> {
        /// Multiples of the golden ratio keep each pass's walls far from the earlier ones.
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let (grid, side) = (self.tree.grid, side * self.tree.grid.scale.cell);
        let shift = if side.is_finite() { side * (GOLDEN * f64::from(number)).fract() } else { 0.0 };
        let chunks = Chunks::new(grid.node([0; 3]) - Vector::repeat(shift), side);
        let mut wanted = BTreeMap::new();
        for corners in matches!(work, Work::Again | Work::Waiting).then(|| self.waiting()).into_iter().flatten() {
            let (aabb, window) =
                (Aabb::from_points(corners), wanted.entry(chunks.key(corners[0])).or_insert(Aabb::EMPTY));
            *window = window.union(&aabb.grown(2.0 * aabb.size().max() + side * WINDOW));
        }
        let mut runs = std::mem::take(&mut self.runs);
        if work == Work::Waiting {
            let windows = Vec::from_iter(wanted.iter().map(|(&key, window)| window.intersection(&chunks.cube(key))));
            let index = Bvh::new(windows.iter().copied());
            let near = parallel::map(&mut runs, |run| self.take_near(run, &windows, &index));
            self.runs = std::mem::replace(&mut runs, near);
        }
        let shared = chunks.share_out(&self.vertices, runs);
        let window = |key: &Key, chunk: &Chunk| match work {
            Work::Waiting => wanted.get(key).copied().unwrap_or(Aabb::EMPTY),
            Work::Again if !wanted.contains_key(key) && chunk.unsettled == 0 => Aabb::EMPTY,
            _ => Aabb::EVERYWHERE,
        };
        let step = self.progress.counter(from, to, shared.len());
        let outcomes = parallel::map(shared, |(key, chunk)| {
            self.progress.check()?;
            self.tree.budget.spend(0, || 1.0)?;
            let (site, mut runs) = (Site { chunks: &chunks, key, window: window(&key, &chunk) }, chunk.runs);
            let mut untouched = Vec::new();
            for run in runs.iter_mut().filter(|_| site.window != Aabb::EVERYWHERE) {
                run.retain(|triangle| {
                    let corners = self.corners(triangle);
                    let is_near = site.window.overlaps(&Aabb::from_points(corners));
                    untouched.extend((!is_near && site.is_home(corners[0])).then_some(*triangle));
                    is_near
                });
            }
            let outcome = match site.window.is_empty() {
                true => Outcome::default(),
                false => self.edit(site, &runs, work).map_err(|near| MeshError::Inconsistent { near })?,
            };
            self.tree.budget.spend(outcome.added.len(), || 1.0)?;
            step()?;
            Ok::<_, MeshError>((outcome, untouched))
        });
        self.runs.retain(|run| !run.is_empty());
        let (first_new, mut unsettled) = (self.vertices.len() as u32, 0);
        for outcome in outcomes {
            let (Outcome { mut triangles, added, kept }, untouched) = outcome?;
            let shift = self.vertices.len() as u32 - first_new;
            let uses = triangles.iter_mut().flat_map(|triangle| &mut triangle.vertices);
            uses.filter(|vertex| **vertex >= first_new).for_each(|vertex| *vertex += shift);
            unsettled += kept.iter().filter(|kept| !kept.1).count();
            kept.into_iter().for_each(|(vertex, settled)| self.vertices[vertex as usize].settled = settled);
            self.vertices.extend(added);
            self.runs.extend([triangles, untouched].into_iter().filter(|run| !run.is_empty()));
        }
        Ok(unsettled)
    }

    /// Takes the triangles whose boxes reach into any of `windows` out of `run`. `index` finds the windows.
    fn take_near(&self, run: &mut Vec<Triangle>, windows: &[Aabb], index: &Bvh) -> Vec<Triangle> {
        /// This many triangles in a row lie close together, and share one search.
        const GROUP: usize = 32;
        let mut near = Vec::new();
        let mut boxes = [Aabb::EMPTY; GROUP];
        let mut kept = 0;
        for first in (0..run.len()).step_by(GROUP) {
            let count = GROUP.min(run.len() - first);
            let mut all = Aabb::EMPTY;
            for (aabb, triangle) in boxes.iter_mut().zip(&run[first..]) {
                *aabb = Aabb::from_points(self.corners(triangle));
                all = all.union(aabb);
            }
            let mut is_near = [false; GROUP];
            let mark = |window: usize| (0..count).for_each(|it| is_near[it] |= windows[window].overlaps(&boxes[it]));
            index.search(|window| window.overlaps(&all), mark);
            for place in 0..count {
                if is_near[place] {
                    near.push(run[first + place]);
                } else {
                    run[kept] = run[first + place];
                    kept += 1;
                }
            }
        }
        run.truncate(kept);
        near
    }

    /// Edits one cube. Fails with a nearby point if the contour was not sound there.
    fn edit(&self, site: Site, runs: &[Vec<Triangle>], work: Work) -> Result<Outcome, Point> {
        /// Simplifying frees some repairs that were stuck, and those free more collapses.
        const ROUNDS: usize = 4;
        /// A new attempt takes care within this many cells of where the last one was tangled.
        const WARY: f64 = 3.0;

        let mut tangled = Vec::new();
        for care in [Care::Hasty, Care::Wary, Care::Sure] {
            let mut patch = Patch::new(self.tree, site, &self.vertices, runs)?;
            patch.care = care;
            for vertex in &mut patch.vertices {
                vertex.delicate |= tangled.iter().any(|aabb: &Aabb| aabb.contains(vertex.position));
            }
            if work != Work::Prove {
                patch.repair(work != Work::Waiting);
                for round in 0..ROUNDS {
                    patch.simplify();
                    if !patch.repair_all(round == 0 && work != Work::Waiting) {
                        break;
                    }
                }
            }
            let contacts = patch.contacts();
            let edited = !contacts.is_empty();
            match patch.untangle(contacts) {
                Ok(()) => {
                    if edited && work != Work::Prove {
                        patch.repair_all(false);
                    }
                    return Ok(patch.finish(self.vertices.len() as u32));
                }
                Err(faces) => {
                    let around = |face| Aabb::from_points(patch.positions(face)).grown(WARY * patch.scale.cell);
                    // Many tangles mean a region where all is delicate, which the last attempt deals with.
                    tangled.extend(faces.into_iter().take(64).map(around));
                }
            }
        }
        Err(tangled[tangled.len() - 1].center())
    }

    /// The middles of triangles and edges that are further than `tolerance` from the surface. They are sought where a
    /// repair failed, and where the surface turns so much that the estimated error may be low.
    pub(crate) fn misses(&self, tolerance: f64) -> Vec<Point> {
        let is_doubtful = |triangle: &&Triangle| {
            let corners = triangle.vertices.each(|vertex| &self.vertices[vertex as usize]);
            triangle.state != State::Fine || fit::spread(corners) < fit::KINK
        };
        let found = parallel::map(&self.runs, |run| {
            let mut points = Vec::new();
            let mut edges = Vec::new();
            for triangle in run.iter().filter(is_doubtful) {
                points.push(centroid(self.corners(triangle)));
                edges.extend(edges_of(triangle.vertices).map(edge_key));
            }
            edges.sort_unstable();
            edges.dedup();
            let position = |vertex: u32| &self.vertices[vertex as usize].position;
            points
                .extend(edges.iter().map(|&key| nalgebra::center(position((key >> 32) as u32), position(key as u32))));
            let mut misses = Vec::new();
            self.tree.sample_all(&points, |index, sample| {
                if height_of(sample) > tolerance {
                    misses.push(points[index]);
                }
            });
            misses
        });
        found.concat()
    }

    pub(crate) fn into_mesh(self) -> Mesh {
        let triangles = self.runs.iter().flatten().map(|triangle| triangle.vertices);
        compacted(self.vertices.len(), |vertex| self.vertices[vertex as usize].position, triangles)
    }
}

/// The mesh of `triangles`, with only those of the `count` vertices that they use.
pub(crate) fn compacted(
    count: usize,
    position: impl Fn(u32) -> Point,
    triangles: impl Iterator<Item = [u32; 3]>,
) -> Mesh {
    let (mut numbers, mut positions) = (vec![NONE; count], Vec::new());
    let mut number = |vertex: u32| {
        if numbers[vertex as usize] == NONE {
            numbers[vertex as usize] = positions.len() as u32;
            positions.push(position(vertex));
        }
        numbers[vertex as usize]
    };
    let triangles = triangles.map(|triangle| triangle.each(&mut number)).collect();
    Mesh::new(positions, triangles).expect("vertices lie in the grid, and are numbered as they are met")
}
