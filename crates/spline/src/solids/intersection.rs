//! Whether the loops of an outline meet.

use formwork_core::Bvh;

use super::piece::{Piece, sag};
use crate::{
    Point,
    bernstein::{self, Lifted, Short},
    hull::turn,
};

/// This share of a piece's length beside a joint is not tested against the neighbour there, which it does touch. At a
/// cusp the two part only slowly.
const JOINT_MARGIN: f64 = 0.01;

/// Whether no two pieces meet, other than neighbours at their joint.
pub(super) fn are_apart(rings: &[Vec<Piece<2>>]) -> bool {
    let all =
        Vec::from_iter(rings.iter().enumerate().flat_map(|(ring, pieces)| (0..pieces.len()).map(move |i| (ring, i))));
    let mut are_apart = true;
    Bvh::new(all.iter().map(|&(ring, i)| rings[ring][i].aabb().grown(rings[ring][i].noise))).overlapping_pairs(
        |a, b| {
            let (first, i) = all[a.min(b)];
            let (second, j) = all[a.max(b)];
            let follows = |i: usize, j: usize| first == second && (i + 1) % rings[first].len() == j;
            let a = &rings[first][i];
            let b = &rings[second][j];
            let tolerance = 1e-9 * a.ends[1].offset.norm().min(b.ends[1].offset.norm())
                + 64.0 * f64::EPSILON * a.aabb().magnitude();
            let parts = [
                trimmed(a, [follows(j, i), follows(i, j)], a.origin()),
                trimmed(b, [follows(i, j), follows(j, i)], a.origin()),
            ];
            are_apart = are_apart && !come_near(&parts[0], &parts[1], tolerance.max(f64::MIN_POSITIVE));
        },
    );
    are_apart
}

/// The piece's controls measured from `origin`, without a little at the ends that are marked.
fn trimmed(piece: &Piece<2>, ends: [bool; 2], origin: Point<2>) -> Short<Lifted<2>> {
    let mut controls =
        Short::from_iter(piece.controls.iter().map(|c| Lifted::new(piece.origin() - origin + c.offset(), c.weight)));
    for trim in ends {
        if trim {
            let clear = |rest: &Short<Lifted<2>>| {
                (rest[0].offset() - controls[0].offset()).norm() >= JOINT_MARGIN * piece.ends[1].offset.norm()
            };
            let rests = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0]
                .map(|share| bernstein::split(&controls, JOINT_MARGIN * share)[1].clone());
            controls = rests.iter().find(|rest| clear(rest)).unwrap_or(&rests[5]).clone();
        }
        controls.reverse();
    }
    controls
}

/// Whether two curves come within about `tolerance`.
fn come_near(a: &[Lifted<2>], b: &[Lifted<2>], tolerance: f64) -> bool {
    let chord =
        |controls: &[Lifted<2>]| [controls[0], controls[controls.len() - 1]].map(|end| Point::from(end.offset()));
    let sags = [sag(a), sag(b)];
    if distance(chord(a), chord(b)) > sags[0] + sags[1] + tolerance {
        return false;
    }
    let (rounder, other) = if sags[0] > sags[1] { (a, b) } else { (b, a) };
    sags[0].max(sags[1]) <= tolerance
        || bernstein::split(rounder, 0.5).iter().any(|half| come_near(half, other, tolerance))
}

/// The distance between two segments.
fn distance([a, b]: [Point<2>; 2], [c, d]: [Point<2>; 2]) -> f64 {
    if turn(c, d, a) * turn(c, d, b) < 0.0 && turn(a, b, c) * turn(a, b, d) < 0.0 {
        return 0.0;
    }
    let distances =
        [(a, c, d), (b, c, d), (c, a, b), (d, a, b)].map(|(p, from, to)| bernstein::off_segment(p - from, to - from));
    distances.into_iter().fold(f64::INFINITY, f64::min)
}
