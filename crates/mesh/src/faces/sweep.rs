//! Sweeps outlines into closed meshes.

use formwork_core::{Interval, Point, Vector, description::Polygon};
use formwork_polyhedron::{adjacency::DirectedEdge, boolean::Operand, triangulation::triangulate};

/// Polygons in the xy plane, with one vertex for all the corners that are at one place.
struct Outline {
    vertices: Vec<Point>,
    edges: Vec<DirectedEdge>,
}

impl Outline {
    fn new(polygons: &[Polygon]) -> Option<Self> {
        // Adding zero turns -0.0 into 0.0.
        let vertices = Vec::from_iter(polygons.iter().flatten().map(|p| Point::new(p.x + 0.0, p.y + 0.0, 0.0)));
        let key = |&index: &u32| [vertices[index as usize].x.to_bits(), vertices[index as usize].y.to_bits()];
        let mut sorted = Vec::from_iter(0..vertices.len() as u32);
        sorted.sort_by_key(key);
        let mut first = vec![0; vertices.len()];
        for twins in sorted.chunk_by(|a, b| key(a) == key(b)) {
            twins.iter().for_each(|&twin| first[twin as usize] = twins[0]);
        }
        let mut edges = Vec::new();
        let mut rest = &first[..];
        for polygon in polygons {
            let ring = rest.split_off(..polygon.len())?;
            edges.extend(ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]).filter(|[a, b]| a != b));
        }
        vertices.iter().all(|vertex| vertex.coords.sum().is_finite()).then_some(Self { vertices, edges })
    }

    /// Triangles that fill it. `None` means that it crosses itself.
    fn filled(&self) -> Option<Vec<[u32; 3]>> {
        let mut triangles = Vec::new();
        (self.edges.is_empty() || triangulate(&self.vertices, &mut self.edges.clone(), Vector::z(), &mut triangles))
            .then_some(triangles)
    }
}

/// `polygons`, swept along z. `None` means that they cross.
pub(super) fn prism(polygons: &[Polygon], heights: Interval) -> Option<Operand> {
    let outline = Outline::new(polygons)?;
    let cap = outline.filled()?;
    let count = outline.vertices.len() as u32;
    let mut operand = Operand::default();
    for z in [heights.low(), heights.high()] {
        operand.vertices.extend(outline.vertices.iter().map(|vertex| Point::new(vertex.x, vertex.y, z)));
    }
    operand.triangles.extend(cap.iter().map(|&[a, b, c]| [a, c, b]));
    operand.end_face();
    operand.triangles.extend(cap.iter().map(|triangle| triangle.map(|vertex| vertex + count)));
    operand.end_face();
    for [a, b] in outline.edges {
        operand.triangles.extend([[a, b, b + count], [a, b + count, a + count]]);
        operand.end_face();
    }
    operand.set_margins();
    Some(operand)
}

/// The points (r·x, r·y, z), for each (r, z) of `profile` and (x, y) of `section`. `None` means that the profile crosses itself.
pub(super) fn spherical_product(profile: &[Polygon], section: &Polygon) -> Option<Operand> {
    let profile = Outline::new(profile)?;
    profile.filled()?;
    let disc = Outline::new(std::slice::from_ref(section))?.filled()?;
    let sides = Some(section.len() as u32).filter(|&sides| sides >= 3)?;
    let mut operand = Operand::default();
    // The first vertex of each ring, and their count. A point on the axis has one.
    let ring = |point: &Point| {
        let first = operand.vertices.len() as u32;
        let count = if point.x > 0.0 { sides } else { 1 };
        operand.vertices.extend(
            section[..count as usize].iter().map(|unit| Point::new(point.x * unit.x, point.x * unit.y, point.y)),
        );
        (first, count)
    };
    let rings = Vec::from_iter(profile.vertices.iter().map(ring));
    for ends in profile.edges {
        let [(from, from_count), (to, to_count)] = ends.map(|end| rings[end as usize]);
        let is_level = profile.vertices[ends[0] as usize].y == profile.vertices[ends[1] as usize].y;
        match (from_count, to_count) {
            (1, 1) => {}
            (1, _) if is_level => operand.triangles.extend(disc.iter().map(|&[a, b, c]| [to + a, to + c, to + b])),
            (_, 1) if is_level => {
                operand.triangles.extend(disc.iter().map(|&[a, b, c]| [from + a, from + b, from + c]))
            }
            _ => {
                for side in 0..sides {
                    let [a, b] = [side, side + 1].map(|side| from + side % from_count);
                    let [d, c] = [side, side + 1].map(|side| to + side % to_count);
                    operand.triangles.extend([[a, b, c], [a, c, d]].into_iter().filter(|&[a, b, c]| a != b && b != c));
                    if !is_level {
                        operand.end_face();
                    }
                }
            }
        }
        operand.end_face();
    }
    operand.set_margins();
    Some(operand)
}
