//! OctoMap's binary tree (Hornung et al. 2013): a 16-bit word for each inner node, depth first, with two bits a child.

use std::io::Write;

use formwork_octree::{Occupancy, Octree, Value};

use super::{
    VoxelError,
    header::{VoxelHeader, check_end},
    octomap::{DEPTH, centered, check_nodes, read_header, write_header},
};
use crate::FormatError;

pub(super) const MAGIC: &str = "# Octomap OcTree binary file";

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
    let (grid, stated) = read_header(&header)?;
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
    check_nodes(stated, found, (!is_cut).then_some(data))?;
    // OctoMap takes a root without children to be occupied.
    Ok(if found == 1 { Octree::uniform(grid, Occupancy::Occupied) } else { tree })
}

/// Writes `tree` as OctoMap's `.bt`. A filled cell is occupied, one with the default value is unknown, and any other is free.
///
/// The format has no offset, so the grid needs a [`lattice_offset`](formwork_octree::Grid::lattice_offset), and the known cells must lie
/// within 32,768 cells of the origin.
pub fn write_bt<V: Value>(out: &mut dyn Write, tree: &Octree<V>) -> Result<(), FormatError> {
    let map = tree.map(|value| value.log_odds().occupancy()).map_err(VoxelError::from)?;
    let (words, size) = encode(&centered(&map)?);
    write_header(out, MAGIC, size, tree.grid().cell_size())?;
    Ok(out.write_all(words.as_flattened())?)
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
