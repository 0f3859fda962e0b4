//! OctoMap's full tree: for each known node, depth first, its log-odds as a little-endian `f32`, and a bit for each child.

use std::io::Write;

use formwork_octree::{LogOdds, OccupancyMap, Octree, Value};

use super::{
    VoxelError,
    header::{VoxelHeader, check_end},
    octomap::{DEPTH, centered, check_nodes, read_header, write_header},
};
use crate::FormatError;

pub(super) const MAGIC: &str = "# Octomap OcTree file";

/// The kinds of tree that hold log-odds, and how many bytes of colour follow those in a node.
const KINDS: [(&str, usize); 3] = [("OcTree", 0), ("OcTreeStamped", 0), ("ColorOcTree", 3)];

/// Reads OctoMap's `.ot`, as a tree of depth 16 around the origin. The colours of a `ColorOcTree` are left out.
///
/// ```
/// let bytes = b"# Octomap OcTree file\nid OcTree\nsize 2\nres 0.1\ndata\n\0\0\0\x40\x80\0\0\0\x40\0";
/// let map = formwork_formats::parse_ot(bytes)?;
/// assert_eq!((map.value_at([-1.0; 3])?.get(), map.value_at([1.0; 3])?.get()), (None, Some(2.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parse_ot(bytes: &[u8]) -> Result<OccupancyMap, VoxelError> {
    Ok(read_ot(bytes)?.0)
}

/// The map, and whether the file has colours.
pub(crate) fn read_ot(bytes: &[u8]) -> Result<(OccupancyMap, bool), VoxelError> {
    let (header, data) = VoxelHeader::split(bytes, MAGIC)?;
    let colors_of = |[id]: &[String; 1]| KINDS.iter().find(|kind| kind.0.eq_ignore_ascii_case(id)).map(|kind| kind.1);
    let id = header.get("id", "OcTree, OcTreeStamped or ColorOcTree", |id| colors_of(id).is_some())?;
    let colors = id.as_ref().and_then(colors_of).ok_or(VoxelError::Missing("id"))?;
    let (grid, stated) = read_header(&header)?;
    if stated == 0 && check_end(data).is_ok() {
        return Ok((Octree::new(grid), false));
    }
    // The children of the open node on each level. The root is read as child 0 of an extra level.
    let mut children = [1u8; DEPTH as usize + 2];
    let mut rest = Some(data);
    let mut found = 0;
    let mut fault = None;
    let map = Octree::from_blocks(grid, |block| {
        let level = block.level() as usize;
        if children[level + 1] >> block.index() & 1 == 0 {
            return Some(LogOdds::default());
        }
        let node = rest.as_mut().and_then(|rest| rest.split_off(..5 + colors));
        let Some(&[a, b, c, d, .., own]) = node else {
            rest = None;
            return Some(LogOdds::default());
        };
        found += 1;
        children[level] = own;
        let odds = LogOdds::new(f32::from_le_bytes([a, b, c, d]));
        (own == 0).then(|| odds.inspect_err(|_| _ = fault.get_or_insert(found)).unwrap_or_default())
    })?;
    check_nodes(stated, found, rest)?;
    fault.map_or(Ok((map, colors > 0)), |node| Err(VoxelError::NotANumber(node)))
}

/// Writes `tree` as OctoMap's `.ot`, with each value's [`log_odds`](Value::log_odds). Its grid must be one that
/// [`write_bt`](crate::write_bt) takes.
pub fn write_ot<V: Value>(out: &mut dyn Write, tree: &Octree<V>) -> Result<(), FormatError> {
    let nodes = encode(&centered(&tree.map(V::log_odds).map_err(VoxelError::from)?)?);
    write_header(out, MAGIC, nodes.len() as u64, tree.grid().cell_size())?;
    let bytes = nodes.iter().flat_map(|&(odds, children)| odds.to_le_bytes().into_iter().chain([children]));
    Ok(out.write_all(&Vec::from_iter(bytes))?)
}

/// Each known node's log-odds and children. Those of an inner node are the greatest below it.
fn encode(map: &OccupancyMap) -> Vec<(f32, u8)> {
    let mut nodes = Vec::<(f32, u8)>::new();
    // The index in `nodes` of the open node on each level.
    let mut open = [0; DEPTH as usize + 1];
    for (block, value) in map.nodes().filter(|&(_, value)| value != Some(LogOdds::default())) {
        let level = block.level() as usize;
        let odds = value.and_then(LogOdds::get).unwrap_or(f32::NEG_INFINITY);
        if let Some(&parent) = open.get(level + 1) {
            nodes[parent].1 |= 1 << block.index();
        }
        for &above in &open[level + 1..] {
            nodes[above].0 = nodes[above].0.max(odds);
        }
        open[level] = nodes.len();
        nodes.push((odds, 0));
    }
    nodes
}
