//! Whether triangles touch, decided exactly by adaptive predicates (Shewchuk 1997).

use formwork_core::Point;
use robust::{Coord, Coord3D};

use crate::triple::Triple;

#[inline(always)]
fn sign(x: f64) -> i32 {
    i32::from(x > 0.0) - i32::from(x < 0.0)
}

/// 1 if `p` is in front of the counter-clockwise triangle, -1 if it is behind, and 0 if it is in its plane.
#[inline]
pub fn orientation([a, b, c]: [Point; 3], p: Point) -> i32 {
    let exact = |p: Point| Coord3D { x: p[0], y: p[1], z: p[2] };
    -sign(robust::orient3d(exact(a), exact(b), exact(c), exact(p)))
}

/// A point projected along a coordinate axis.
pub type Flat = Coord<f64>;

/// Drops coordinate `axis`. The other two stay in cyclic order, so a turn has the sign of the normal along `axis`.
#[inline(always)]
pub(crate) fn seen_along(axis: usize, p: &Point) -> Flat {
    match axis {
        0 => Coord { x: p[1], y: p[2] },
        1 => Coord { x: p[2], y: p[0] },
        _ => Coord { x: p[0], y: p[1] },
    }
}

/// 1 for a left turn, -1 for a right turn, and 0 for none.
#[inline(always)]
pub(crate) fn turn(a: Flat, b: Flat, c: Flat) -> i32 {
    sign(robust::orient2d(a, b, c))
}

/// 1 if a counter-clockwise triangle covers `q`, -1 if a clockwise one does, and otherwise 0. A point on an edge counts
/// for one side only, as if it were moved by (ε, ε²).
#[inline]
pub fn covering([a, b, c]: [Flat; 3], q: Flat) -> i32 {
    let side = |a: Flat, b: Flat| match turn(a, b, q) {
        0 => (a.y, b.x).partial_cmp(&(b.y, a.x)).map_or(0, |order| order as i32),
        side => side,
    };
    let first = side(a, b);
    if side(b, c) == first && side(c, a) == first { first } else { 0 }
}

/// 1 if the ray from `p` along `axis` leaves through the triangle, -1 if it enters, and 0 if it misses.
#[inline]
pub(crate) fn exits_along(axis: usize, p: Point, corners: [Point; 3]) -> i32 {
    let facing = covering(corners.each(|corner| seen_along(axis, &corner)), seen_along(axis, &p));
    if facing != 0 && orientation(corners, p) == -facing { facing } else { 0 }
}

/// Whether all three `points` surely make the turn `outer` with some edge of a triangle. Close cases give `false`.
#[inline(always)]
fn is_beyond([a, b, c]: [Flat; 3], outer: i32, points: [Flat; 3]) -> bool {
    /// Above Shewchuk's bound on the rounding of a 2×2 determinant of differences.
    const ROUNDING: f64 = 2.0 * f64::EPSILON;
    let mut any = false;
    let sign = f64::from(outer);
    for (p, q) in [(a, b), (b, c), (c, a)] {
        let dx = (q.x - p.x) * sign;
        let dy = (q.y - p.y) * sign;
        let mut all = true;
        for r in points {
            let left = dx * (r.y - p.y);
            let right = dy * (r.x - p.x);
            all &= left - right > ROUNDING * (left.abs() + right.abs());
        }
        any |= all;
    }
    any
}

/// Whether the closed fan from `center` to `ring`, seen along some axis, goes round once with no triangle turned over.
/// Its triangles then meet only along their common edges.
#[inline]
pub fn is_open_fan(center: Point, ring: &[Point]) -> bool {
    let Some(last) = ring.last() else { return false };
    let sides = || std::iter::once(last).chain(ring).zip(ring);
    let area = sides().map(|(a, b)| (a - center).cross(&(b - center))).sum::<formwork_core::Vector>();
    let axis = area.iamax();
    let center = seen_along(axis, &center);
    let sense = if area[axis] < 0.0 { -1 } else { 1 };
    let mut rounds = 0;
    let none_is_flipped = sides().all(|(a, b)| {
        let a = seen_along(axis, a);
        let b = seen_along(axis, b);
        // The ring rises past the centre once in each round.
        rounds += u32::from((a.y <= center.y) & (b.y > center.y));
        turn(center, a, b) == sense
    });
    none_is_flipped && rounds == 1
}

/// A triangle, ready to be tested against others.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub ids: [u32; 3],
    pub corners: [Point; 3],
    pub(crate) view: View,
}

/// The coordinate axis along which a triangle's projection is largest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    axis: u8,
    /// The turn of its corners, projected along `axis`. It is 0 only if they are on one line.
    turn: i8,
}

impl View {
    #[inline]
    pub(crate) fn of([a, b, c]: &[Point; 3]) -> Self {
        let widest = (b - a).cross(&(c - a)).iamax();
        let seen = |axis: usize| turn(seen_along(axis, a), seen_along(axis, b), seen_along(axis, c));
        let (axis, turn) = match seen(widest) {
            // `widest` comes from rounded arithmetic, so a sliver may have area only along another axis.
            0 => (0..3).map(|axis| (axis, seen(axis))).find(|view| view.1 != 0).unwrap_or_default(),
            turn => (widest, turn),
        };
        Self { axis: axis as u8, turn: turn as i8 }
    }

    #[inline]
    pub(crate) fn is_flat(self) -> bool {
        self.turn == 0
    }
}

impl Facet {
    #[inline]
    pub fn new(ids: [u32; 3], corners: [Point; 3]) -> Self {
        Self { ids, corners, view: View::of(&corners) }
    }

    /// Whether its corners are on one line.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.view.is_flat()
    }

    /// Whether two triangles that are not flat share any point besides their common vertices and edge.
    #[inline]
    pub fn touches(&self, other: &Self) -> bool {
        // The index in `other` of each of this triangle's vertices, or 3 if it is not shared.
        let place = |id: u32| {
            if id == other.ids[0] {
                0
            } else if id == other.ids[1] {
                1
            } else if id == other.ids[2] {
                2
            } else {
                3
            }
        };
        let places = [place(self.ids[0]), place(self.ids[1]), place(self.ids[2])];
        let shared = places.map(|place| place < 3);
        let from = |facet: &Self, first: usize| {
            [facet.corners[first], facet.corners[(first + 1) % 3], facet.corners[(first + 2) % 3]]
        };
        let first = |wanted: bool| {
            if shared[0] == wanted {
                0
            } else if shared[1] == wanted {
                1
            } else {
                2
            }
        };
        match usize::from(shared[0]) + usize::from(shared[1]) + usize::from(shared[2]) {
            0 => !self.is_separated_from(other) && self.crosses(other),
            1 => self.touches_past_vertex(from(self, first(true)), other, from(other, places[first(true)])),
            2 => {
                let [_, p, q] = from(self, first(false));
                // The three places are 3 and two of 0, 1 and 2, so this is the corner of `other` that is not shared.
                let tip = other.corners[6 - places[0] - places[1] - places[2]];
                // Triangles with a common edge overlap only if one is folded flat onto the other.
                self.turn_of(&p, &q, &tip) >= 0 && orientation(self.corners, tip) == 0
            }
            _ => true,
        }
    }

    /// The turn of three points in this triangle's projection: 1 if it is the same as the triangle's.
    #[inline(always)]
    fn turn_of(&self, a: &Point, b: &Point, c: &Point) -> i32 {
        let axis = self.view.axis.into();
        i32::from(self.view.turn) * turn(seen_along(axis, a), seen_along(axis, b), seen_along(axis, c))
    }

    /// Whether an edge of either triangle separates the two in this one's projection. It is a cheap way to rule out
    /// contact.
    #[inline]
    fn is_separated_from(&self, other: &Self) -> bool {
        let seen = |[a, b, c]: &[Point; 3]| {
            [
                seen_along(self.view.axis.into(), a),
                seen_along(self.view.axis.into(), b),
                seen_along(self.view.axis.into(), c),
            ]
        };
        let ours = seen(&self.corners);
        let theirs = seen(&other.corners);
        is_beyond(ours, -i32::from(self.view.turn), theirs)
            || is_beyond(theirs, -turn(theirs[0], theirs[1], theirs[2]), ours)
    }

    /// Whether two triangles without a common vertex meet. If they do, an edge of one meets the other.
    fn crosses(&self, other: &Self) -> bool {
        let sides = |plane: &Self, facet: &Self| {
            Some(facet.corners.each(|p| orientation(plane.corners, p)))
                .filter(|sides| sides.iter().sum::<i32>().abs() < 3)
        };
        let Some(theirs) = sides(self, other) else { return false };
        let Some(ours) = sides(other, self) else { return false };
        let pierced = |plane: &Self, facet: &Self, sides: [i32; 3]| {
            [(0, 1), (1, 2), (2, 0)]
                .into_iter()
                .any(|(i, j)| plane.meets([facet.corners[i], facet.corners[j]], [sides[i], sides[j]]))
        };
        pierced(self, other, theirs) || pierced(other, self, ours)
    }

    /// Whether two triangles with one common vertex meet anywhere else. Both lists of corners start at that vertex.
    #[inline]
    fn touches_past_vertex(&self, [p, a, b]: [Point; 3], other: &Self, [_, c, d]: [Point; 3]) -> bool {
        // They are apart if an edge from the common vertex separates them in this triangle's projection.
        let ac = self.turn_of(&p, &a, &c);
        let ad = self.turn_of(&p, &a, &d);
        if ac < 0 && ad < 0 {
            return false;
        }
        let bc = self.turn_of(&p, &b, &c);
        let bd = self.turn_of(&p, &b, &d);
        if bc > 0 && bd > 0 {
            return false;
        }
        // The same two tests with the other's edges.
        let turn = self.turn_of(&p, &c, &d);
        if turn != 0 && (ac == turn && bc == turn || ad == -turn && bd == -turn) {
            return false;
        }
        let meets = |plane: &Self, ends: [Point; 2]| plane.meets(ends, ends.map(|end| orientation(plane.corners, end)));
        meets(self, [c, d]) || meets(other, [a, b])
    }

    /// Whether a segment shares a point with the triangle. `sides` holds the [`orientation`] of each end.
    fn meets(&self, [p, q]: [Point; 2], sides: [i32; 2]) -> bool {
        let [a, b, c] = self.corners;
        let edges = [(a, b), (b, c), (c, a)];
        if sides == [0, 0] {
            let beyond_edge = edges.iter().any(|(a, b)| self.turn_of(a, b, &p) < 0 && self.turn_of(a, b, &q) < 0);
            return !beyond_edge && self.corners.iter().map(|r| self.turn_of(&p, &q, r)).sum::<i32>().abs() < 3;
        }
        sides[0] != sides[1] && {
            let turns = edges.map(|(a, b)| orientation([p, q, a], b));
            !(turns.contains(&1) && turns.contains(&-1))
        }
    }
}
