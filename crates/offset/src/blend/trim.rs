//! Cuts a blend off where its seam ends, and where it runs off a flat face.

use formwork_core::{
    Aabb, Point, Shape, Side, Vector,
    nalgebra::{Affine3, Matrix3},
};
use formwork_csg::{Cuboid, Transform};
use formwork_mesh::Slicer;
use formwork_spline::{BSpline, Extrusion, Outline};

use super::{
    section::{FLAT_DEPTH, Section, extend},
    spine::Tracer,
};
use crate::surface::Plane;

/// How a seam ends.
pub(super) enum End {
    /// It fades away, or another blend goes on from there.
    Plain,
    /// At a third face, which looks the way that the seam was going.
    Face(Plane),
    /// At a wall of the region, since it has no end.
    Endless,
}

/// The rigid map that takes the origin to `point`, and z to the unit vector `axis`.
pub(super) fn frame(point: Point, axis: Vector) -> Affine3<f64> {
    let x = axis.cross(&Vector::ith(axis.iamin(), 1.0)).normalize();
    let linear = Matrix3::from_columns(&[x, axis.cross(&x), axis]);
    Affine3::from_matrix_unchecked(linear.to_homogeneous().append_translation(&point.coords))
}

impl Tracer<'_> {
    /// The vertex at the seam's start or at its end, and the half-edge that leads there.
    pub(super) fn last_edge(&self, is_last: bool) -> (usize, usize) {
        let surface = &self.guide.surface;
        let edges = &self.seam.edges;
        let edge = if is_last { edges[edges.len() - 1] } else { surface.twin(edges[0]) };
        (surface.ends(edge)[1], edge)
    }

    /// How the seam ends, where it was going toward `heading`.
    pub(super) fn end(&self, is_last: bool, heading: Vector) -> End {
        /// A face that the seam meets at less than 15° does not end it.
        const GLANCING: f64 = 0.25;
        let guide = self.guide;
        let (vertex, edge) = self.last_edge(is_last);
        let own = guide.sides(edge).map(|side| guide.sheet_of(side));
        let others = guide.borders.from(vertex).filter(|&other| !own.contains(&guide.sheet_of(other / 3)));
        let steepness = |&other: &usize| guide.surface.normals[other / 3].dot(&heading).abs();
        let Some(third) = others.max_by(|a, b| steepness(a).total_cmp(&steepness(b))) else { return End::Plain };
        if guide.surface.part(third / 3).is_none() {
            return End::Endless;
        }
        let plane = guide.tangents(third, guide.surface.vertices[vertex])[0];
        let error = guide.surface.error(third / 3);
        let is_flat = guide.sheets[guide.sheet_of(third / 3)].plane.is_some();
        match plane.normal.dot(&heading) {
            GLANCING.. => End::Face(plane),
            // The blend runs a little way into a face that stands across it.
            rate if rate <= -GLANCING => End::Face(
                plane.facing(-1.0).raised(FLAT_DEPTH * guide.radius + if is_flat { 0.0 } else { 2.0 * error }),
            ),
            _ => End::Plain,
        }
    }

    /// What the blend must be kept within, or else be cut by, so that it ends where the flat wall on `side` does.
    /// It is the solid's section just behind that wall, drawn out along the normal.
    pub(super) fn support(&self, sections: &[Section], side: usize, tolerance: f64) -> Option<Shape> {
        /// The section is this share of the radius behind the wall.
        const BEHIND: f64 = 1e-4;
        let plane = self.planes[side].filter(|plane| self.overhangs(sections, side, plane))?;
        let radius = self.guide.radius;
        let region = Aabb::from_points(sections.iter().flat_map(Section::outline).map(|point| plane.project(point)));
        // Ends are added later, and may reach this much further.
        let region = region.grown(5.0 * radius);
        let cut = formwork_mesh::Plane::through(plane.raised(-BEHIND * radius).point, plane.normal).ok()?;
        let section =
            Slicer::new().with_tolerance(tolerance).with_region(region).section(&self.guide.solid, cut).ok()?;
        let loops = section.contours().iter().map(|contour| BSpline::periodic(1, contour.points().iter().copied()));
        let outline = Outline::from_loops(loops.collect::<Result<Vec<_>, _>>().ok()?).ok()?;
        let origin = cut.lift([0.0, 0.0]);
        let x = (cut.lift([origin.coords.amax() + radius, 0.0]) - origin).normalize();
        let y = plane.normal.cross(&x);
        let map = Matrix3::from_columns(&[x, y, plane.normal]).to_homogeneous().append_translation(&origin.coords);
        Extrusion::new(outline, 8.0 * radius).ok()?.transform(Affine3::from_matrix_unchecked(map)).ok()
    }

    /// Whether the blend covers an edge at which the wall falls away, or touches its plane where there is no solid.
    fn overhangs(&self, sections: &[Section], side: usize, plane: &Plane) -> bool {
        /// An edge counts if it is this share of the radius within the blend.
        const WITHIN: f64 = 1e-4;
        let guide = self.guide;
        let margin = WITHIN * guide.radius;
        let spoke = |section: &Section| [plane.project(section.corner()), section.ball.contacts[side]];
        let all = Aabb::from_points(sections.iter().flat_map(spoke));
        let borders = self.seam.sheets[side].iter().flat_map(|sheet| &guide.sheets[sheet.0].borders);
        let near = borders.filter(|&&edge| Aabb::from_points(guide.surface.segment(edge)).grown(margin).overlaps(&all));
        let is_covered = |&edge: &usize| {
            sections.array_windows().map(|pair| pair.each_ref().map(spoke)).any(|[[a, b], [d, c]]| {
                [[a, b, c], [a, c, d]].iter().any(|corners| crosses(guide.surface.segment(edge), corners, margin))
            })
        };
        let wall = |index: usize| self.seam.length() * index as f64 / sections.len() as f64;
        let is_afloat = |index: usize| !self.walls(wall(index))[side].holds(sections[index].ball.center);
        near.filter(|&&edge| guide.is_brink(edge)).any(is_covered) || (1..sections.len() - 1).step_by(2).any(is_afloat)
    }

    /// Whether `support` is what the blend is kept within. Where the ball rolls inside, it is what cuts the blend.
    pub(super) fn keeps_support(&self) -> bool {
        self.guide.side == Side::Outside
    }
}

/// Makes the blend reach `face` everywhere. It gives what must then be cut off it, if anything.
pub(super) fn end_at(sections: &mut Vec<Section>, is_last: bool, face: &Plane) -> Option<Shape> {
    /// The blend goes on for at most this many radii.
    const LONGEST: f64 = 4.0;
    let end = if is_last { &sections[sections.len() - 1] } else { &sections[0] };
    let radius = end.ball.radius;
    let corner = face.project(end.corner());
    let rate = face.normal.dot(&end.ball.heading()).abs();
    let heights = Vec::from_iter(end.outline().map(|point| face.height(point)));
    let width = end.outline().map(|point| (point - corner).norm()).fold(0.0, f64::max);
    let lowest = heights.iter().copied().fold(f64::INFINITY, f64::min);
    let is_square = heights.iter().all(|height| height - lowest <= 1e-11 * (radius + corner.coords.amax()));
    let length = (-lowest / rate).min(LONGEST * radius);
    if is_square && length >= -1e-9 * radius {
        if length > 1e-9 * radius {
            extend(sections, is_last, length);
        }
        return None;
    }
    let length = length.max(0.0) + radius / 16.0;
    extend(sections, is_last, length);
    let half = 1.25 * (width + 2.0 * length);
    Cuboid::new([2.0 * half, 2.0 * half, half])
        .ok()?
        .transform(frame(corner + face.normal * (half / 2.0), face.normal))
        .ok()
}

/// Whether a segment in a triangle's plane comes more than `margin` within it.
fn crosses([from, to]: [Point; 2], corners: &[Point; 3], margin: f64) -> bool {
    let Some(normal) = (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).try_normalize(margin * margin)
    else {
        return false;
    };
    let mut within = [0.0f64, 1.0];
    for side in 0..3 {
        let inward = normal.cross(&(corners[(side + 1) % 3] - corners[side])).normalize();
        let [start, end] = [from, to].map(|point| inward.dot(&(point - corners[side])) - margin);
        match [start < 0.0, end < 0.0] {
            [true, true] => return false,
            [true, false] => within[0] = within[0].max(start / (start - end)),
            [false, true] => within[1] = within[1].min(start / (start - end)),
            [false, false] => {}
        }
    }
    within[0] < within[1]
}
