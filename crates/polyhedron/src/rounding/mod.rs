//! Makes a boolean's result sound in the numbers in which it is stored.
//!
//! Sheets that touch are parted (`sheets`). Vertices are then rounded, and the exact check finds the triangles that this
//! has made flat or brought into contact. Small edits mend those (`edits`), until the check finds none.
//!
//! The edits stay within a sixteenth of the tolerance. Specks that a fillet's faces leave where they graze a wall are
//! dropped.

mod edits;
mod sheets;

use formwork_core::{Aabb, DisjointSets, Mesh, Point, Progress, parallel};

use self::edits::Editor;
use crate::{
    adjacency::Fans,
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
    let single_gap = f64::from(f32::EPSILON) * Aabb::from_points(surface.vertices.iter().copied()).magnitude();
    let gap = if rounding.is_single { single_gap } else { single_gap.min(rounding.reach / PARTING) };
    let thinnest = if rounding.is_single { THINNEST * gap } else { 0.0 };
    let fans_of = |surface: &Combined| Fans::new(surface.vertices.len(), &surface.triangles);
    let (mut fans, mut thin) = parallel::join(|| fans_of(&surface), || thin_shells(&surface, thinnest));
    let is_manifold = fans.are_closed();
    if !is_manifold {
        sheets::part(&mut surface, (PARTING * gap).min(rounding.reach / 2.0))?;
        thin = thin_shells(&surface, thinnest);
    }
    if !thin.triangles.is_empty() {
        surface.retain(|triangle| !thin.triangles[triangle]);
    }
    if !is_manifold || !thin.triangles.is_empty() {
        fans = fans_of(&surface);
    }
    surface.vertices.iter_mut().for_each(|vertex| *vertex = rounding.round(*vertex));

    let (index, mut found) = defects(&surface.vertices, &surface.triangles, &fans, surface.frame, progress)?;
    if !found.is_empty() {
        let most = MANY_DEFECTS.max(surface.triangles.len() / 10);
        let mut editor = Editor::new(&mut surface, index, fans.corners, rounding);
        for round in 0.. {
            let Some(&[first, _]) = found.first() else { break };
            if round == MAX_ROUNDS || found.len() > most {
                return Err(Failure::Near(editor.corner_of(first)));
            }
            let step = (gap * f64::from(1 << round)).min(rounding.reach / 2.0);
            found = editor.mend(found, round, step, progress)?;
        }
        editor.finish();
    }

    surface.compact();
    let somewhere = surface.vertices.first().copied().unwrap_or_default();
    let mesh = Mesh::new(surface.vertices, surface.triangles).map_err(|_| Failure::Near(somewhere))?;
    let labels = mesh.shell_labels();
    let inverted = inside_out(&mesh, &labels);
    match labels.iter().position(|&label| inverted[label as usize]) {
        Some(triangle) => Err(Failure::Near(mesh.vertices()[mesh.triangles()[triangle][0] as usize])),
        None => Ok(Sound { lost: thin.lost, sources: surface.sources, mesh }),
    }
}

/// The shells that are too thin to keep.
struct ThinShells {
    /// Whether each triangle is in one. It is empty if none is.
    triangles: Vec<bool>,
    /// A point and the thickness of each, but for specks, which are no loss.
    lost: Vec<(Point, f64)>,
}

/// The shells whose mean thickness is not above `least`, and the specks.
fn thin_shells(surface: &Combined, least: f64) -> ThinShells {
    /// The sums over one shell.
    #[derive(Default)]
    struct Shell {
        start: Point,
        /// Six times the volume, and twice the area.
        volume: f64,
        area: f64,
        speck_size: f64,
    }
    let mut sets = DisjointSets::new(surface.vertices.len());
    for &[a, b, c] in &surface.triangles {
        sets.join(a as usize, b as usize);
        sets.join(a as usize, c as usize);
    }
    let mut shells = Vec::new();
    let mut shell_of = sets.into_roots();
    for vertex in 0..shell_of.len() {
        if shell_of[vertex] == vertex {
            shell_of[vertex] = shells.len();
            shells.push(Shell { start: surface.vertices[vertex], ..Shell::default() });
        } else {
            shell_of[vertex] = shell_of[shell_of[vertex]];
        }
    }
    for (triangle, ids) in surface.triangles.iter().enumerate() {
        let shell = &mut shells[shell_of[ids[0] as usize]];
        let [a, b, c] = surface.corners(triangle);
        let cross = (b - a).cross(&(c - a));
        shell.volume += cross.dot(&(a - shell.start));
        shell.area += cross.norm();
        let speck_size = surface.speck_sizes.get(surface.sources[triangle].operand as usize);
        shell.speck_size = shell.speck_size.max(*speck_size.unwrap_or(&0.0));
    }
    let thickness = |shell: &Shell| (2.0 / 3.0 * shell.volume / shell.area).abs();
    let is_thin = |shell: &Shell| shell.area > 0.0 && thickness(shell) <= least.max(shell.speck_size);
    let lost = shells.iter().filter(|shell| is_thin(shell) && shell.speck_size == 0.0);
    let triangles = if shells.iter().any(is_thin) { &surface.triangles[..] } else { &[] };
    ThinShells {
        triangles: triangles.iter().map(|ids| is_thin(&shells[shell_of[ids[0] as usize]])).collect(),
        lost: lost.map(|shell| (shell.start, thickness(shell))).collect(),
    }
}
