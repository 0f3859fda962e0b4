//! The serialised forms. Each is read through its type's constructor.

use formwork_core::{ParameterError, parameter, serde_by_fields};
use nalgebra::SVector;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error, ser::SerializeSeq};

use crate::{Block, Grid, Point, PointTree, Tree, Value};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TreeForm<V, const D: usize> {
    grid: Grid<D>,
    /// In the order of [`Tree::nodes`].
    nodes: Vec<Option<V>>,
}

serde_by_fields!(Grid<D>, |it| {
    low: Point<D> = it.low(),
    side: f64 = it.side(),
    depth: u32 = it.depth(),
} => Self::new(low, side, depth)?);

serde_by_fields!(Block<D>, |it| { corner: SVector<u32, D> = it.corner.into(), level: u32 = it.level } => {
    let depth = Grid::<D>::MAX_DEPTH;
    parameter::within("level", level.into(), 0.0, depth.into())?;
    if let Some(&place) = corner.iter().find(|&&place| place >> depth != 0 || place >> level << level != place) {
        let wanted = format!("a multiple of 2^{level} below 2^{depth}");
        return Err(ParameterError::new("a corner's coordinate", place.into(), wanted).into());
    }
    Self { corner: corner.into(), level }
});

/// Serde has no form for an array of any length, but nalgebra has one for a vector.
pub(crate) mod cell {
    use super::*;

    pub(crate) fn serialize<S: Serializer, const D: usize>(cell: &[u32; D], serializer: S) -> Result<S::Ok, S::Error> {
        SVector::from(*cell).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, R: Deserializer<'de>, const D: usize>(reader: R) -> Result<[u32; D], R::Error> {
        SVector::<u32, D>::deserialize(reader).map(Into::into)
    }
}

impl<V: Value + Serialize, const D: usize> Serialize for Tree<V, D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        TreeForm { grid: self.grid, nodes: self.nodes().map(|(_, value)| value).collect() }.serialize(serializer)
    }
}

impl<'de, V: Value + Deserialize<'de>, const D: usize> Deserialize<'de> for Tree<V, D> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let TreeForm { grid, nodes } = TreeForm::<V, D>::deserialize(deserializer)?;
        let mut used = 0;
        let tree = Self::from_blocks(grid, |_| {
            used += 1;
            nodes.get(used - 1).copied().unwrap_or(Some(V::default()))
        });
        if tree.is_ok() && used != nodes.len() {
            return Err(R::Error::custom(format!("there are {} nodes, but they call for {used}", nodes.len())));
        }
        tree.map_err(R::Error::custom)
    }
}

/// A list of pairs of a point and its payload.
impl<T: Serialize, const D: usize> Serialize for PointTree<T, D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Some formats need the length first.
        let mut list = serializer.serialize_seq(Some(self.len()))?;
        self.iter().try_for_each(|entry| list.serialize_element(&entry))?;
        list.end()
    }
}

impl<'de, T: Deserialize<'de>, const D: usize> Deserialize<'de> for PointTree<T, D> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        Self::from_points(Vec::<(Point<D>, T)>::deserialize(deserializer)?).map_err(R::Error::custom)
    }
}
