//! The binvox format (Min and Kazhdan): pairs of a value and a count, with y running fastest, then z, then x.

use std::io::{self, Write};

use formwork_octree::{Block, Grid, Octree, Value};

use super::{
    VoxelError,
    header::{VoxelHeader, check_end},
};
use crate::FormatError;

pub(super) const MAGIC: &str = "#binvox";

/// Deeper grids than this are cropped to their filled cells. A file takes at least 2 bytes for each 255 cells, which is
/// 64 MiB at this depth.
const DEEPEST_WHOLE: u32 = 11;
/// The deepest grid that is written. Its file takes at least half a GiB.
const DEEPEST: u32 = 12;

/// Reads `.binvox`. A cell is filled if its value is not 0. A cube whose side is no power of two is padded.
///
/// ```
/// let tree = formwork_formats::parse_binvox(b"#binvox 1\ndim 2 2 2\ndata\n\x00\x01\x01\x01\x00\x06")?;
/// assert_eq!(tree.filled_range(), Some([[0, 1, 0], [1, 2, 1]]));
/// # Ok::<(), formwork_formats::VoxelError>(())
/// ```
pub fn parse_binvox(bytes: &[u8]) -> Result<Octree, VoxelError> {
    parse(bytes, |label| label != 0)
}

/// As [`parse_binvox`], but keeps the values from 0 to 255 that version 2 allows.
pub fn parse_binvox_labels(bytes: &[u8]) -> Result<Octree<u8>, VoxelError> {
    parse(bytes, |label| label)
}

fn parse<V: Value>(bytes: &[u8], value: fn(u8) -> V) -> Result<Octree<V>, VoxelError> {
    let (header, data) = VoxelHeader::split(bytes, MAGIC)?;
    let is_cube = |&[x, y, z]: &[u32; 3]| x == y && y == z && (1..=1 << 21).contains(&x);
    let dim = header.get("dim", "three equal numbers from 1 to 2097152", is_cube)?;
    let [side, ..] = dim.ok_or(VoxelError::Missing("dim"))?;
    let low = header.get("translate", "three numbers", |low: &[f64; 3]| low.iter().all(|x| x.is_finite()))?;
    let scale = header.length("scale")?.unwrap_or(1.0);
    let padded = side.next_power_of_two();
    let grid = Grid::new(low.unwrap_or_default(), scale / f64::from(side) * f64::from(padded), padded.ilog2())?;
    let runs = CellRuns::new(data, side, value)?;
    Ok(Octree::from_blocks(grid, |block| runs.value_of(block))?)
}

/// The cells of a file as runs. They are never unpacked, so memory follows the file's length.
struct CellRuns<V> {
    side: u32,
    /// Each run's value, which differs from the last one's, and the number of cells up to its end.
    runs: Vec<(V, u64)>,
    /// The run in which each row along y starts.
    rows: Vec<usize>,
}

impl<V: Value> CellRuns<V> {
    fn new(mut data: &[u8], side: u32, value: fn(u8) -> V) -> Result<Self, VoxelError> {
        let mut runs = Vec::<(V, u64)>::new();
        let mut found = 0;
        let stated = u64::from(side).pow(3);
        // Some writers put a run of no cells after each full one, even the last.
        while let &[label, count, ref rest @ ..] = data
            && (found < stated || count == 0)
        {
            data = rest;
            found += u64::from(count);
            if count > 0 {
                runs.pop_if(|last| last.0 == value(label));
                runs.push((value(label), found));
            }
        }
        if found < stated {
            return Err(VoxelError::CutOff { unit: "cells", stated, found });
        }
        if found > stated {
            return Err(VoxelError::WrongCount { unit: "cells", stated, found });
        }
        check_end(data)?;
        // The data have now confirmed the header's side, so it is safe to allocate by it.
        let mut run = 0;
        let rows = (0..stated).step_by(side as usize).map(|start| {
            run += runs[run..].iter().take_while(|&&(_, end)| end <= start).count();
            run
        });
        Ok(Self { side, rows: rows.collect(), runs })
    }

    /// The value of the cells of `block`, if they have only one.
    fn value_of(&self, block: Block<3>) -> Option<V> {
        let [x, y, z] = block.corner().map(|low| low as usize..(low + block.size()).min(self.side) as usize);
        if x.is_empty() || y.is_empty() || z.is_empty() {
            return Some(V::default());
        }
        let is_padded = [&x, &y, &z].iter().any(|cells| cells.len() < block.size() as usize);
        let mut value = is_padded.then(V::default);
        let side = self.side as usize;
        for row in x.flat_map(|x| z.clone().map(move |z| x * side + z)) {
            let last = self.rows.get(row + 1).map_or(self.runs.len() - 1, |&run| run);
            let runs = &self.runs[self.rows[row]..=last];
            let start = row as u64 * side as u64;
            let (own, end) = runs[runs.partition_point(|&(_, end)| end <= start + y.start as u64)];
            if end < start + y.end as u64 || *value.get_or_insert(own) != own {
                return None;
            }
        }
        value
    }
}

/// Writes `tree` as `.binvox`. Values of 8 bits are kept as the labels of version 2.
///
/// A grid of more than 2,048 cells a side is cropped to its filled cells, which may span up to 4,096.
pub fn write_binvox<V: Value>(out: &mut dyn Write, tree: &Octree<V>) -> Result<(), FormatError> {
    let tree = if tree.grid().depth() > DEEPEST_WHOLE { &cropped(tree)? } else { tree };
    let side = tree.grid().cells();
    let scale = tree.grid().side();
    let [x, y, z] = tree.grid().low().into();
    let has_labels = V::BITS == 8;
    let label = |value: V| u8::from(value.is_filled()) * if has_labels { value.to_bits().max(1) as u8 } else { 1 };
    writeln!(out, "{MAGIC} {}\ndim {side} {side} {side}", 1 + u8::from(has_labels))?;
    writeln!(out, "translate {x:?} {y:?} {z:?}\nscale {scale:?}\ndata")?;
    // The label and the length of the run that is not yet written.
    let mut open = (0, 0);
    // The runs of one row along y.
    let mut row = Vec::<(u8, u64)>::new();
    for x in 0..side {
        let mut z = 0;
        while z < side {
            let mut y = 0;
            // The rows are the same until the smallest of their leaves ends.
            let mut repeats = side;
            row.clear();
            while y < side {
                let leaf = tree.leaf([x, y, z]).map_err(VoxelError::from)?;
                let own = label(leaf.value);
                let size = leaf.block.size();
                let before = row.pop_if(|last| last.0 == own).map_or(0, |last| last.1);
                row.push((own, before + u64::from(size)));
                y += size;
                repeats = repeats.min(size);
            }
            for &(own, count) in (0..repeats).flat_map(|_| &row) {
                if own != open.0 {
                    write_run(out, std::mem::replace(&mut open, (own, 0)))?;
                }
                open.1 += count;
            }
            z += repeats;
        }
    }
    Ok(write_run(out, open)?)
}

fn write_run(out: &mut dyn Write, (label, count): (u8, u64)) -> io::Result<()> {
    (0..count).step_by(255).try_for_each(|done| out.write_all(&[label, (count - done).min(255) as u8]))
}

/// The least cube that holds the filled cells.
fn cropped<V: Value>(tree: &Octree<V>) -> Result<Octree<V>, VoxelError> {
    let [low, high] = tree.filled_range().unwrap_or_default();
    match (0..3).fold(1, |width, axis| width.max(high[axis] - low[axis])) {
        width if width > 1 << DEEPEST => Err(VoxelError::TooWide(width)),
        width => Ok(tree.reframed(low.map(i64::from), u32::next_power_of_two(width).ilog2())?),
    }
}
