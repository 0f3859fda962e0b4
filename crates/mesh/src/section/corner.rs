//! Puts back the corners that chords have cut off.
//!
//! Where the normal jumps between two vertices, their tangents meet near a corner (Kobbelt et al. 2001, "Feature
//! sensitive surface extraction from volume data"). Taking both tangents again, ever nearer to it, finds the point
//! where the two smooth pieces meet. On a smooth arc the jump fades instead.

use super::{
    Point2, Ring, Vector2, Vertex,
    contour::sides,
    field::{Field, uniform_side},
    predicates::{self, Segment, encloses, segments_intersect},
};

/// The least turn that counts as a corner: one degree.
const LEAST_TURN: f64 = std::f64::consts::PI / 180.0;

/// A path that replaces the chord from one vertex of a ring to the next, through one or two corners.
struct CornerPath {
    ring: usize,
    after: usize,
    /// The corners, with the two vertices at its ends.
    path: Vec<Point2>,
}

impl CornerPath {
    fn segments(&self) -> impl Iterator<Item = Segment> {
        self.path.windows(2).map(|pair| [pair[0], pair[1]])
    }

    fn chord(&self) -> Segment {
        [self.path[0], self.path[self.path.len() - 1]]
    }
}

pub(super) fn sharpen(rings: &mut [Ring], field: Field) {
    let mut corner_paths = Vec::new();
    for (index, ring) in rings.iter().enumerate() {
        for (after, (a, b)) in sides(ring.iter()).enumerate() {
            if let Some(corners) = corners(field, a, b) {
                corner_paths.push(CornerPath {
                    ring: index,
                    after,
                    path: [vec![a.point], corners, vec![b.point]].concat(),
                });
            }
        }
    }
    // Where parts touch at a corner, both paths go through it. Each corner is moved slightly back to keep them apart.
    let blocked = find_blocked(rings, &corner_paths);
    for (corner_path, _) in corner_paths.iter_mut().zip(&blocked).filter(|pair| *pair.1) {
        let [a, b] = corner_path.chord();
        let last = corner_path.path.len() - 1;
        for corner in &mut corner_path.path[1..last] {
            let back = nalgebra::center(&a, &b) - *corner;
            *corner += back * (field.scale.gap / back.norm()).min(0.5);
        }
    }
    let blocked = if blocked.contains(&true) { find_blocked(rings, &corner_paths) } else { blocked };
    let mut open = corner_paths.iter().zip(blocked).filter(|pair| !pair.1).map(|pair| pair.0).peekable();
    for (index, ring) in rings.iter_mut().enumerate() {
        for (after, vertex) in std::mem::take(ring).into_iter().enumerate() {
            ring.push(vertex);
            if let Some(CornerPath { path, .. }) =
                open.next_if(|corner_path| (corner_path.ring, corner_path.after) == (index, after))
            {
                let corner = |&point| Vertex { point, normal: Vector2::zeros(), is_corner: true };
                ring.extend(path[1..path.len() - 1].iter().map(corner));
            }
        }
    }
}

/// Whether each path meets or surrounds any other piece of outline, old or new.
fn find_blocked(rings: &[Ring], corner_paths: &[CornerPath]) -> Vec<bool> {
    let old = rings.iter().flat_map(|ring| sides(ring.iter()).map(|(a, b)| [a.point, b.point]));
    let segments = Vec::from_iter(old.chain(corner_paths.iter().flat_map(CornerPath::segments)));
    let bvh = predicates::index(segments.iter().copied());
    let is_blocked = |corner_path: &CornerPath| {
        let reach = predicates::flat_box(corner_path.path.iter().copied());
        let mut near = Vec::new();
        bvh.search(|aabb| aabb.overlaps(&reach), |i| near.push(segments[i]));
        let is_in_the_way = |&other: &Segment| {
            corner_path.segments().any(|own| own != other && segments_intersect(own, other))
                || !corner_path.path.contains(&other[0]) && encloses(corner_path.path.iter().copied(), other[0])
        };
        // `segments_intersect` lets one segment follow another, so a corner that is also another vertex needs its own
        // test.
        let corners = &corner_path.path[1..corner_path.path.len() - 1];
        near.iter().filter(|other| corners.contains(&other[0])).count() != corners.len()
            || near.iter().filter(|&&other| other != corner_path.chord()).any(is_in_the_way)
    };
    corner_paths.iter().map(is_blocked).collect()
}

/// The corners between two neighbours: one, or the two of a square end.
fn corners(field: Field, a: &Vertex, b: &Vertex) -> Option<Vec<Point2>> {
    if a.normal.dot(&b.normal) > LEAST_TURN.cos() {
        return None;
    }
    let pruned = field.prune(a.point, Vector2::repeat(2.0 * reach(field, a, b)));
    let field =
        Field { solid: if uniform_side(&pruned).is_some() { field.solid } else { pruned.or(field.solid) }, ..field };
    if let Some(corner) = corner(field, *a, *b) {
        return Some(vec![corner]);
    }
    if a.normal.dot(&b.normal) >= 0.0 {
        return None;
    }
    let middle = nalgebra::center(&a.point, &b.point);
    let ahead = (a.tangent() - b.tangent()).normalize();
    let end = crossing(field, middle, middle + ahead * field.scale.error())?;
    Some(vec![corner(field, *a, end)?, corner(field, end, *b)?])
}

/// How far away a corner may be. A wedge is lost where it is thinner than the gap, which may be far from its tip.
fn reach(field: Field, a: &Vertex, b: &Vertex) -> f64 {
    4.0 * (b.point - a.point).norm() + 16.0 * field.scale.error()
}

fn crossing(field: Field, from: Point2, to: Point2) -> Option<Vertex> {
    let [from, to] = [from, to].map(|point| field.probe(point));
    (from.side() != to.side()).then(|| field.root(&from, &to).1)
}

fn corner(field: Field, a: Vertex, b: Vertex) -> Option<Point2> {
    /// Each round brings one end four times as near, so these reach the gap from any chord.
    const MOST_ROUNDS: usize = 32;
    let scale = field.scale;
    let reach = reach(field, &a, &b);
    let mut ends = [a, b];
    let mut last = a.point;
    // Whether each end has come nearer since the corner last moved.
    let mut confirmed = [false; 2];
    for _ in 0..MOST_ROUNDS {
        let [from, to] = ends;
        let run = ends[1].point - ends[0].point;
        let sine = from.normal.perp(&to.normal);
        let arms = [run.dot(&to.normal) / sine, -run.dot(&from.normal) / sine];
        let corner = from.point + from.tangent() * arms[0];
        let far = usize::from(arms[1] > arms[0]);
        // The far end's tangent is the rougher, and may put the corner a little behind the near end.
        let is_between = arms[1 - far] >= -scale.gap - arms[far] / 4.0 && (corner - a.point).norm() <= reach;
        if !is_between || sine.abs().atan2(from.normal.dot(&to.normal)) < LEAST_TURN {
            return None;
        }
        if (corner - last).norm() > scale.lift {
            confirmed = [false; 2];
            last = corner;
        }
        // The search for a nearer end stays clear of the other piece.
        let across = arms[far] * sine.abs() / 8.0;
        if confirmed == [true; 2] || across <= scale.lift {
            return Some(corner);
        }
        // It is narrowed if it passes right through a thin part.
        let middle = corner.lerp(&ends[far].point, 0.25);
        let normal = ends[far].normal;
        let mut widths = std::iter::successors(Some(across), |width| Some(width / 8.0).filter(|&w| w > scale.lift));
        ends[far] = widths.find_map(|width| crossing(field, middle - normal * width, middle + normal * width))?;
        confirmed[far] = true;
    }
    None
}
