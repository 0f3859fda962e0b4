//! What OctoMap's two formats share: the header, and the root (Hornung et al. 2013).

use std::io::{self, Write};

use formwork_octree::{Grid, OccupancyMap, Octree, Value};

use super::{
    VoxelError,
    header::{VoxelHeader, check_end},
};

/// The depth of every OctoMap tree.
pub(super) const DEPTH: u32 = 16;
/// The number of cells between the origin and a face of the root.
const REACH: i64 = 1 << (DEPTH - 1);

/// The grid, and the number of nodes that the header promises.
pub(super) fn read_header(header: &VoxelHeader) -> Result<(Grid<3>, u64), VoxelError> {
    let [stated] = header.get("size", "a number of nodes", |_| true)?.ok_or(VoxelError::Missing("size"))?;
    let cell = header.length("res")?.ok_or(VoxelError::Missing("res"))?;
    Ok((*OccupancyMap::with_cell_size(cell)?.grid(), stated))
}

/// Checks the nodes that were `found` against the header. `rest` is what follows them, unless the data ran out.
pub(super) fn check_nodes(stated: u64, found: u64, rest: Option<&[u8]>) -> Result<(), VoxelError> {
    match rest {
        None => Err(VoxelError::CutOff { unit: "nodes", stated, found }),
        Some(_) if found != stated => Err(VoxelError::WrongCount { unit: "nodes", stated, found }),
        Some(rest) => check_end(rest),
    }
}

pub(super) fn write_header(out: &mut dyn Write, magic: &str, nodes: u64, cell: f64) -> io::Result<()> {
    write!(out, "{magic}\nid OcTree\nsize {nodes}\nres {cell:?}\ndata\n")
}

/// The same cells, under OctoMap's root.
pub(super) fn centered<V: Value>(tree: &Octree<V>) -> Result<Octree<V>, VoxelError> {
    let grid = tree.grid();
    let [low, high] = tree.select(|value| value != V::default()).filled_range().unwrap_or_default();
    // Moving would not help a tree that is too wide, so that is told first.
    let width = (0..3).fold(0, |width, axis| width.max(high[axis] - low[axis]));
    if width > 1 << DEPTH {
        return Err(VoxelError::TooWideForOctoMap(width));
    }
    let offset =
        grid.lattice_offset().ok_or(VoxelError::OffLattice { cell: grid.cell_size(), low: grid.low().into() })?;
    let planes = (0..3).flat_map(|axis| [low, high].map(|corner| offset[axis] + i64::from(corner[axis])));
    match planes.map(i64::unsigned_abs).max() {
        Some(reach) if width > 0 && reach > REACH as u64 => Err(VoxelError::OutOfReach(reach)),
        _ => Ok(tree.reframed(offset.map(|cells| -REACH - cells), DEPTH)?),
    }
}
