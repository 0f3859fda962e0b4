//! The edges and cuts of the faces that a boolean may change, in a numbering of their own.

use formwork_core::{Point, Vector, parallel};

use super::{
    cuts::Cut,
    faces::{Face, FaceSet},
    intact::Intact,
};
use crate::adjacency::{Buckets, DirectedEdge};

/// The faces in one parallel job.
pub(super) const FACES_PER_JOB: usize = 256;

/// A segment of a face: a piece of its edge, which has the face on its left, or of a cut.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) ends: DirectedEdge,
    pub(super) face: u32,
    pub(super) is_cut: bool,
}

pub(super) struct Graph {
    /// Some of the operands' vertices, in their order, and then the new ones.
    pub(super) vertices: Vec<Point>,
    pub(super) margins: Vec<f64>,
    /// The number in the [`FaceSet`] of each vertex that came from it.
    pub(super) origins: Vec<u32>,
    /// Whether each of those must stay, even where it lies in a straight edge.
    pub(super) is_fixed: Vec<bool>,
    /// The faces that are in no intact region, and then one without a normal for each region.
    pub(super) faces: Vec<Face>,
    /// The number in the [`FaceSet`] of each face of the first kind.
    pub(super) numbers: Vec<u32>,
    /// The segments of [`FACES_PER_JOB`] faces at a time, in order of their faces.
    pub(super) segments: Vec<Vec<Segment>>,
    /// Whether each face has a cut, or an edge that has changed.
    pub(super) is_touched: Vec<bool>,
}

impl Graph {
    pub(super) fn new(set: &FaceSet<'_>, intact: &Intact, cuts: &[Vec<Cut>]) -> Self {
        let numbers = Vec::from_iter((0..set.faces.len() as u32).filter(|&it| intact.region_of(it as usize).is_none()));
        let mut places = vec![0; set.faces.len()];
        (0..).zip(&numbers).for_each(|(place, &number)| places[number as usize] = place);
        let faces = parallel::flatten([numbers.len(), intact.regions.len()], |kind, index| match kind {
            0 => set.faces[numbers[index] as usize],
            _ => {
                let mut face = set.faces[intact.regions[index].face as usize];
                face.normal = Vector::zeros();
                face
            }
        });

        // A region's outline runs along faces that stand alone, so these have all the vertices.
        let mut is_used = vec![false; set.vertices.len()];
        let triangles = faces[..numbers.len()].iter().flat_map(|face| set.triangles_of(face));
        triangles.flatten().for_each(|vertex| is_used[vertex as usize] = true);
        let origins = Vec::from_iter((0..set.vertices.len() as u32).filter(|&vertex| is_used[vertex as usize]));
        let mut renumbered = vec![0; set.vertices.len()];
        (0..).zip(&origins).for_each(|(number, &vertex)| renumbered[vertex as usize] = number);
        let mut is_fixed = Vec::from_iter(origins.iter().map(|&vertex| (vertex as usize) < set.fixed_vertices));
        for &[vertex, _] in intact.regions.iter().flat_map(|region| &region.outline) {
            is_fixed[renumbered[vertex as usize] as usize] = true;
        }

        // Each cut brings its two ends, and is a segment of its two faces.
        let counts = || cuts.iter().map(|run| 2 * run.len());
        let all_counts = || [origins.len()].into_iter().chain(counts());
        let vertices = parallel::flatten(all_counts(), |part, index| match part {
            0 => set.vertices[origins[index] as usize],
            _ => cuts[part - 1][index / 2].ends[index % 2],
        });
        let margins = parallel::flatten(all_counts(), |part, index| match part {
            0 => set.margins[origins[index] as usize],
            _ => cuts[part - 1][index / 2].margin,
        });
        let sides = parallel::flatten(counts(), |run, index| places[cuts[run][index / 2].faces[index % 2] as usize]);
        let cuts_of = Buckets::new(faces.len(), &sides);
        let segments = parallel::map((0..faces.len()).step_by(FACES_PER_JOB), |first| {
            let mut segments = Vec::new();
            for place in first..faces.len().min(first + FACES_PER_JOB) {
                let segment = |ends, is_cut| Segment { ends, face: place as u32, is_cut };
                let add_edge =
                    |ends: DirectedEdge| segments.push(segment(ends.map(|end| renumbered[end as usize]), false));
                match place.checked_sub(numbers.len()) {
                    None => set.outline(&faces[place], add_edge),
                    Some(region) => intact.regions[region].outline.iter().copied().for_each(add_edge),
                }
                let starts = cuts_of.get(place).iter().map(|side| origins.len() as u32 + side / 2 * 2);
                segments.extend(starts.map(|start| segment([start, start + 1], true)));
            }
            segments
        });
        let is_touched = cuts_of.iter().map(|cuts| !cuts.is_empty()).collect();
        Self { vertices, margins, origins, is_fixed, faces, numbers, segments, is_touched }
    }

    pub(super) fn add_vertex(&mut self, point: Point, margin: f64) -> u32 {
        self.vertices.push(point);
        self.margins.push(margin);
        self.vertices.len() as u32 - 1
    }
}
