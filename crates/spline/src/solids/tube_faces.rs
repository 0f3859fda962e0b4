//! The faces of a tube: the circles in which the moving ball touches its envelope, and a cap on each end.

use std::{f64::consts::FRAC_PI_2, sync::Arc};

use formwork_core::{
    Mesh,
    description::{Boundary, FaceRequest, Triangles, circle_sides, unit_circle},
};

use super::{Tube, piece::SMOOTH};
use crate::{BSpline, Curve, Point, Vector, net::unit};

/// The share of a span's parameters that is left out at each end, so that derivatives are those of that span.
const INSET: f64 = 1e-12;
/// A span is halved at most this often.
const DEEPEST: u32 = 16;

/// A circle on the ball at one place of the path.
#[derive(Clone, Copy)]
struct Ring {
    ball_center: Point<3>,
    ball_radius: f64,
    tangent: Vector<3>,
    /// The circle's angle above the ball's equator, toward the tangent. Its sine is -dr/ds.
    latitude: f64,
}

impl Ring {
    fn center(&self) -> Point<3> {
        self.ball_center + self.tangent * (self.ball_radius * self.latitude.sin())
    }

    fn radius(&self) -> f64 {
        if self.latitude.abs() == FRAC_PI_2 { 0.0 } else { (self.ball_radius * self.latitude.cos()).max(0.0) }
    }
}

struct Sweep<'a> {
    path: &'a BSpline<3>,
    radius: BSpline<1>,
    tolerance: f64,
}

/// Each smooth stretch of the path gives one shell. A tube has no faces if its envelope folds: where it bends more
/// tightly than its radius, or swells faster than it moves.
pub(super) fn boundary(tube: &Tube, request: &FaceRequest) -> Option<Boundary> {
    let domain = tube.path().domain();
    let radius = tube.radius().clone().with_domain(domain.low(), domain.high()).ok()?;
    let sides = circle_sides(radius.bounds()[1].x, request.tolerance() / 2.0)?;
    let mut stops = [tube.path().breaks(), radius.breaks()].concat();
    stops.sort_by(f64::total_cmp);
    stops.dedup_by(|next, kept| *next - *kept <= 1e-9 * domain.width());
    let sweep = Sweep { path: tube.path(), radius, tolerance: request.tolerance() / 2.0 };

    let mut stretches: Vec<Vec<Ring>> = Vec::new();
    let mut count = 0;
    for &[start, end] in stops.array_windows() {
        let ends = [start + INSET * (end - start), end - INSET * (end - start)];
        let first = sweep.ring(ends[0])?;
        let continues = |last: &Ring| {
            (last.tangent - first.tangent).norm() + (last.latitude - first.latitude).abs() <= SMOOTH.max(1e-6)
                && (last.center() - first.center()).norm() + (last.radius() - first.radius()).abs()
                    <= 1e-3 * sweep.tolerance
        };
        if !stretches.last().and_then(|rings| rings.last()).is_some_and(continues) {
            stretches.push(vec![first]);
        }
        let rings = stretches.last_mut()?;
        let before = rings.len();
        sweep.divide(ends, [first, sweep.ring(ends[1])?], 0, rings)?;
        count += rings.len() - before;
        let in_caps = (sides / 2).saturating_mul(stretches.len());
        if sides.saturating_mul(in_caps.saturating_add(count)) > FaceRequest::MAX_TRIANGLES / 2 {
            return None;
        }
    }
    let mut vertices = Vec::new();
    let mut triangles = Vec::new();
    for rings in stretches {
        add_shell(&capped(&rings, sides), sides, &mut vertices, &mut triangles);
    }
    let triangles =
        Triangles { mesh: Mesh::new(vertices, triangles).ok()?, may_cross_itself: true, ..Triangles::default() };
    Some(Boundary::triangles(Arc::new(triangles)).with_error(request.tolerance()))
}

impl Sweep<'_> {
    fn ring(&self, t: f64) -> Option<Ring> {
        let [point, velocity] = self.path.derivatives(t);
        let [radius, growth] = self.radius.derivatives(t).map(|value| value.x);
        let sine = -growth / velocity.norm();
        let ring =
            Ring { ball_center: point.into(), ball_radius: radius, tangent: unit(velocity)?, latitude: sine.asin() };
        (sine.abs() < 1.0).then_some(ring)
    }

    /// Adds the rings after the first of `ends`, up to the second.
    fn divide(
        &self,
        [start, end]: [f64; 2],
        [first, last]: [Ring; 2],
        depth: u32,
        rings: &mut Vec<Ring>,
    ) -> Option<()> {
        let chord = last.center() - first.center();
        let inner = [0.25, 0.5, 0.75].map(|share| self.ring(start + share * (end - start)));
        let mut is_flat = true;
        for ring in inner {
            let ring = ring?;
            let offset = ring.center() - first.center();
            let share = offset.dot(&chord) / chord.norm_squared();
            let chord_radius = first.radius() + share * (last.radius() - first.radius());
            let chord_tangent = first.tangent.lerp(&last.tangent, share);
            let sag = (offset - chord * share).norm() + (ring.radius() - chord_radius).abs();
            // The outside of a bend sags more than its middle. The quarter points may miss the worst by a ninth.
            is_flat &= sag + ring.radius() * (1.0 - chord_tangent.norm()) <= 0.9 * self.tolerance;
        }
        if is_flat {
            rings.push(last);
            let tilt = (last.tangent - first.tangent).norm() * first.radius().max(last.radius());
            return (tilt < chord.dot(&first.tangent).min(chord.dot(&last.tangent))).then_some(());
        }
        let middle = inner[1].filter(|_| depth < DEEPEST)?;
        self.divide([start, (start + end) / 2.0], [first, middle], depth + 1, rings)?;
        self.divide([(start + end) / 2.0, end], [middle, last], depth + 1, rings)
    }
}

/// `rings`, with those of the two end balls from their poles.
fn capped(rings: &[Ring], sides: usize) -> Vec<Ring> {
    let widest = rings.iter().map(|ring| ring.ball_radius).fold(0.0, f64::max);
    let cap = |end: Ring, pole: f64| {
        // An end that tapers to a point has only its pole.
        let is_point = end.ball_radius <= 1e-6 * widest;
        let quarters = (end.latitude - pole).abs() / FRAC_PI_2;
        let steps = if is_point { 1 } else { (quarters * sides as f64 / 4.0).ceil() as usize };
        let latitude = |step: usize| pole + (end.latitude - pole) * step as f64 / steps as f64;
        Vec::from_iter((0..steps + usize::from(!is_point)).map(|step| Ring { latitude: latitude(step), ..end }))
    };
    let mut all = cap(rings[0], -FRAC_PI_2);
    all.extend(&rings[1..rings.len() - 1]);
    all.extend(cap(rings[rings.len() - 1], FRAC_PI_2).into_iter().rev());
    all
}

fn add_shell(rings: &[Ring], sides: usize, vertices: &mut Vec<Point<3>>, triangles: &mut Vec<[u32; 3]>) {
    let circle = unit_circle(sides);
    let mut normal = Vector::<3>::ith(rings[0].tangent.iamin(), 1.0);
    let mut previous: Vec<u32> = Vec::new();
    for ring in rings {
        // Projecting the last normal keeps the rings from turning against each other.
        normal = (normal - ring.tangent * normal.dot(&ring.tangent)).normalize();
        let binormal = ring.tangent.cross(&normal);
        let count = if ring.radius() > 0.0 { sides } else { 1 };
        let current = Vec::from_iter((0..=sides).map(|side| (vertices.len() + side % count) as u32));
        vertices.extend(
            circle[..count].iter().map(|unit| ring.center() + (normal * unit.x + binormal * unit.y) * ring.radius()),
        );
        for (&[a, b], &[d, c]) in previous.array_windows().zip(current.array_windows()) {
            triangles.extend([[a, b, c], [a, c, d]].into_iter().filter(|&[a, b, c]| a != b && b != c && c != a));
        }
        previous = current;
    }
}
