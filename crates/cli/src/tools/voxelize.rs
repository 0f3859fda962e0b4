//! Turns a solid into an octree, and saves it as a voxel file.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use formwork::{
    core::tight_bounds,
    io::{Content, VoxelFormat},
    octree::{TreeError, Value},
    prelude::*,
};

use crate::{InputFlags, Meter, Report, Result, build, region, warn};

/// Turns a solid or a cloud into an octree. A voxel file keeps its cells, unless a flag asks for others.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The file to write: .binvox, or OctoMap's .bt or .ot
    #[arg(short, long, value_name = "OUT", default_value = "voxels.binvox")]
    output: PathBuf,
    /// Use 2^N cells along the longest side. OctoMap's files may need one to align the grid with the origin
    /// [default: 8]
    #[arg(long, value_name = "N")]
    depth: Option<u32>,
    /// Which cells to fill [default: centers]
    #[arg(long, value_name = "KIND")]
    cells: Option<CoverageChoice>,
    /// Voxelize only this box, from its low corner to its high one
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = region)]
    region: Option<Aabb>,
    /// Print one JSON object with the keys volume, leaves (the filled ones), bytes (the tree's memory) and seconds
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum CoverageChoice {
    /// Those that are surely inside
    Inner,
    /// Those whose centre is inside
    Centers,
    /// Those that may touch the solid
    Outer,
}

pub(crate) fn run(flags: Flags) -> Result {
    <Octree>::check_path(&flags.output)?;
    let input = flags.input.open()?;
    let meter = Meter::start("Voxelizing");
    let keeps_cells = flags.depth.is_none() && flags.cells.is_none() && flags.region.is_none();
    match input.content() {
        Content::Map(map) if keeps_cells => finish(map.clone(), meter, &flags),
        Content::LogOdds(map) if keeps_cells => finish(map.clone(), meter, &flags),
        Content::Voxels(tree) if keeps_cells => finish(tree.clone(), meter, &flags),
        Content::Cloud(points) => {
            let within = Vec::from_iter(points.iter().copied().filter(|&p| flags.region.is_none_or(|r| r.contains(p))));
            let bounds = Aabb::from_points(within.iter().copied());
            // A point on the box's high faces needs a cell too, so the box grows by a little more than rounding.
            let margin = 1e-9 * bounds.size().max() + 8.0 * f64::EPSILON * bounds.magnitude();
            let grid = grid(&bounds.grown(margin), &flags)?;
            finish(Octree::from_points(grid, within)?, meter, &flags)
        }
        _ => finish(fill(build(&input)?, meter.progress(), &flags)?, meter, &flags),
    }
}

fn grid(bounds: &Aabb, flags: &Flags) -> Result<Grid<3>> {
    let depth = flags.depth.unwrap_or(8);
    let grid = match VoxelFormat::from_path(&flags.output)? {
        VoxelFormat::Bt | VoxelFormat::Ot => Grid::aligned_around(bounds, depth),
        _ => Grid::around(bounds, depth),
    };
    grid.map_err(|error| match error {
        TreeError::Unbounded => format!("{error} (--region X,Y,Z,X,Y,Z)").into(),
        _ => error.into(),
    })
}

fn fill(mut solid: Shape, progress: Progress, flags: &Flags) -> Result<Octree> {
    if let Some(region) = flags.region {
        solid = solid.intersection(Cuboid::new(region.size())?.translate(region.center().coords)?);
    }
    let grid = grid(&tight_bounds(&solid, Aabb::EVERYWHERE), flags)?;
    let coverage = match flags.cells {
        Some(CoverageChoice::Inner) => Coverage::Inner,
        Some(CoverageChoice::Outer) => Coverage::Outer,
        _ => Coverage::Centers,
    };
    Ok(Voxelizer::new(grid).with_coverage(coverage).with_progress(progress).voxelize(&solid)?)
}

/// Saves `tree`, and prints the report.
fn finish<V: Value>(mut tree: Octree<V>, meter: Meter, flags: &Flags) -> Result {
    let time = meter.stop();
    let grid = *tree.grid();
    let cell = grid.cell_size();
    let must_move = VoxelFormat::from_path(&flags.output)? != VoxelFormat::Binvox && grid.lattice_offset().is_none();
    if must_move {
        tree = tree.placed_at(grid.low().map(|x| (x / cell).round() * cell))?;
    }
    tree.save(&flags.output)?;
    if must_move {
        let moved = (tree.grid().low() - grid.low()).norm();
        warn([format!("OctoMap's files have no offset, so the cells were moved by {moved:.3e}")]);
    }
    if tree.is_empty() {
        warn(["no cell is filled"]);
    }

    let volume = tree.volume();
    let leaves = tree.filled_leaves().count();
    let bytes = tree.bytes();
    let name = flags.output.display();
    let summary =
        format!("Wrote {leaves} filled leaves to {name}, with cells of {cell:.3e} and a volume of {volume:.5e}");
    Report::new(time).with("volume", volume).with("leaves", leaves).with("bytes", bytes).print(flags.json, summary)
}
