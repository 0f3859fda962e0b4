//! The limits of procedural models, held over all the nodes of a scene.

use std::{cell::RefCell, collections::HashMap};

use formwork_procedural::Limit;

use crate::{SceneError, SceneErrorKind};

/// All the nodes of a scene may together take this many times what one may. A forest of a hundred different trees then
/// fits, and a scene that does not is refused within seconds.
const NODES_AT_LIMIT: usize = 5;

/// The most of `limit` that a whole scene may take.
pub(crate) fn for_scene(limit: Limit) -> usize {
    /// A landscape may be four by four tiles of the deepest level.
    const TERRAINS_AT_LIMIT: usize = 16;
    limit.value() * if limit == Limit::Cells { TERRAINS_AT_LIMIT } else { NODES_AT_LIMIT }
}

/// What the nodes so far have taken of each limit.
#[derive(Default)]
pub(crate) struct Budget(RefCell<HashMap<Limit, usize>>);

impl Budget {
    pub(crate) fn spend(&self, limit: Limit, amount: usize) -> Result<(), SceneError> {
        let mut spent = self.0.borrow_mut();
        let total = spent.entry(limit).or_default();
        *total = total.saturating_add(amount);
        if *total > for_scene(limit) { Err(SceneErrorKind::TooLarge(limit).into()) } else { Ok(()) }
    }
}
