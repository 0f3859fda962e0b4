//! Removes the vertices that the tolerance does not need. Those that remain do not move, so they stay on the surface.

use formwork_polyhedron::distance::{above_triangle_squared, to_segment_squared};

use super::{
    cavity::{Apex, Cavity},
    fit::{BLIND, Fit, crease_error, edge_error},
    patch::{Care, NONE, Patch},
    star::Star,
};
use crate::vertex::Vertex;

/// The share of the tolerance that the estimated error may reach. The rest allows for the estimate's own error.
pub(super) const SHARE: f64 = 0.9;
/// A new triangle is within 25° of the surface, and this many cells high, unless the old ones were worse.
pub(super) const FACING: f64 = 0.9;
pub(super) const ALTITUDE: f64 = 0.02;
/// A fan with more triangles than this costs more to test than its removal saves.
pub(super) const WIDEST_FAN: usize = 48;
/// A guard is built anew, and not kept up, if there is a vertex to try for each this many faces.
const WORTH_A_GUARD: usize = 16;

impl Patch<'_> {
    /// Removes what it can. The collapses that need no guard come first, so that they need not keep one up.
    pub(super) fn simplify(&mut self) {
        let unsettled = self.vertices.iter().zip(&self.leaving).filter(|pair| !pair.0.settled && *pair.1 != NONE);
        if unsettled.count() * WORTH_A_GUARD > self.faces.len() {
            self.guard.take();
        }
        if self.care == Care::Sure || self.collapse_all(false) {
            self.collapse_all(true);
        }
    }

    /// Collapses vertices in rounds, and tells whether it left out any because they are `risky`. Two neighbours
    /// never go in one round, which keeps the triangles even.
    fn collapse_all(&mut self, risky: bool) -> bool {
        let mut left_out = false;
        let (mut star, mut cavity, mut order) = (Star::new(self.vertices.len()), Cavity::default(), Vec::new());
        let unsettled = |&vertex: &u32| self.leaving[vertex as usize] != NONE && !self.vertex(vertex).settled;
        let mut round = Vec::from_iter((0..self.vertices.len() as u32).filter(unsettled));
        let (mut next_round, mut resting) = (Vec::new(), vec![false; self.vertices.len()]);
        while !round.is_empty() {
            for &vertex in &round {
                if resting[vertex as usize] {
                    continue;
                }
                let Some(kind) = star.surround(self, vertex) else { continue };
                // On a smooth sheet, collapses seldom cause contact.
                let delicate = self.care == Care::Sure || kind.delicate && !(kind.smooth && self.care == Care::Hasty);
                if delicate && !risky {
                    left_out = true;
                    continue;
                }
                let gone = if kind.smooth {
                    star.heir(self, vertex, delicate).map(|heir| star.collapse(self, vertex, heir))
                } else {
                    let apex = cavity.surround(self, vertex).ok().and_then(|()| self.heir(vertex, &cavity, &mut order));
                    apex.map(|apex| {
                        let age = self.face(cavity.faces[0]).age / 2;
                        self.fill(&mut cavity, &apex, age);
                    })
                };
                if gone.is_none() {
                    self.vertices[vertex as usize].settled = true;
                    continue;
                }
                for &neighbour in star.rim() {
                    if !std::mem::replace(&mut resting[neighbour as usize], true) {
                        next_round.push(neighbour);
                    }
                }
            }
            next_round.iter().for_each(|&vertex| resting[vertex as usize] = false);
            std::mem::swap(&mut round, &mut next_round);
            next_round.clear();
        }
        left_out
    }

    /// The nearest neighbour into which `vertex` can collapse.
    #[inline]
    fn heir(&self, vertex: u32, cavity: &Cavity, order: &mut Vec<(f64, u32)>) -> Option<Apex> {
        let gone = self.vertex(vertex);
        if cavity.rim.len() > WIDEST_FAN {
            return None;
        }
        order.clear();
        for &(neighbour, _) in &cavity.rim {
            let other = self.vertex(neighbour);
            let square = (other.position - gone.position).norm_squared();
            // A corner gives way only to its own double.
            let distinct = gone.rank() == Vertex::CORNER && square > (SHARE * self.scale.tolerance).powi(2);
            if other.rank() >= gone.rank() && !distinct {
                order.push((square, neighbour));
            }
        }
        let mut floors = None;
        while !order.is_empty() {
            let nearest = (1..order.len()).fold(0, |best, i| if order[i].0 < order[best].0 { i } else { best });
            let heir = order.swap_remove(nearest).1;
            if self.may_inherit(gone, heir, cavity, &mut floors) && self.admits(cavity, &Apex::Old(heir)).is_ok() {
                return Some(Apex::Old(heir));
            }
        }
        None
    }

    /// Whether the fan from `heir` is close to the surface and well shaped. `floors` keeps the least facing and
    /// altitude that the old triangles allow, once they are needed.
    #[inline]
    fn may_inherit(&self, gone: &Vertex, heir: u32, cavity: &Cavity, floors: &mut Option<(f64, f64)>) -> bool {
        let (limit, apex, tip) = (SHARE * self.scale.tolerance, Apex::Old(heir), self.vertex(heir));
        let others = || cavity.rim.iter().filter(|stop| stop.0 != heir).map(|stop| self.vertex(stop.0));
        let too_long = |other: &Vertex| {
            let edge = other.position - tip.position;
            other.rank() == 1 && edge_error(-tip.normal(0).dot(&edge), other.normal(0).dot(&edge)) > limit
        };
        if tip.rank() == 1 && others().any(too_long) {
            return false;
        }
        let near_edge =
            |other: &Vertex| to_segment_squared(gone.position, tip.position, other.position) <= limit * limit;
        let carries_crease = |other: &Vertex| other.rank() > 1 && near_edge(other) && crease_error(tip, other) <= limit;
        if gone.rank() == 2 && !others().any(carries_crease) {
            return false;
        }
        let mut covered = gone.rank() > 1;
        for (_, a, b) in cavity.bases(&apex) {
            let (a, b) = (self.vertex(a), self.vertex(b));
            let fit = Fit::new([tip, a, b]);
            let shapely = |(facing, altitude): (f64, f64)| fit.facing() >= facing && fit.altitude >= altitude;
            // Corners may have any normal, so among them only the lost vertex shows a triangle that is turned over.
            let upright = || gone.rank() == Vertex::CORNER || gone.normal_toward(&fit.normal).dot(&fit.normal) > BLIND;
            let passes = fit.error <= limit
                && (tip.rank().max(a.rank()).max(b.rank()) < Vertex::CORNER || upright())
                && (shapely((FACING, ALTITUDE * self.scale.cell))
                    || fit.facing() > 0.0 && shapely(*floors.get_or_insert_with(|| self.floors(cavity))));
            if !passes {
                return false;
            }
            let corners = [tip.position, a.position, b.position];
            covered =
                covered || above_triangle_squared(gone.position, corners).is_some_and(|square| square <= limit * limit);
        }
        (covered || others().any(near_edge))
            && cavity.bases(&apex).all(|(_, a, b)| {
                let corners = [tip, self.vertex(a), self.vertex(b)];
                self.is_vouched_for(corners) && !self.is_pleat(corners, &Fit::new(corners))
            })
    }

    #[cold]
    fn floors(&self, cavity: &Cavity) -> (f64, f64) {
        let fits = cavity.faces.iter().map(|&face| self.fit(face));
        let (facing, altitude) = fits.fold((FACING, ALTITUDE * self.scale.cell), |(facing, altitude), fit| {
            (facing.min(fit.facing()), altitude.min(fit.altitude / 2.0))
        });
        (facing, altitude.max(self.scale.ulp).max(self.tree.grid.margin / 16.0))
    }
}
