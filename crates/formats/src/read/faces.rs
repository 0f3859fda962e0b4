//! What the readers of meshes and clouds gather, and how it becomes a file's content.

use std::{collections::HashMap, ops::Range};

use formwork_core::{Color, ColoredMesh, Mesh, Part, Point, Vector, parameter::LARGEST, triangulate};

use super::{ParseError, Place, Warnings, legend::Legend};
use crate::{Attributes, Cloud, Content};

/// The most corners of one face. It bounds the work of triangulating it.
pub(super) const MOST_CORNERS: usize = 1 << 20;

/// Whether a point is finite, and within the range that solids allow.
#[inline]
pub(crate) fn is_usable(point: &Point) -> bool {
    point.x.abs() <= LARGEST && point.y.abs() <= LARGEST && point.z.abs() <= LARGEST
}

/// A cloud of the finite ones among `points`.
pub(super) fn cloud(points: Vec<Point>, warnings: &mut Warnings) -> Content {
    cloud_with(points, Attributes::default(), warnings)
}

/// The same, with the `attributes` of those points.
pub(super) fn cloud_with(points: Vec<Point>, attributes: Attributes, warnings: &mut Warnings) -> Content {
    let stored = points.len();
    // A camera's frame has a point for each pixel, and NaN is its mark for one that saw nothing.
    let is_miss = |point: &&Point| point.iter().any(|x| x.is_nan());
    let misses = if attributes.grid.is_some() { points.iter().filter(is_miss).count() } else { 0 };
    let cloud = Cloud::from_parts(points, attributes);
    if cloud.points().iter().all(is_usable) {
        return Content::Cloud(cloud);
    }
    let usable = Vec::from_iter((0..stored).filter(|&index| is_usable(&cloud.points()[index])));
    if usable.is_empty() || usable.len() + misses < stored {
        warnings.push(format!("{} of the {stored} points are not finite, and were left out", stored - usable.len()));
    }
    Content::Cloud(cloud.select(&usable).expect("the indices are of its points"))
}

/// A normal as a file has it, or zero where the file marks it as unknown.
pub(super) fn known_normal(normal: [f64; 3]) -> Vector {
    if is_usable(&normal.into()) { normal.into() } else { Vector::zeros() }
}

/// The triangles of a strip, of which every second runs backward. Those with a repeated corner only join strips.
pub(super) fn strip_triangles<T: Copy + PartialEq>(strip: &[T]) -> impl Iterator<Item = [T; 3]> {
    let proper = strip.array_windows().enumerate().filter(|(_, [a, b, c])| a != b && b != c && c != a);
    proper.map(|(step, &[a, b, c])| if step % 2 == 0 { [a, b, c] } else { [b, a, c] })
}

/// The colours of vertices or faces, as the file has them. Whether they run to 1, 255 or 65,535 may be clear only when
/// all are read.
#[derive(Default)]
pub(super) struct RawColors {
    levels: Vec<Option<[f32; 3]>>,
    /// The greatest level so far, or the scale that the file declares if that is more.
    full: f32,
}

impl RawColors {
    /// Sets the colour at `index`, which must be past the earlier ones. `full` is 255 if the file declares whole
    /// levels, and else 1.
    #[inline]
    pub(super) fn set(&mut self, index: usize, levels: [f64; 3], full: f32) {
        self.levels.resize(index, None);
        self.levels.push(Some(levels.map(|level| level as f32)));
        self.full = levels.iter().fold(self.full.max(full), |most, &level| most.max(level as f32));
    }

    fn get(&self, index: usize) -> Option<Color> {
        // The smallest scale that holds every level. The margin is for writers whose rounding leaves one a little over.
        let full = [1.0, 255.0].into_iter().find(|full| self.full <= 1.01 * full).unwrap_or(65535.0);
        let levels = (*self.levels.get(index)?)?;
        Some(Color::new(levels.map(|level| (255.0 * level / full).round() as u8)))
    }
}

/// Vertices and polygons as they are read, before their indices are checked.
#[derive(Default)]
pub(super) struct IndexedFaceSet {
    pub(super) vertices: Vec<Point>,
    pub(super) vertex_colors: RawColors,
    pub(super) face_colors: RawColors,
    pub(super) legend: Legend,
    /// What the vertices keep besides their colours, if they turn out to be a cloud.
    pub(super) attributes: Attributes,
    /// The label of each vertex. The list may end early, and is empty if there is no legend.
    labels: Vec<Option<u32>>,
    corners: Vec<u32>,
    /// Where each face ends in `corners`.
    ends: Vec<usize>,
    /// The greatest index, and its place in the file. It is checked last, since faces may come before their vertices.
    greatest: Option<(usize, Place)>,
}

impl IndexedFaceSet {
    /// Adds a corner to the face that is open. Indices count from 0.
    #[inline]
    pub(super) fn corner(&mut self, index: usize, place: Place) {
        if self.greatest.is_none_or(|greatest| index > greatest.0) {
            self.greatest = Some((index, place));
        }
        self.corners.push(index as u32);
    }

    /// Gives a vertex that has been read the name that the legend has for `label`.
    pub(super) fn label(&mut self, vertex: usize, label: Option<u32>) {
        if !self.legend.is_empty() && vertex < self.vertices.len() {
            self.labels.resize(self.vertices.len(), None);
            self.labels[vertex] = label;
        }
    }

    /// Closes the open face, and gives its index.
    #[inline]
    pub(super) fn close(&mut self) -> usize {
        self.ends.push(self.corners.len());
        self.ends.len() - 1
    }

    /// The mesh, without unused vertices, or a cloud if there is no face. The file counts its vertices from `first`.
    pub(super) fn finish(self, first: usize, warnings: &mut Warnings) -> Result<Content, ParseError> {
        if let Some((index, place)) = self.greatest.filter(|greatest| greatest.0 >= self.vertices.len()) {
            let expected = format!("the number of one of the {} vertices, counted from {first}", self.vertices.len());
            return Err(place.mismatch(&index.saturating_add(first).to_string(), expected));
        }
        if self.ends.is_empty() && !self.vertices.is_empty() {
            let colors = (0..self.vertices.len()).map(|vertex| self.vertex_colors.get(vertex)).collect();
            // A file may have several lists of vertices, of which only some have an attribute.
            let normals = self.attributes.normals.filter(|normals| normals.len() == self.vertices.len());
            let labels = self.attributes.labels.filter(|labels| labels.len() == self.vertices.len());
            return Ok(cloud_with(self.vertices, Attributes { colors, normals, labels, grid: None }, warnings));
        }
        let mut triangles = Vec::with_capacity(self.ends.len());
        let mut colors = Vec::new();
        let mut polygons = Polygons::default();
        let mut start = 0;
        let mut short = 0usize;
        let mut unusable = 0usize;
        let are_usable = self.vertices.iter().all(is_usable);
        for (face, &end) in self.ends.iter().enumerate() {
            match self.corners[std::mem::replace(&mut start, end)..end] {
                [] | [_] | [_, _] => short += 1,
                ref ring if !are_usable && !ring.iter().all(|&i| is_usable(&self.vertices[i as usize])) => {
                    unusable += 1
                }
                [a, b, c] => triangles.push([a, b, c]),
                ref ring if ring.len() > MOST_CORNERS => {
                    return Err(ParseError::TooMany { what: "corners in one face", limit: MOST_CORNERS });
                }
                ref ring => polygons.triangulate(ring, &self.vertices, &mut triangles),
            }
            if !self.face_colors.levels.is_empty() && self.vertex_colors.levels.is_empty() {
                colors.resize(triangles.len(), self.face_colors.get(face));
            }
        }
        if short > 0 {
            warnings.push(format!("{short} faces have fewer than three corners, and were left out"));
        }
        if unusable > 0 {
            warnings.push(format!("{unusable} faces have a corner that is not finite, and were left out"));
        }
        Ok(Content::Mesh(self.assemble(triangles, &colors)))
    }

    /// Makes the mesh of the vertices that `triangles` use. `colors` has one for each triangle, or is empty.
    fn assemble(&self, mut triangles: Vec<[u32; 3]>, colors: &[Option<Color>]) -> ColoredMesh {
        // For each vertex of the mesh, its index in the file and its colour.
        let mut kept = Vec::new();
        if colors.is_empty() {
            let mut numbers = vec![None; self.vertices.len()];
            for &vertex in triangles.as_flattened() {
                numbers[vertex as usize] = Some(0);
            }
            for (vertex, number) in numbers.iter_mut().enumerate().filter(|(_, number)| number.is_some()) {
                *number = Some(kept.len() as u32);
                kept.push((vertex, self.vertex_colors.get(vertex)));
            }
            for vertex in triangles.as_flattened_mut() {
                *vertex = numbers[*vertex as usize].unwrap_or(0);
            }
        } else {
            // A mesh has colours only at vertices, so a vertex is copied for each colour of the faces around it.
            let mut copies = HashMap::new();
            for (vertex, at) in triangles.as_flattened_mut().iter_mut().zip(0..) {
                *vertex = *copies.entry((*vertex as usize, colors[at / 3])).or_insert_with_key(|&copy| {
                    kept.push(copy);
                    kept.len() as u32 - 1
                });
            }
        }
        let mesh = Mesh::new(kept.iter().map(|copy| self.vertices[copy.0]).collect(), triangles);
        let mesh = mesh.expect("the indices and the coordinates were checked");
        if self.labels.is_empty() && kept.iter().all(|copy| copy.1.is_none()) {
            return mesh.into();
        }
        let parts = kept.iter().map(|&(vertex, color)| {
            let mut part = Part::default();
            if let Some(name) = self.labels.get(vertex).and_then(|&label| self.legend.get(&label?)) {
                part = part.with_name(name.clone());
            }
            if let Some(color) = color {
                part = part.with_color(color);
            }
            part
        });
        ColoredMesh::new(mesh, parts.collect()).expect("each vertex has a part")
    }
}

/// Triangulates faces. The back of a two-sided face gets the triangles of its front, by which a solid can tell the pair.
#[derive(Default)]
struct Polygons<'a> {
    /// Each face's corners and triangles, by its least corner and the two beside that.
    seen: HashMap<[u32; 3], (&'a [u32], Range<usize>), foldhash::fast::RandomState>,
    corners: Vec<Point>,
}

impl<'a> Polygons<'a> {
    fn triangulate(&mut self, ring: &'a [u32], vertices: &[Point], triangles: &mut Vec<[u32; 3]>) {
        let from_least = |ring: &'a [u32]| {
            let (end, start) = ring.split_at((0..ring.len()).min_by_key(|&i| ring[i]).unwrap_or(0));
            start.iter().chain(end).copied()
        };
        let mut corners = from_least(ring);
        let [least, next, last] = [corners.next(), corners.next(), corners.next_back()].map(Option::unwrap_or_default);
        let start = triangles.len();
        match self.seen.get(&[least, last, next]) {
            Some((front, range)) if from_least(front).rev().take(front.len() - 1).eq(from_least(ring).skip(1)) => {
                triangles.extend_from_within(range.clone());
                triangles[start..].iter_mut().for_each(|triangle| triangle.swap(1, 2));
            }
            _ => {
                self.corners.clear();
                self.corners.extend(ring.iter().map(|&i| vertices[i as usize]));
                triangles.extend(triangulate(&self.corners).into_iter().map(|triangle| triangle.map(|i| ring[i])));
                self.seen.insert([least, next, last], (ring, start..triangles.len()));
            }
        }
    }
}
