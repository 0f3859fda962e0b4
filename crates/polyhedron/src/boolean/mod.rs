//! Booleans of any number of closed meshes at once, by their arrangement (Zhou, Grinspun, Zorin and Jacobson 2016,
//! "Mesh arrangements for solid geometry").
//!
//! | Step | Module | Does |
//! | --- | --- | --- |
//! | 1 | `faces` | Gathers the operands' flat faces |
//! | 2 | `cuts`, `hidden` | Finds the segments in which two faces meet, less those that cannot matter |
//! | 3 | `intact`, `graph` | Lets each region without cuts be its outline alone, and lists all edges and cuts |
//! | 4 | `noding` | Splits edges and cuts until they meet only at their ends |
//! | 5 | `patches` | Joins the pieces of faces that no cut parts |
//! | 6 | `classify` | Keeps each patch that has the result on just one side |
//! | 7 | `assemble` | Merges the kept pieces that are in one plane, and triangulates them |
//!
//! Each vertex has a **margin**: how far rounding may have taken it from where it was meant to be. Things within the
//! margin of each other meet. So faces that were flush before a rotation are flush after it, which exact arithmetic
//! alone would deny. A distance very near the margin can make two such decisions disagree. A patch then leaks, or
//! the result is open or fails the exact check that follows. Each is detected, and other margins are tried.
//!
//! The margin is 10⁻¹⁰ of a shell's size, plus the rounding of its place and of its file. Of faces that coincide, the
//! first is kept. Merged pieces get their constrained Delaunay triangulation.

mod assemble;
mod classify;
mod cuts;
mod expression;
mod faces;
mod graph;
mod hidden;
mod intact;
mod mesh;
mod noding;
mod operand;
mod patches;

pub use expression::{Expression, Input};
use formwork_core::{Aabb, Cancelled, Point, Progress, parallel};
pub use mesh::{BooleanError, MeshBoolean};
pub use operand::Operand;
pub(crate) use operand::file_roundings;

use self::{faces::FaceSet, graph::Graph, intact::Intact};
use crate::{proximity::Frame, triple::Triple};

/// The factors on the margins, in the order in which to try them. The last ones reach the rounding of an f32.
const MARGIN_SCALES: [f64; 5] = [1.0, 1.0 / 64.0, 16.0, 1024.0, 8192.0];

/// The corners in one parallel job.
const CORNERS_PER_JOB: usize = 65_536;

/// The closed surface that a boolean gives. Sheets may touch, along an edge or at a point.
#[derive(Clone, Debug, Default)]
pub struct Combined {
    /// Positions. Some are in no triangle.
    pub vertices: Vec<Point>,
    /// The margin of each vertex.
    pub margins: Vec<f64>,
    /// Triangles, with those of one flat face together.
    pub triangles: Vec<[u32; 3]>,
    /// Where each triangle came from.
    pub sources: Vec<Source>,
    /// The [speck size](Operand::speck_size) of each operand.
    pub speck_sizes: Vec<f64>,
    /// The frame in which to index the triangles.
    pub frame: Frame,
}

impl Combined {
    /// The corners of a triangle.
    #[inline]
    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].each(|vertex| self.vertices[vertex as usize])
    }

    /// The box around the triangles.
    pub fn bounds(&self) -> Aabb {
        Aabb::from_points(self.triangles.as_flattened().iter().map(|&vertex| self.vertices[vertex as usize]))
    }

    /// Drops the vertices that are in no triangle. The others keep their order.
    pub fn compact(&mut self) {
        let mut is_used = vec![false; self.vertices.len()];
        self.triangles.as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
        if !is_used.contains(&false) {
            return;
        }
        let used = Vec::from_iter((0..self.vertices.len() as u32).filter(|&vertex| is_used[vertex as usize]));
        let mut numbers = vec![0; self.vertices.len()];
        (0..).zip(&used).for_each(|(number, &vertex)| numbers[vertex as usize] = number);
        self.vertices = parallel::tabulate(used.len(), |number| self.vertices[used[number] as usize]);
        self.margins = parallel::tabulate(used.len(), |number| self.margins[used[number] as usize]);
        parallel::map(self.triangles.as_flattened_mut().chunks_mut(CORNERS_PER_JOB), |corners| {
            corners.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
        });
    }

    /// Keeps the triangles whose indices pass `keep`.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let kept = (0..self.triangles.len()).filter(|&triangle| keep(triangle));
        (self.triangles, self.sources) =
            kept.map(|triangle| (self.triangles[triangle], self.sources[triangle])).unzip();
    }

    /// Adds a vertex with the margin of `like`.
    pub fn add_vertex(&mut self, point: Point, like: u32) -> u32 {
        self.vertices.push(point);
        self.margins.push(self.margins[like as usize]);
        self.vertices.len() as u32 - 1
    }
}

/// A face of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Source {
    /// The operand's index.
    pub operand: u32,
    /// The face's index among those of all operands.
    pub face: u32,
    /// Whether the result is in front of the face, as it is for a hole.
    pub is_flipped: bool,
}

/// Why no sound mesh was made.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    /// The faces could not be joined near this point.
    Near(Point),
    /// The faces cross each other too often for their number.
    Crowded,
    /// The caller stopped the job.
    Cancelled,
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// What `finish` makes of the boundary of `expression` of `operands`. If either step fails near some point, both are
/// tried again with other margins.
pub fn combine<T>(
    operands: &[Operand],
    expression: &Expression,
    frame: Frame,
    progress: &Progress,
    mut finish: impl FnMut(Combined) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let mut outcome = Err(Failure::Crowded);
    for scale in MARGIN_SCALES {
        let speck_sizes = operands.iter().map(|operand| operand.speck_size).collect();
        let combined = attempt(operands, expression, frame, scale, progress);
        outcome = combined.and_then(|combined| finish(Combined { speck_sizes, ..combined }));
        if !matches!(outcome, Err(Failure::Near(_))) {
            break;
        }
    }
    outcome
}

fn attempt(
    operands: &[Operand],
    expression: &Expression,
    frame: Frame,
    margin_scale: f64,
    progress: &Progress,
) -> Result<Combined, Failure> {
    if let [alone] = operands
        && !alone.may_cross_itself
        && alone.material.is_none()
        && margin_scale == 1.0
        && expression.is_identity(alone.input)
    {
        let source = |face| Source { operand: 0, face, is_flipped: false };
        let sources = (0..alone.triangles.len() as u32)
            .map(|index| source(alone.face_ends.partition_point(|&end| end <= index) as u32));
        let Operand { vertices, margins, triangles, .. } = alone.clone();
        return Ok(Combined {
            vertices,
            margins,
            triangles,
            sources: sources.collect(),
            frame,
            speck_sizes: Vec::new(),
        });
    }
    let faces = FaceSet::new(operands, margin_scale);
    let index = faces.index(frame);
    let mut cuts = cuts::find(&faces, &index, &progress.stage(0.0, 0.3))?;
    let mut intact = if faces.is_retry { Intact::none(&faces) } else { Intact::find(&faces, &cuts) };
    // A hidden cut may still bound the overlap of faces that coincide, so a retry keeps all.
    if !faces.is_retry {
        hidden::drop_hidden(&faces, frame, &mut cuts);
    }
    let graph = loop {
        match noding::node(Graph::new(&faces, &intact, &cuts), faces.most_crossings(), progress)? {
            Some(graph) => break graph,
            None => intact = Intact::none(&faces),
        }
    };
    drop(cuts);
    progress.report(0.5)?;
    let patches = patches::Patches::new(&graph);
    progress.report(0.6)?;
    let fates = classify::classify(&faces, &index, &graph, &patches, expression, &progress.stage(0.6, 0.8))?;
    drop(index);
    let combined = assemble::assemble(faces, &intact, &graph, &patches, &fates, &progress.stage(0.8, 1.0))?;
    Ok(Combined { frame, ..combined })
}
