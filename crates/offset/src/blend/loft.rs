//! Joins the sections of a blend into a closed mesh.

use formwork_core::{Aabb, Bvh, DisjointSets, Mesh, Point, Vector, description::circle_sides};
use formwork_polyhedron::{distance::to_segment_squared, triangulation::triangulate};

use super::{
    Profile,
    section::{Backing, Section},
    wall::Ball,
};

/// Points of a loft that are nearer than this share of the radius are one, as where the ball turns about an edge.
const WELD: f64 = 1e-6;
/// The cosine of 30°, the most that a contact turns round the ball from one ring to the next.
const WIDEST_TURN: f64 = 0.866;
/// A twist divides a parabola into at most this many. Where a contact jumps, more would not help.
const MOST_FOR_TWIST: f64 = 6.0;
/// The sides across a chamfer that twists. Its error falls only in proportion to the number of pieces, either way.
const TWISTED_SIDES: usize = 4;
/// One strip spans at most this many sections, which limits the search for it.
const LONGEST_STRIP: usize = 48;

/// A blend along one spine.
pub(super) struct Loft {
    /// In threes that share their ends, each on one parabola.
    pub(super) sections: Vec<Section>,
    pub(super) is_closed: bool,
    pub(super) profile: Profile,
    pub(super) backings: [Backing; 2],
}

impl Loft {
    pub(super) fn radius(&self) -> f64 {
        self.sections.iter().map(|section| section.ball.radius).fold(0.0, f64::max)
    }

    /// The blend's own faces, within `tolerance` of it where they show.
    pub(super) fn faces(&self, tolerance: f64) -> Option<Mesh> {
        let radius = self.radius();
        // The errors across and along add up. Beside a curved wall, so does a part of the depth that the contact sinks by.
        let share = if self.backings.iter().any(|backing| backing.sink == 1.0) { 0.37 } else { 0.5 };
        let sides = self.front_sides(share * tolerance)?;
        let sections = self.spaced(if self.profile == Profile::Flat { tolerance } else { share * tolerance }, sides);
        // The path must stay behind the mesh of a curved wall, however coarse that is.
        let depth = self.backings.iter().filter(|it| it.sink == 1.0).map(|it| it.depth).fold(f64::INFINITY, f64::min);
        let scale = (2.5 * tolerance).min(radius / 2.0).max(depth) / depth;
        let scale = if depth.is_finite() { scale } else { 1.0 };
        let sinks = self.backings.map(|it| (it.sink * tolerance).min(scale * it.depth / 2.0));
        let is_tapered = sections.iter().any(|section| section.ball.radius != radius);
        let ring = |index: usize| {
            let Section { ball, path } = &sections[index];
            let [before, after] =
                [index.saturating_sub(1), (index + 1).min(sections.len() - 1)].map(|it| &sections[it]);
            let axis = is_tapered.then(|| (after.ball.center - before.ball.center).try_normalize(0.0)).flatten();
            let mut ring = self.front(ball, sides, axis);
            let under = [path[path.len() - 1], path[0]];
            for (side, [end, next]) in [[0, 1], [sides, sides - 1]].into_iter().enumerate() {
                let down = under[side].inward / self.backings[side].depth;
                // A chamfer goes on in its own plane, if that meets the wall steeply enough.
                let onward = (ring[end] - ring[next]).normalize();
                let is_steep = self.profile == Profile::Flat && onward.dot(&down) > 0.3;
                ring[end] += if is_steep { onward / onward.dot(&down) } else { down } * sinks[side];
            }
            ring.extend(path.iter().map(|anchor| anchor.point + anchor.inward * scale));
            ring
        };
        let mut rings = Vec::from_iter((0..sections.len()).map(ring));
        let is_cut = if self.profile == Profile::Round { swallowtails(&rings, &sections, sides) } else { Vec::new() };
        hold_back(&mut rings, &is_cut, (tolerance / 2.0).min(radius / 64.0));
        joined(&rings, self.is_closed, WELD * radius)
    }

    /// A polyhedron that is the blend, but for what the ball takes out of it.
    pub(super) fn blank(&self, tolerance: f64) -> Option<Mesh> {
        let sides = if self.profile == Profile::Round { usize::MAX } else { self.front_sides(tolerance)? };
        let ring = |Section { ball, path }: &Section| {
            let [a, b] = ball.contacts;
            let mut ring = match self.profile {
                Profile::Round => vec![a, a.lerp(&b, 0.5).lerp(&ball.center, 0.25), b],
                Profile::Flat => self.front(ball, sides, None),
            };
            ring.extend(path.iter().map(|anchor| anchor.point + anchor.inward));
            ring
        };
        joined(&Vec::from_iter(self.spaced(tolerance, sides).iter().map(ring)), self.is_closed, WELD * self.radius())
    }

    /// The points from one contact to the other. See [`arc`] for `axis`.
    pub(super) fn front(&self, ball: &Ball, sides: usize, axis: Option<Vector>) -> Vec<Point> {
        let [a, b] = ball.contacts;
        let between: Vec<_> = match self.profile {
            Profile::Round => (1..sides).map(|step| arc(ball, step as f64 / sides as f64, axis)).collect(),
            Profile::Flat => (1..sides).map(|step| a.lerp(&b, step as f64 / sides as f64)).collect(),
        };
        [vec![a], between, vec![b]].concat()
    }

    /// The number of sides that every front gets.
    pub(super) fn front_sides(&self, tolerance: f64) -> Option<usize> {
        if self.profile == Profile::Flat {
            let mut pieces = self.sections.array_windows().step_by(2);
            return Some(if pieces.any(|[a, _, b]| twist([a, b], 1) > tolerance) { TWISTED_SIDES } else { 1 });
        }
        let angles = self.sections.iter().map(|section| section.ball.normals()).map(|[a, b]| a.angle(&b));
        let share = angles.fold(0.0, f64::max) / std::f64::consts::TAU;
        Some((share * circle_sides(self.radius(), tolerance)? as f64 - 1e-6).ceil().max(2.0) as usize)
    }

    /// As few sections as keep the strips between them within `tolerance`, where each arc has `sides`.
    fn spaced(&self, tolerance: f64, sides: usize) -> Vec<Section> {
        let mut fine = vec![self.sections[0].clone()];
        for three in self.sections.array_windows::<3>().step_by(2) {
            let [a, m, b] = three;
            let for_curve = (4.0 * stray([a, m, b], self.profile) / tolerance).sqrt();
            let for_twist = (twist([a, b], sides) / tolerance).min(MOST_FOR_TWIST);
            let count = for_curve.max(for_twist).ceil().clamp(2.0, 4096.0) as usize;
            fine.extend((1..count).map(|step| Section::on_parabola([a, m, b], step as f64 / count as f64)));
            fine.push(b.clone());
        }
        let depth = self.backings[0].depth.max(self.backings[1].depth);
        let fits = |strip: &[Section]| {
            let ends @ [a, b] = [&strip[0], &strip[strip.len() - 1]];
            let [before, after] = ends.map(|end| end.ball.normals());
            let is_near = |middle: &Section| {
                let off_path = |i: usize| to_segment_squared(middle.path[i].point, a.path[i].point, b.path[i].point);
                stray([a, middle, b], self.profile) <= tolerance
                    && (0..a.path.len()).all(|i| off_path(i).sqrt() <= (depth / 2.0).max(tolerance))
            };
            (0..2).all(|side| before[side].dot(&after[side]) >= WIDEST_TURN)
                && twist(ends, sides) <= tolerance
                && strip[1..strip.len() - 1].iter().all(is_near)
        };
        let mut kept = vec![fine[0].clone()];
        let mut first = 0;
        while first + 1 < fine.len() {
            let longer = (first + 2..fine.len()).take(LONGEST_STRIP).take_while(|&last| fits(&fine[first..=last]));
            first = longer.last().unwrap_or(first + 1);
            kept.push(fine[first].clone());
        }
        kept
    }
}

/// How far the front of the middle section is from the strip between the other two.
fn stray(three: [&Section; 3], profile: Profile) -> f64 {
    let front = |Section { ball, .. }: &Section| {
        let [a, b] = ball.contacts;
        let chord = a.lerp(&b, 0.5);
        [
            a,
            b,
            if profile == Profile::Flat {
                chord
            } else {
                ball.center + (chord - ball.center).normalize() * ball.radius
            },
        ]
    };
    let [a, m, b] = three.map(front);
    (0..3).map(|i| to_segment_squared(m[i], a[i], b[i])).fold(0.0, f64::max).sqrt()
}

/// How far the diagonals of a strip's quadrilaterals are from their middles.
fn twist([a, b]: [&Section; 2], sides: usize) -> f64 {
    let [first, second] = [a, b].map(|section| section.ball.contacts[1] - section.ball.contacts[0]);
    let run = b.ball.contacts[0] - a.ball.contacts[0] + (b.ball.contacts[1] - a.ball.contacts[1]);
    let normal = (first + second).cross(&run).try_normalize(0.0).unwrap_or_default();
    (second - first).dot(&normal).abs() / 4.0 / sides as f64
}

/// The point of the ball at `share` of the way from one contact to the other. Where its radius changes as it moves along
/// `axis`, it touches its envelope in a small circle about that, and else in a great one.
fn arc(ball: &Ball, share: f64, axis: Option<Vector>) -> Point {
    let [a, b] = ball.normals();
    let great = a.slerp(&b, share);
    let small = axis.map(|axis| {
        let height = (a + b).dot(&axis) / 2.0;
        (great - axis * great.dot(&axis)).normalize() * (1.0 - height * height).sqrt() + axis * height
    });
    ball.center - small.filter(|small| small.dot(&great) > 0.9).unwrap_or(great) * ball.radius
}

/// For each point of `rings`, whether it is on the front and within the ball of another ring.
///
/// Where the spine turns sharply toward the blend, the arcs cross each other. The blend has a crease there, and the
/// points beyond that are on no surface.
fn swallowtails(rings: &[Vec<Point>], sections: &[Section], sides: usize) -> Vec<Vec<bool>> {
    /// A point counts as within a ball at this share of the radius, which is above the error of the spine.
    const WITHIN: f64 = 1.0 - 1e-5;
    let balls = Bvh::new(sections.iter().map(|it| Aabb::from_points([it.ball.center])));
    let widest = sections.iter().map(|section| section.ball.radius).fold(0.0, f64::max);
    let is_covered = |point: Point| {
        let reach = (WITHIN * widest).powi(2);
        let cost = |index: usize| {
            let Ball { center, radius, .. } = sections[index].ball;
            if (point - center).norm() < WITHIN * radius { 0.0 } else { reach }
        };
        balls.nearest(reach, |aabb| aabb.distance_squared(point), cost).is_some()
    };
    let goes_back = |[before, after]: &[Vec<Point>; 2], section: &Section| {
        (0..=sides).any(|column| (after[column] - before[column]).dot(&section.ball.heading()) < 0.0)
    };
    if !rings.array_windows().zip(sections).any(|(pair, section)| goes_back(pair, section)) {
        return Vec::new();
    }
    rings.iter().map(|ring| (0..sides).map(|column| column > 0 && is_covered(ring[column])).collect()).collect()
}

/// Leaves each point where it was in the ring before, if it `is_cut` or has moved by less than `least`.
fn hold_back(rings: &mut [Vec<Point>], is_cut: &[Vec<bool>], least: f64) {
    let width = rings[0].len();
    for (index, column) in (1..rings.len() - 1).flat_map(|index| (0..width).map(move |column| (index, column))) {
        let before = rings[index - 1][column];
        let is_cut = is_cut.get(index).and_then(|ring| ring.get(column)) == Some(&true);
        if is_cut || (rings[index][column] - before).norm() < least {
            rings[index][column] = before;
        }
    }
}

/// The closed surface through `rings`, which all have as many points. The last ring of one that `is_closed` is its first.
fn joined(rings: &[Vec<Point>], is_closed: bool, weld: f64) -> Option<Mesh> {
    let width = rings[0].len();
    let points = rings.concat();
    let last = points.len() - width;
    let mut sets = DisjointSets::new(points.len());
    for node in 0..points.len() {
        let beside = node - node % width + (node + 1) % width;
        for other in [beside, node + width].into_iter().filter(|&other| other < points.len()) {
            if (points[node] - points[other]).norm() <= weld {
                sets.join(node, other);
            }
        }
        if is_closed && node >= last {
            sets.join(node - last, node);
        }
    }
    let roots = sets.into_roots();
    let id = |ring: usize, column: usize| roots[ring * width + column % width] as u32;
    let mut triangles = Vec::new();
    for (ring, column) in (1..rings.len()).flat_map(|ring| (0..width).map(move |column| (ring, column))) {
        let [a, b, c, d] = [id(ring - 1, column), id(ring - 1, column + 1), id(ring, column + 1), id(ring, column)];
        let length = |from: u32, to: u32| (points[from as usize] - points[to as usize]).norm();
        let halves = if length(b, d) < 0.99 * length(a, c) { [[a, b, d], [b, c, d]] } else { [[a, b, c], [a, c, d]] };
        triangles.extend(halves.into_iter().filter(|&[a, b, c]| a != b && b != c && c != a));
    }
    for (ring, [from, to]) in [(0, [1, 0]), (rings.len() - 1, [0, 1])].into_iter().filter(|_| !is_closed) {
        let rim = (0..width).map(|column| [id(ring, column + from), id(ring, column + to)]);
        let mut rim = Vec::from_iter(rim.filter(|[a, b]| a != b));
        let hub = id(ring, width - 2);
        let spoke = |vertex: u32| points[vertex as usize] - points[hub as usize];
        let normal = rim.iter().map(|&[a, b]| spoke(a).cross(&spoke(b))).sum();
        if !triangulate(&points, &mut rim, normal, &mut triangles) {
            triangles.extend(rim.iter().filter(|edge| !edge.contains(&hub)).map(|&[a, b]| [a, b, hub]));
        }
    }
    let mesh = Mesh::new(points, triangles).ok()?;
    if mesh.volume() >= 0.0 {
        return Some(mesh);
    }
    let (points, triangles) = mesh.into_parts();
    Mesh::new(points, triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()).ok()
}
