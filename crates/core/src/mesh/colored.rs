use std::{collections::HashMap, mem};

use super::{InvalidMesh, Mesh};
use crate::{
    Color, Part, Point, Solid,
    part::{Labels, surface_points},
};

/// A mesh with a name and a colour at each vertex. [`Mesh::colored_by`] takes them from a solid.
///
/// ```
/// use formwork_core::{Color, ColoredMesh, Mesh, Part, Point};
///
/// let tile = Mesh::new(vec![Point::origin(), Point::new(1.0, 0.0, 0.0), Point::new(0.0, 1.0, 0.0)], vec![[0, 1, 2]])?;
/// let red = ColoredMesh::new(tile, vec![Part::default().with_color(Color::new([255, 0, 0])); 3])?;
/// assert!(red.labels().has_colors());
/// # Ok::<(), formwork_core::InvalidMesh>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColoredMesh {
    mesh: Mesh,
    parts: Vec<Part>,
    labels: Labels,
}

impl From<Mesh> for ColoredMesh {
    fn from(mesh: Mesh) -> Self {
        Self { mesh, ..Self::default() }
    }
}

impl ColoredMesh {
    /// A mesh with one of `parts` at each vertex.
    pub fn new(mesh: Mesh, parts: Vec<Part>) -> Result<Self, InvalidMesh> {
        if parts.len() != mesh.vertices.len() {
            return Err(InvalidMesh::PartCount { parts: parts.len(), vertices: mesh.vertices.len() });
        }
        let labels = Labels::gather(|visit| parts.iter().for_each(visit));
        Ok(if labels.is_blank() { mesh.into() } else { Self { mesh, parts, labels } })
    }

    /// The triangles alone.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// The triangles. A vertex on a crease between parts has a copy for each.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The part at each vertex of [`mesh`](Self::mesh). The list is empty if there are no names and no colours.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The numbers of the solid's names.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }
}

impl Mesh {
    /// Gives each vertex the name and colour that `solid` has there.
    ///
    /// Vertices are split along creases between parts, so that no colour bleeds across a large triangle. Any other
    /// boundary is only as sharp as the triangles are small.
    ///
    /// ```
    /// use formwork_core::{Implicit, Mesh, Point, Tag};
    ///
    /// let tile = Mesh::new(vec![Point::origin(), Point::new(1.0, 0.0, 0.0), Point::new(0.0, 1.0, 0.0)], vec![[0, 1, 2]])?;
    /// let colored = tile.colored_by(&Implicit::new(|p| p.z, 1.0)?.named("floor")?);
    /// assert_eq!(colored.parts()[0].name(), Some("floor"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn colored_by(&self, solid: &dyn Solid) -> ColoredMesh {
        self.colored_in_groups(solid, &[])
    }

    /// The same, where vertices are also split between triangles that differ in `groups`. That list may be empty.
    #[doc(hidden)]
    pub fn colored_in_groups(&self, solid: &dyn Solid, groups: &[u32]) -> ColoredMesh {
        const CREASE_ANGLE: f64 = 0.25;
        /// A vertex may be this share of the mesh's size off the surface.
        const REACH: f64 = 0.01;
        let labels = Labels::of(solid);
        if labels.is_blank() {
            return self.clone().into();
        }
        let fans = self.smooth_fans(CREASE_ANGLE, groups);
        let origins = fans.origins();
        let insets = insets(fans.mesh(), fans.origins(), self.vertices.len());
        let places = Vec::from_iter(self.vertices.iter().copied().chain(insets.iter().flat_map(|inset| inset.1)));
        let found = surface_points(solid, &places, REACH * self.bounds().size().max());
        let (own, inward) = found.split_at(self.vertices.len());
        let mut wanted = Vec::from_iter(origins.iter().map(|&origin| &own[origin as usize].part));
        for (&(fan, _), [near, far]) in insets.iter().zip(inward.as_chunks().0) {
            if jumps([wanted[fan], &near.part, &far.part]) {
                wanted[fan] = &near.part;
            }
        }

        let mut mesh = self.clone();
        let mut parts = Vec::from_iter(own.iter().map(|found| found.part.clone()));
        let mut copies = HashMap::new();
        let mut is_taken = vec![false; own.len()];
        let vertex_of = |(&origin, part): (&u32, &Part)| {
            if !mem::replace(&mut is_taken[origin as usize], true) || parts[origin as usize] == *part {
                parts[origin as usize] = part.clone();
                return origin;
            }
            *copies.entry((origin, part.clone())).or_insert_with(|| {
                mesh.vertices.push(self.vertices[origin as usize]);
                parts.push(part.clone());
                parts.len() as u32 - 1
            })
        };
        let vertices = Vec::from_iter(origins.iter().zip(wanted).map(vertex_of));
        mesh.triangles = fans.mesh().triangles.iter().map(|fans| fans.map(|fan| vertices[fan as usize])).collect();
        ColoredMesh { mesh, parts, labels }
    }
}

/// Each smooth fan that ends at a crease, with the points half and all of the way to its largest triangle's middle.
fn insets(fans: &Mesh, origins: &[u32], vertices: usize) -> Vec<(usize, [Point; 2])> {
    let mut counts = vec![0u32; vertices];
    let mut largest = vec![(0.0, Point::origin()); origins.len()];
    origins.iter().for_each(|&origin| counts[origin as usize] += 1);
    for (triangle, [a, b, c]) in fans.triangles.iter().zip(fans.corners()) {
        let area = (b - a).cross(&(c - a)).norm();
        let middle = a + ((b - a) + (c - a)) / 3.0;
        for fan in triangle.map(|fan| fan as usize) {
            if area > largest[fan].0 {
                largest[fan] = (area, middle);
            }
        }
    }
    let creased = (0..origins.len()).filter(|&fan| counts[origins[fan] as usize] > 1 && largest[fan].0 > 0.0);
    creased.map(|fan| (fan, [0.5, 1.0].map(|share| fans.vertices[fan].lerp(&largest[fan].1, share)))).collect()
}

/// Whether the part changes abruptly between a vertex and the nearer of two equally spaced points. In a blend, the
/// colour changes about as much over both steps.
fn jumps([at, near, far]: [&Part; 3]) -> bool {
    const ROUNDING: u32 = 4;
    let change = |a: &Part, b: &Part| {
        let [a, b] = [a, b].map(|part| part.color().unwrap_or(Color::PLAIN).srgb());
        (0..3).map(|i| u32::from(a[i].abs_diff(b[i]))).sum::<u32>()
    };
    near == far && at.name() != near.name() || change(at, near) > 8 * change(near, far) + ROUNDING
}

crate::approx_by_numbers!(
    ColoredMesh,
    |it| crate::value::coordinates(&it.mesh.vertices),
    exactly(&it.mesh.triangles, &it.parts)
);

crate::serde_by_fields!(ColoredMesh, |it| {
    mesh: Mesh = it.mesh.clone(),
    parts: Vec<Part> = it.parts.clone(),
} => if parts.is_empty() { mesh.into() } else { Self::new(mesh, parts)? });
