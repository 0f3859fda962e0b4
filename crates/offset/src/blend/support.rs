//! Cuts a blend off where it runs past the edge of a flat face, or over a hole in one.

use formwork_core::{Aabb, Point, Shape};
use formwork_csg::Transform;
use formwork_spline::{BSpline, Extrusion, Outline};

use super::{section::Section, spine::Tracer, trim::frame};
use crate::surface::{Plane, SMOOTH, Surface};

impl Tracer<'_> {
    /// The solid's section just behind the flat wall on `side`, drawn out along the normal, if the blend runs off that wall.
    /// A blend that adds material is kept within it, and one that takes it away is kept out. Near the blend it is right to
    /// `tolerance`.
    pub(super) fn support(&self, sections: &[Section], side: usize, tolerance: f64) -> Option<Shape> {
        /// The section is this share of the radius behind the wall.
        const BEHIND: f64 = 1.1e-4;
        let plane = self.planes[side].filter(|plane| self.overhangs(sections, side, plane))?;
        let radius = self.guide.radius;
        let near = Aabb::from_points(sections.iter().flat_map(Section::outline).map(|point| plane.project(point)));
        let cut = Plane { point: plane.project(near.center()), ..plane }.raised(-BEHIND * radius);
        let place = frame(cut.point, cut.normal);
        let back = place.try_inverse()?;
        let mut loops = Vec::new();
        for ring in rings(&self.guide.surface, &cut)? {
            // Ends are added later, and may reach this much further.
            if Aabb::from_points(ring.iter().map(|corner| corner.0)).overlaps(&near.grown(4.0 * radius)) {
                let points = refined(&self.guide.surface, &ring, &cut, &near.grown(radius), tolerance);
                loops.push(BSpline::periodic(1, points.iter().map(|point| (back * point).xy())).ok()?);
            }
        }
        Extrusion::new(Outline::from_loops(loops).ok()?, 8.0 * radius).ok()?.transform(place).ok()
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
}

/// The loops in which `plane` cuts `surface`. Each corner comes with the triangle that the next side runs in.
fn rings(surface: &Surface, plane: &Plane) -> Option<Vec<Vec<(Point, usize)>>> {
    let heights = Vec::from_iter(surface.vertices.iter().map(|&vertex| plane.height(vertex)));
    let rises = |&edge: &usize| matches!(surface.ends(edge).map(|end| heights[end] > 0.0), [false, true]);
    let mut is_used = vec![false; surface.triangles.len()];
    let mut rings = Vec::new();
    for mut edge in (0..3 * surface.triangles.len()).filter(rises) {
        let mut ring = Vec::new();
        while !std::mem::replace(&mut is_used[edge / 3], true) {
            let [low, high] = surface.ends(edge).map(|end| heights[end]);
            ring.push((surface.segment(edge)[0] + surface.run(edge) * (low / (low - high)), edge / 3));
            let mut twins =
                (edge / 3 * 3..edge / 3 * 3 + 3).filter(|&other| other != edge).map(|other| surface.twin(other));
            edge = twins.find(rises)?;
        }
        rings.extend((ring.len() >= 3).then_some(ring));
    }
    Some(rings)
}

/// The corners of `ring`. Where it is curved and in `near`, they are on the true surface, and the sides within `tolerance`.
fn refined(surface: &Surface, ring: &[(Point, usize)], plane: &Plane, near: &Aabb, tolerance: f64) -> Vec<Point> {
    /// A face whose normal has a greater cosine with the plane's meets it where the errors decide.
    const GLANCING: f64 = 0.9;
    let mut points = Vec::new();
    for (index, &(from, triangle)) in ring.iter().enumerate() {
        let to = ring[(index + 1) % ring.len()].0;
        let before = ring[(index + ring.len() - 1) % ring.len()].1;
        let on_surface = |point: Point| {
            let tangent =
                surface.tangent(triangle, point).filter(|it| it.normal.dot(&plane.normal).abs() < GLANCING)?;
            plane
                .project_on_both(&tangent, point)
                .filter(|moved| (moved - point).norm() <= 3.0 * surface.error(triangle))
        };
        let is_smooth =
            surface.has_one_leaf(before, triangle) && surface.normals[before].dot(&surface.normals[triangle]) > SMOOTH;
        let is_curved = surface.error(triangle) > 0.0 && Aabb::from_points([from, to]).grown(tolerance).overlaps(near);
        // Two triangles of one flat face leave a corner that is none.
        let is_straight =
            surface.error(triangle) == 0.0 && (surface.normals[before] - surface.normals[triangle]).norm() < 1e-12;
        if !is_straight {
            points.push((is_curved && is_smooth).then(|| on_surface(from)).flatten().unwrap_or(from));
        }
        if is_curved {
            let middle = from.lerp(&to, 0.5);
            let sag = on_surface(middle).map_or(0.0, |moved| (moved - middle).norm());
            let count = (sag / tolerance).sqrt().ceil().min((to - from).norm() / sag.max(tolerance));
            points
                .extend((1..count as usize).filter_map(|step| on_surface(from.lerp(&to, step as f64 / count.floor()))));
        }
    }
    points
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
