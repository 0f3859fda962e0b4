//! Turns a solid into a sound triangle mesh.

use std::path::PathBuf;

use clap::Args;
use formwork::{
    core::part::Labels,
    io::MeshFormat,
    mesh::{MeshError, Meshed, Warning},
    prelude::*,
};

use crate::{InputFlags, Meter, Report, Result, build, mesher_for, region, warn};

/// Turns a solid into a closed, manifold triangle mesh.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The mesh to write: .stl, or .obj, .ply, .3mf or .glb for colours
    #[arg(short, long, value_name = "OUT", default_value = "mesh.stl")]
    output: PathBuf,
    /// The side of a cell, in the model's units
    #[arg(long, value_name = "H", conflicts_with = "resolution")]
    cell: Option<f64>,
    /// The number of cells along the longest side
    #[arg(long, value_name = "N", default_value_t = 256)]
    resolution: usize,
    /// The greatest distance between mesh and surface [default: a twentieth of a cell]
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// Mesh only this box, from its low corner to its high one, and cap the mesh there
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = region)]
    region: Option<Aabb>,
    /// Keep the triangles of the grid, without simplifying them
    #[arg(long)]
    uniform: bool,
    /// Print one JSON object with the keys triangles, cell and seconds
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(flags: Flags) -> Result {
    Mesh::check_path(&flags.output)?;
    let format = MeshFormat::from_path(&flags.output)?;
    let resolution = flags.cell.map_or(Resolution::cells(flags.resolution), Resolution::cell_size);
    let mut mesher = mesher_for(format, resolution).with_uniform(flags.uniform);
    if let Some(tolerance) = flags.tolerance {
        mesher = mesher.with_tolerance(tolerance);
    }
    if let Some(region) = flags.region {
        mesher = mesher.with_region(region);
    }
    let input = flags.input.open()?;

    let meter = Meter::start("Meshing");
    let solid = build(&input)?;
    let meshed = mesher.with_progress(meter.progress()).mesh(&solid).map_err(|error| match error {
        MeshError::Unbounded => format!("{error} (--region X,Y,Z,X,Y,Z)"),
        _ => error.to_string(),
    })?;
    let has_parts = format != MeshFormat::Stl && !Labels::of(&solid).is_blank();
    let colored = has_parts.then(|| meshed.colored_by(&solid));
    let time = meter.stop();

    let unit = input.unit().unwrap_or_default();
    match &colored {
        Some(colored) => format.save_in(unit, colored, &flags.output)?,
        None => format.save_in(unit, meshed.mesh(), &flags.output)?,
    }
    warn(meshed.warnings().iter().map(|warning| with_remedy(warning, &meshed)));
    let triangles = meshed.mesh().triangles().len();
    let cell = meshed.cell();
    let summary = format!("Wrote {triangles} triangles to {}, from cells of {cell:.3e}", flags.output.display());
    Report::new(time).with("triangles", triangles).with("cell", cell).print(flags.json, summary)
}

/// A warning, with the flag that would answer it.
fn with_remedy(warning: &Warning, meshed: &Meshed) -> String {
    match warning {
        Warning::TooThin { .. } => format!(
            "{warning} (it is under {:.1e} thick; --cell {:.1e} may keep it)",
            meshed.cell(),
            meshed.cell() / 4.0
        ),
        Warning::OutOfTolerance { .. } => format!("{warning} (--cell {:.1e} comes closer)", meshed.cell() / 4.0),
        Warning::BelowPrecision { .. } => format!("{warning} (-o with .obj or .ply keeps it)"),
        _ => warning.to_string(),
    }
}
