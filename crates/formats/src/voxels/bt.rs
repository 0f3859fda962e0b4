//! OctoMap's binary tree (Hornung et al. 2013): a 16-bit word for each inner node, depth first, with two bits a child.

use std::io::Write;

use formwork_octree::{Grid, Occupancy, Octree, Value};

use super::{
    VoxelError,
    header::{VoxelHeader, check_end},
};
use crate::FormatError;

pub(super) const MAGIC: &str = "# Octomap OcTree binary file";

/// The depth of every OctoMap tree.
const DEPTH: u32 = 16;
/// The number of cells between the origin and a face of the root.
const REACH: i64 = 1 << (DEPTH - 1);
/// What each code stands for. `None` is an inner node.
const CODES: [Option<Occupancy>; 4] =
    [Some(Occupancy::Unknown), Some(Occupancy::Free), Some(Occupancy::Occupied), None];

/// Reads OctoMap's `.bt`, as a tree of depth 16 around the origin. It takes 16 times the file's size at most.
///
/// ```
/// use formwork_octree::Occupancy;
///
/// let map = formwork_formats::parse_bt(b"# Octomap OcTree binary file\nid OcTree\nsize 3\nres 0.1\ndata\n\x01\x80")?;
/// assert_eq!((map.value_at([-1.0; 3])?, map.value_at([1.0; 3])?), (Occupancy::Free, Occupancy::Occupied));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parse_bt(bytes: &[u8]) -> Result<Octree<Occupancy>, VoxelError> {
    let (header, mut data) = VoxelHeader::split(bytes, MAGIC)?;
    let [stated] = header.get("size", "a number of nodes", |_| true)?.ok_or(VoxelError::Missing("size"))?;
    let half = header.length("res")?.ok_or(VoxelError::Missing("res"))? * REACH as f64;
    let grid = Grid::new([-half; 3], 2.0 * half, DEPTH)?;
    if stated == 0 && check_end(data).is_ok() {
        return Ok(Octree::new(grid));
    }
    // The word of the open node on each level. The root is read as child 0 of an extra level, whose word marks it as
    // inner.
    let mut words = [3u16; DEPTH as usize + 2];
    let mut found = 0;
    let mut is_cut = false;
    let tree = Octree::from_blocks(grid, |block| {
        let level = block.level() as usize;
        let code = usize::from(words[level + 1] >> (2 * block.index()) & 3);
        found += u64::from(code != 0);
        if CODES[code].is_none() {
            let word = data.split_off(..2);
            is_cut |= word.is_none();
            words[level] = word.map_or(0, |word| u16::from_le_bytes([word[0], word[1]]));
        }
        CODES[code]
    })?;
    match (is_cut, found == stated) {
        (true, _) => Err(VoxelError::CutOff { unit: "nodes", stated, found }),
        (_, false) => Err(VoxelError::WrongCount { unit: "nodes", stated, found }),
        // OctoMap takes a root without children to be occupied.
        _ => check_end(data).map(|()| if found == 1 { Octree::uniform(grid, Occupancy::Occupied) } else { tree }),
    }
}

/// Writes `tree` as OctoMap's `.bt`. A filled cell is occupied, one with the default value is unknown, and any other is free.
///
/// The format has no offset, so the grid needs a [`lattice_offset`](Grid::lattice_offset), and the known cells must lie
/// within 32,768 cells of the origin.
pub fn write_bt<V: Value>(out: &mut dyn Write, tree: &Octree<V>) -> Result<(), FormatError> {
    let (words, size) = encode(&centered(tree)?);
    write!(out, "{MAGIC}\nid OcTree\nsize {size}\nres {:?}\ndata\n", tree.grid().cell_size())?;
    Ok(out.write_all(words.as_flattened())?)
}

/// The same cells, under OctoMap's root.
fn centered<V: Value>(tree: &Octree<V>) -> Result<Octree<Occupancy>, VoxelError> {
    let grid = tree.grid();
    let offset =
        grid.lattice_offset().ok_or(VoxelError::OffLattice { cell: grid.cell_size(), low: grid.low().into() })?;
    let known = tree.select(|value| value != V::default()).filled_range();
    let planes = known.into_iter().flatten().flat_map(|corner| (0..3).map(move |i| offset[i] + i64::from(corner[i])));
    if let Some(reach) = planes.map(i64::unsigned_abs).max().filter(|&reach| reach > REACH as u64) {
        return Err(VoxelError::OutOfReach(reach));
    }
    let map = tree.map(|value| match value {
        value if value.is_filled() => Occupancy::Occupied,
        value if value == V::default() => Occupancy::Unknown,
        _ => Occupancy::Free,
    })?;
    Ok(map.reframed(offset.map(|cells| -REACH - cells), DEPTH)?)
}

/// The words, and the number of nodes that are not unknown.
fn encode(map: &Octree<Occupancy>) -> (Vec<[u8; 2]>, u64) {
    let mut words = Vec::<[u8; 2]>::new();
    // The index in `words` of the open node on each level.
    let mut open = [0; DEPTH as usize + 1];
    let mut size = 0;
    for (block, value) in map.nodes().filter(|&(_, value)| value != CODES[0]) {
        let level = block.level() as usize;
        let code = CODES.iter().position(|&own| own == value).unwrap_or(0) as u8;
        size += 1;
        if block.level() < DEPTH {
            words[open[level + 1]][block.index() / 4] |= code << (block.index() % 4 * 2);
        } else if value.is_some() {
            // The root cannot be a leaf, so it gets eight equal children.
            return (vec![[0x55 * code; 2]], 9);
        }
        if value.is_none() {
            open[level] = words.len();
            words.push([0; 2]);
        }
    }
    (words, size)
}
