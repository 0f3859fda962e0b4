//! Makes a boolean's result sound in the numbers in which it is stored.
//!
//! Sheets that touch are parted (`sheets`). Vertices are then rounded, and the exact check finds the triangles that this
//! has made flat or brought into contact. Small edits mend those (`edits`), until the check finds none.

mod edits;
mod sheets;

use formwork_core::{DisjointSets, Mesh, Point, Progress};

use crate::{
    boolean::{Combined, Failure, Source},
    soundness::{MANY_DEFECTS, defects, inside_out},
};

/// The first edits move a vertex by one gap between f32 numbers, and each round doubles that.
const MAX_ROUNDS: u32 = 16;
/// Sheets that touch are parted by this many gaps between f32 numbers, so that they stay apart in any file.
const PARTING: f64 = 32.0;
/// A shell whose mean thickness is below this many gaps cannot be stored.
const THINNEST: f64 = 2.0;

/// The numbers to round to.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    /// Whether each coordinate must be an f32.
    pub is_single: bool,
    /// How far a vertex may be moved.
    pub reach: f64,
}

impl Rounding {
    fn round(self, point: Point) -> Point {
        // Adding zero turns -0.0 into 0.0.
        point.map(|x| if self.is_single { f64::from(x as f32) + 0.0 } else { x + 0.0 })
    }
}

/// A mesh that has passed the exact check.
#[derive(Debug)]
pub struct Sound {
    /// The mesh.
    pub mesh: Mesh,
    /// Where each triangle came from.
    pub sources: Vec<Source>,
    /// A point and the thickness of each shell that was too thin to be stored.
    pub lost: Vec<(Point, f64)>,
}

/// Rounds and mends `surface`.
pub fn make_sound(mut surface: Combined, rounding: Rounding, progress: &Progress) -> Result<Sound, Failure> {
    surface.compact();
    let single_gap = f64::from(f32::EPSILON) * surface.bounds().magnitude();
    let gap = if rounding.is_single { single_gap } else { single_gap.min(rounding.reach / PARTING) };
    sheets::part(&mut surface, (PARTING * gap).min(rounding.reach / 2.0))?;
    let lost = drop_thin_shells(&mut surface, if rounding.is_single { THINNEST * gap } else { 0.0 });
    surface.vertices.iter_mut().for_each(|vertex| *vertex = rounding.round(*vertex));

    let homes = surface.vertices.clone();
    for round in 0.. {
        let (index, found) = defects(&surface.vertices, &surface.triangles, surface.frame, progress)?;
        let Some(&[first, _]) = found.first() else { break };
        if round == MAX_ROUNDS || found.len() > MANY_DEFECTS.max(surface.triangles.len() / 10) {
            return Err(Failure::Near(surface.corners(first)[0]));
        }
        let step = (gap * f64::from(1 << round)).min(rounding.reach / 2.0);
        edits::Editor::new(&mut surface, &index, &homes, rounding, step, round).mend(&found, progress)?;
    }

    surface.compact();
    let mesh = Mesh::new(surface.vertices, surface.triangles).map_err(|_| Failure::Near(homes[0]))?;
    let labels = mesh.shell_labels();
    let inverted = inside_out(&mesh, &labels);
    match labels.iter().position(|&label| inverted[label as usize]) {
        Some(triangle) => Err(Failure::Near(mesh.vertices()[mesh.triangles()[triangle][0] as usize])),
        None => Ok(Sound { lost, sources: surface.sources, mesh }),
    }
}

/// Drops the shells whose mean thickness is not above `least`, and gives a point and the thickness of each. It drops
/// specks too, which are no loss.
fn drop_thin_shells(surface: &mut Combined, least: f64) -> Vec<(Point, f64)> {
    let mut shells = DisjointSets::new(surface.vertices.len());
    for &[a, b, c] in &surface.triangles {
        shells.join(a as usize, b as usize);
        shells.join(a as usize, c as usize);
    }
    let roots = shells.into_roots();
    // Six times the volume, and twice the area, by the root of each shell.
    let mut sums = vec![(0.0, 0.0); roots.len()];
    let mut speck_sizes = vec![0.0; roots.len()];
    for (triangle, ids) in surface.triangles.iter().enumerate() {
        let root = roots[ids[0] as usize];
        let [a, b, c] = surface.corners(triangle);
        let cross = (b - a).cross(&(c - a));
        sums[root].0 += cross.dot(&(a - surface.vertices[root]));
        sums[root].1 += cross.norm();
        let speck_size = surface.speck_sizes.get(surface.sources[triangle].operand as usize);
        speck_sizes[root] = f64::max(speck_sizes[root], *speck_size.unwrap_or(&0.0));
    }
    let thickness = |root: usize| (2.0 / 3.0 * sums[root].0 / sums[root].1).abs();
    let is_thin = |root: usize| sums[root].1 > 0.0 && thickness(root) <= least.max(speck_sizes[root]);
    let thin = Vec::from_iter((0..roots.len()).filter(|&root| is_thin(root)));
    let lost =
        thin.iter().filter(|&&root| speck_sizes[root] == 0.0).map(|&root| (surface.vertices[root], thickness(root)));
    let lost = Vec::from_iter(lost);
    if !thin.is_empty() {
        let is_kept = Vec::from_iter(surface.triangles.iter().map(|ids| !is_thin(roots[ids[0] as usize])));
        surface.retain(|triangle| is_kept[triangle]);
    }
    lost
}
