//! Removes vertices from a sound mesh, which stays sound and within a tolerance of what it was.
//!
//! Each triangle carries a bound on its distance from the first mesh (Bajaj and Schikore 1996, "Error-bounded reduction of
//! triangle meshes with multivariate data"). Cubes of cells are edited side by side: an edit uses only vertices within its
//! cube, which is convex, so it stays clear of those next door. A second pass has other cubes, and reaches the first one's walls.

mod boxes;
mod patch;
mod star;

use std::collections::BTreeMap;

use formwork_core::{Cancelled, Mesh, Point, Progress, parallel};
use formwork_polyhedron::triple::Triple;
use patch::Patch;

use super::lattice::Lattice;
use crate::refine::compacted;

/// The cells along a cube in each pass. A first cube's triangles fit in a core's cache.
const SIDES: [f64; 2] = [32.0, 64.0];
/// Places in a cube are counted in this many steps.
const STEPS: u64 = 256;

#[derive(Clone, Copy)]
struct Face {
    corners: [u32; 3],
    /// A bound on the distance between the face and the part of the first mesh that it stands for, both ways.
    error: f32,
}

/// The cubes of one pass.
struct Cubes<'a> {
    lattice: &'a Lattice,
    side: f64,
}

impl Cubes<'_> {
    /// The step that `point` is in, along each axis.
    #[inline(always)]
    fn steps(&self, point: Point) -> [u64; 3] {
        // The walls are halfway between nodes, where few vertices are, and those of two passes do not meet.
        let place = self.lattice.place(point).add_scalar(self.side / 4.0 + 0.5) * (STEPS as f64 / self.side);
        [place.x as i64 as u64, place.y as i64 as u64, place.z as i64 as u64]
    }

    /// The cube that `point` is well within. Leaving out the outermost steps allows for rounding.
    #[inline(always)]
    fn home(&self, point: Point) -> Option<[u64; 3]> {
        let steps = self.steps(point);
        steps.iter().all(|step| (1..STEPS - 1).contains(&(step % STEPS))).then(|| steps.each(|step| step / STEPS))
    }
}

/// The part of the mesh in one cube.
#[derive(Default)]
struct Share {
    key: [u64; 3],
    vertices: Vec<u32>,
    /// The faces whose corners are all among `vertices`, by their places there.
    faces: Vec<Face>,
    /// The other triangles that may reach into the cube. They do not change in this pass.
    fixed: Vec<[u32; 3]>,
}

/// `mesh`, which lies on `lattice`, with fewer of its vertices.
pub(super) fn decimate(mesh: Mesh, lattice: &Lattice, tolerance: f64, progress: &Progress) -> Result<Mesh, Cancelled> {
    /// The share of the work that is done before and after each pass.
    const DONE: [f64; 3] = [0.0, 0.8, 1.0];
    let (points, triangles) = mesh.into_parts();
    let mut faces = Vec::from_iter(triangles.into_iter().map(|corners| Face { corners, error: 0.0 }));
    // Whether each vertex is gone, or has been found to be needed.
    let mut is_settled = vec![false; points.len()];
    for (pass, side) in SIDES.into_iter().enumerate() {
        let cubes = Cubes { lattice, side };
        let shares = share_out(&mut faces, &points, &cubes);
        let step = progress.counter(DONE[pass], DONE[pass + 1], shares.len());
        let edited = parallel::map(shares, |share| {
            progress.check()?;
            let mut patch = Patch::new(&share, &points, &is_settled, &cubes);
            patch.simplify(tolerance);
            step().map(|()| patch.finish(&share.vertices))
        });
        for outcome in edited {
            let (kept, settled) = outcome?;
            faces.extend(kept);
            settled.into_iter().for_each(|(vertex, settled)| is_settled[vertex as usize] = settled);
        }
    }
    Ok(compacted(points.len(), |vertex| points[vertex as usize], faces.iter().map(|face| face.corners)))
}

/// Moves each of `faces` that is within a cube to that cube's share.
fn share_out(faces: &mut Vec<Face>, points: &[Point], cubes: &Cubes<'_>) -> Vec<Share> {
    const UNKNOWN: u32 = u32::MAX;
    const NOWHERE: u32 = u32::MAX - 1;
    let mut shares = Vec::<Share>::new();
    let mut indices = BTreeMap::new();
    let mut last = 0;
    let mut share_at = |shares: &mut Vec<Share>, key: [u64; 3]| {
        if shares.get(last).is_none_or(|share| share.key != key) {
            last = *indices.entry(key).or_insert_with(|| {
                shares.push(Share { key, ..Share::default() });
                shares.len() - 1
            });
        }
        last
    };
    // The share of each vertex, and its place there.
    let mut homes = vec![[UNKNOWN; 2]; points.len()];
    faces.retain(|face| {
        let [a, b, c] = face.corners.each(|vertex| {
            let home = &mut homes[vertex as usize];
            if home[0] == UNKNOWN {
                *home = cubes.home(points[vertex as usize]).map_or([NOWHERE; 2], |key| {
                    let share = share_at(&mut shares, key);
                    shares[share].vertices.push(vertex);
                    [share as u32, shares[share].vertices.len() as u32 - 1]
                });
            }
            *home
        });
        if a[0] != NOWHERE && a[0] == b[0] && a[0] == c[0] {
            shares[a[0] as usize].faces.push(Face { corners: [a[1], b[1], c[1]], ..*face });
            return false;
        }
        let [a, b, c] = face.corners.each(|vertex| cubes.steps(points[vertex as usize]));
        let [xs, ys, zs] = [0, 1, 2].each(|i| a[i].min(b[i]).min(c[i]) / STEPS..=a[i].max(b[i]).max(c[i]) / STEPS);
        for z in zs {
            for y in ys.clone() {
                for x in xs.clone() {
                    let share = share_at(&mut shares, [x, y, z]);
                    shares[share].fixed.push(face.corners);
                }
            }
        }
        true
    });
    faces.shrink_to_fit();
    shares
}
