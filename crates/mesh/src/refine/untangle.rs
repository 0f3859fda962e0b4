//! Removes the contacts that untested edits have left, by edits that are tested.

use super::{
    cavity::{Apex, Cavity},
    fit::Fit,
    insert::Edit,
    patch::{Care, NONE, Patch},
};
use crate::vertex::Vertex;

use formwork_polyhedron::triple::Triple;

impl Patch<'_> {
    /// Collapses a vertex of each pair of faces that touch. The error lists a face of each pair that resists.
    pub(super) fn untangle(&mut self, mut pairs: Vec<[u32; 2]>) -> Result<(), Vec<u32>> {
        /// A crumpled spot has thousands of pairs, each slow to part. Editing its cube again with care costs less.
        const MOST_TRIES: usize = 512;
        let mut tries = 0..if self.care == Care::Sure { usize::MAX } else { MOST_TRIES };
        self.care = Care::Sure;
        loop {
            let before = pairs.len();
            // A face that has taken another's number since was tested, so it is in no contact.
            pairs.retain(|&pair| self.in_contact(pair) && !(tries.next().is_some() && self.part(pair)));
            if pairs.is_empty() {
                return Ok(());
            }
            if pairs.len() == before {
                return Err(pairs.into_iter().map(|pair| pair[0]).collect());
            }
        }
    }

    fn in_contact(&self, [a, b]: [u32; 2]) -> bool {
        self.face(a).alive
            && self.face(b).alive
            && if a == b { self.facet(a).is_flat() } else { self.facet(a).touches(&self.facet(b)) }
    }

    /// Collapses one of two faces, if that can be done.
    fn part(&mut self, pair: [u32; 2]) -> bool {
        self.least_collapse(&pair).map(|mut edit| self.fill(&mut edit.cavity, &edit.apex, 0)).is_some()
    }

    /// The sound collapse that replaces one of `faces` with the least error, if there is any.
    pub(super) fn least_collapse(&self, faces: &[u32]) -> Option<Edit> {
        /// A collapse may leave this many times the tolerance, for a repair to take up.
        const LEEWAY: f64 = 8.0;
        let cost = |corners: [&Vertex; 3]| {
            let fit = Fit::new(corners);
            fit.error / self.scale.tolerance + 4.0 * (1.0 - fit.facing())
        };
        self.cheapest_collapse(faces, cost, |_| LEEWAY)
    }

    /// The sound collapse of a corner of `faces` whose worst new triangle costs least, if that is below its `limit`.
    pub(super) fn cheapest_collapse(
        &self,
        faces: &[u32],
        cost: impl Fn([&Vertex; 3]) -> f64,
        limit: impl Fn(&Cavity) -> f64,
    ) -> Option<Edit> {
        let mut choices = Vec::new();
        for vertex in faces.iter().flat_map(|&face| self.face(face).vertices) {
            let mut cavity = Cavity::default();
            if self.leaving[vertex as usize] == NONE || cavity.surround(self, vertex).is_err() {
                continue;
            }
            // These fans may stand at any angle, so their contact must be tested at once.
            cavity.blunt = true;
            let limit = limit(&cavity);
            let heirs = cavity.rim.iter().filter(|stop| self.vertex(stop.0).rank() >= self.vertex(vertex).rank());
            for &(heir, _) in heirs {
                let apex = Apex::Old(heir);
                let fan = || cavity.bases(&apex).map(|(_, a, b)| [heir, a, b].each(|vertex| self.vertex(vertex)));
                let worst = fan().map(&cost).fold(0.0, f64::max);
                if worst < limit && fan().all(|corners| self.is_vouched_for(corners)) {
                    choices.push((worst, cavity.clone(), apex));
                }
            }
        }
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let chosen = choices.into_iter().find(|(_, cavity, apex)| self.admits(cavity, apex).is_ok());
        chosen.map(|(_, cavity, apex)| Edit { cavity, apex })
    }
}
