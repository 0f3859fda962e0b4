//! Offsets of solids that have fillets.
//!
//! A fillet's wedge is not offset as other parts are. Its offset would be tangent to that of its walls, where the least
//! error shows as a ridge and the mesher cannot join the two.

use formwork_core::{Operation, Shape, Solid};
use formwork_csg::Combine;

use super::parts::combination;
use crate::blend::Wedge;

/// A wedge is trimmed at most beside each wall and at each end.
const MOST_TRIMS: usize = 4;

/// A part of a boolean that is a round wedge.
pub(super) struct Fillet {
    wedge: Wedge,
    trims: Vec<Shape>,
}

impl Fillet {
    pub(super) fn of(part: &Shape) -> Option<Self> {
        let mut inner = part.clone();
        let mut trims = Vec::new();
        while trims.len() < MOST_TRIMS
            && let Some((Operation::Difference | Operation::Intersection, description)) = combination(&inner)
            && let [first, trim] = description.children()
        {
            trims.push(trim.clone());
            inner = first.clone();
        }
        let wedge = inner.downcast_ref::<Wedge>().filter(|wedge| wedge.tube().is_some())?;
        Some(Self { wedge: wedge.clone(), trims })
    }

    pub(super) fn can_grow(&self) -> bool {
        self.wedge.can_grow()
    }

    /// See [`Wedge::grown`]. Such a wedge is trimmed only at its ends. Those are within the walls, and need not move.
    pub(super) fn grown(self, distance: f64) -> Option<Shape> {
        Some(self.trims.into_iter().fold(Shape::new(self.wedge.grown(distance)?), Combine::difference))
    }
}

/// Whether `solid` has a fillet that cannot grow, so that its offset must come from the distance to all of it. An endless
/// solid has no such distance.
pub(super) fn must_stay_whole(solid: &Shape) -> bool {
    let Some((_, description)) = combination(solid) else { return false };
    description.children().iter().filter_map(Fillet::of).any(|fillet| !fillet.can_grow()) && solid.bounds().is_bounded()
}
