//! The faces of the offset of a prism or a solid of revolution, from the offset of its outline.
//!
//! Each edge moves along its normal. Where two part, an arc joins them, and where they meet they are mitred. That is
//! the offset only while no edge vanishes or meets a distant one, so the result is checked against the field.

use std::{f64::consts::FRAC_PI_2, sync::Arc};

use formwork_core::{
    Interval, Mesh, Point, Solid, Vector,
    description::{Boundary, FaceRequest, Form, Polygon, Triangles, circle_sides, unit_circle},
    nalgebra::{Affine3, Point2, Rotation2, Vector2},
};
use formwork_polyhedron::triangulation::triangulate;

use super::level_set::LevelSet;

/// A corner of an offset polygon. At the level d it is at `base + d * direction`.
#[derive(Clone, Copy)]
struct Spoke {
    base: Point2<f64>,
    direction: Vector2<f64>,
}

impl Spoke {
    fn at(&self, level: f64) -> Point2<f64> {
        self.base + self.direction * level
    }
}

/// `form` is a prism or a revolution, which `placement` scales by `scale`. It is within `error` of the part.
pub(super) fn boundary(
    solid: &LevelSet,
    form: Form,
    placement: &Affine3<f64>,
    [scale, error]: [f64; 2],
    request: &FaceRequest,
) -> Option<Boundary> {
    let level = solid.level / scale;
    // The arcs share what the part leaves of the tolerance with those that run the other way.
    let (polygons, is_revolved, budget) = match &form {
        Form::Prism { outline, .. } => (outline, false, (request.tolerance() - error) / 2.0),
        Form::Revolution { profile } => (profile, true, request.tolerance() / 2.0 - error),
        _ => return None,
    };
    let budget = budget.max(request.tolerance() / 8.0);
    let quarter = circle_sides(solid.level.abs(), budget)? / 4;
    let rules = Corners { level, step: FRAC_PI_2 / quarter as f64, is_curved: error > 0.0, is_revolved };
    let spokes = polygons.iter().map(|polygon| rules.spokes(polygon)).collect::<Option<Vec<_>>>()?;
    let has_arcs = spokes.iter().zip(polygons).any(|(spokes, polygon)| spokes.len() > polygon.len());
    let moved = spokes.iter().map(|spokes| Polygon::from_iter(spokes.iter().map(|spoke| spoke.at(level))));
    let moved = Vec::from_iter(moved.map(|polygon| if is_revolved { right_half(&polygon) } else { polygon }));

    let lift = |point: Point2<f64>| match &form {
        Form::Prism { heights, .. } => Point::new(point.x, point.y, 0.5 * heights.low() + 0.5 * heights.high()),
        _ => Point::new(point.x, 0.0, point.y),
    };
    // An endless part is closed outside the region, by faces that are not its own.
    let is_bounded = solid.bounds().is_bounded();
    let is_on_surface = |point: Point2<f64>| {
        let point = placement * lift(point);
        !is_bounded && !request.region().contains(point) || solid.value(point).abs() <= request.tolerance()
    };
    let mut edges = moved.iter().flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
    if !edges.all(|(&a, &b)| is_revolved && a.x + b.x == 0.0 || is_on_surface(a) && is_on_surface(a + (b - a) / 2.0)) {
        return None;
    }
    let error = if has_arcs || error > 0.0 { error + budget } else { 0.0 };
    let boundary = match form {
        Form::Prism { heights, .. } if level > 0.0 => {
            let mesh = rounded_prism(&spokes, heights, level, quarter)?;
            let triangles = Triangles { mesh, may_cross_itself: !solid.is_convex, ..Triangles::default() };
            Boundary::triangles(Arc::new(triangles)).with_error(request.tolerance())
        }
        Form::Prism { heights, .. } if heights.width() + 2.0 * level > 0.0 => {
            Boundary::prism(moved, Interval::new(heights.low() - level, heights.high() + level)).with_error(error)
        }
        Form::Revolution { .. } if moved.iter().all(|polygon| polygon.len() >= 3) => {
            Boundary::revolution(moved).with_error(error)
        }
        _ => return None,
    };
    Some(boundary.placed(*placement))
}

/// How the corners of an outline are offset.
struct Corners {
    level: f64,
    /// The greatest angle of one side of an arc.
    step: f64,
    /// Whether the polygons stand for curves. A corner that turns by less than a step then needs no arc.
    is_curved: bool,
    /// Whether edges at x = 0 are the axis, beyond which the outline goes on as its mirror image.
    is_revolved: bool,
}

impl Corners {
    /// `None` means that an edge would vanish.
    fn spokes(&self, polygon: &Polygon) -> Option<Vec<Spoke>> {
        let mut polygon = polygon.clone();
        polygon.dedup();
        polygon.truncate(polygon.len() - usize::from(polygon.len() > 1 && polygon.first() == polygon.last()));
        let count = polygon.len();
        let normal = |from: usize| {
            let [a, b] = [from, from + 1].map(|corner| polygon[corner % count]);
            let is_axis = self.is_revolved && a.x == 0.0 && b.x == 0.0;
            (!is_axis).then(|| Vector2::new(b.y - a.y, a.x - b.x).normalize())
        };
        let mirrored = |normal: Vector2<f64>| Vector2::new(-normal.x, normal.y);
        let mut spokes = Vec::<Spoke>::new();
        for (corner, &base) in polygon.iter().enumerate() {
            let normals = match [normal(corner + count - 1), normal(corner)] {
                [Some(before), Some(after)] => [before, after],
                [Some(before), None] => [before, mirrored(before)],
                [None, Some(after)] => [mirrored(after), after],
                [None, None] => continue,
            };
            spokes.extend(self.directions(normals).into_iter().map(|direction| Spoke { base, direction }));
        }
        let keeps_its_way = |(a, b): (&Spoke, &Spoke)| {
            a.base == b.base || (b.at(self.level) - a.at(self.level)).dot(&(b.base - a.base)) > 0.0
        };
        spokes.iter().zip(spokes.iter().cycle().skip(1)).all(keeps_its_way).then_some(spokes)
    }

    fn directions(&self, [before, after]: [Vector2<f64>; 2]) -> Vec<Vector2<f64>> {
        /// A corner that turns by less than this is straight.
        const STRAIGHT: f64 = 1e-6;
        let turn = before.perp(&after).atan2(before.dot(&after));
        if turn * self.level.signum() <= STRAIGHT {
            return vec![(before + after) / (1.0 + before.dot(&after))];
        }
        if self.is_curved && turn.abs() <= self.step {
            return vec![(before + after).normalize()];
        }
        let sides = (turn.abs() / self.step - STRAIGHT).ceil().max(1.0);
        let between = (0..sides as usize).map(|side| Rotation2::new(turn * side as f64 / sides) * before);
        between.chain([after]).collect()
    }
}

/// The part of `polygon` where x is not negative.
fn right_half(polygon: &Polygon) -> Polygon {
    let rounding = 1e-12 * polygon.iter().map(|point| point.x.abs()).fold(0.0, f64::max);
    let snapped = |point: &Point2<f64>| Point2::new(if point.x.abs() <= rounding { 0.0 } else { point.x }, point.y);
    let mut half = Polygon::new();
    for (a, b) in polygon.iter().map(snapped).zip(polygon.iter().map(snapped).cycle().skip(1)) {
        half.extend((a.x >= 0.0).then_some(a));
        half.extend((a.x * b.x < 0.0).then(|| Point2::new(0.0, a.y + (b.y - a.y) * a.x / (a.x - b.x))));
    }
    half
}

/// The outward offset of a prism, as rings of the spokes. Each rim is a quarter circle of `quarter` sides.
fn rounded_prism(polygons: &[Vec<Spoke>], heights: Interval, level: f64, quarter: usize) -> Option<Mesh> {
    let arc = &unit_circle(4 * quarter)[..=quarter];
    let lower = arc.iter().rev().map(|unit| [level * unit.x, heights.low() - level * unit.y]);
    let rings = Vec::from_iter(lower.chain(arc.iter().map(|unit| [level * unit.x, heights.high() + level * unit.y])));
    let mut vertices = Vec::new();
    let mut triangles = Vec::new();
    let mut caps = [Vec::new(), Vec::new()];
    for spokes in polygons {
        let mut below = Vec::<u32>::new();
        for (index, &[width, z]) in rings.iter().enumerate() {
            // The spokes of an arc start at one point.
            let mut ring = Vec::<u32>::new();
            for point in spokes.iter().map(|spoke| Point::from(spoke.at(width).coords.push(z))) {
                if ring.is_empty() || vertices.last() != Some(&point) {
                    vertices.push(point);
                }
                ring.push(vertices.len() as u32 - 1);
            }
            let sides = (0..ring.len()).map(|side| [side, (side + 1) % ring.len()]);
            if !below.is_empty() {
                let halves = |[a, b]: [usize; 2]| [[below[a], below[b], ring[b]], [below[a], ring[b], ring[a]]];
                triangles.extend(sides.clone().flat_map(halves).filter(|&[a, b, c]| a != b && b != c));
            }
            let rim = sides.map(|side| side.map(|end| ring[end])).filter(|[a, b]| a != b);
            if index == 0 {
                caps[0].extend(rim.map(|[a, b]| [b, a]));
            } else if index == rings.len() - 1 {
                caps[1].extend(rim);
            }
            below = ring;
        }
    }
    for (mut cap, normal) in caps.into_iter().zip([-Vector::z(), Vector::z()]) {
        triangulate(&vertices, &mut cap, normal, &mut triangles).then_some(())?;
    }
    Mesh::new(vertices, triangles).ok()
}
