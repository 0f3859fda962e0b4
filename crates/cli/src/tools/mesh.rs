//! Turns a solid into a sound triangle mesh.

use std::path::PathBuf;

use clap::Args;
use formwork::{
    core::part::Labels,
    io::{Content, Input, MeshFormat},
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
    /// The number of cells along the longest side [default: 256, or --voxels for a volume of 128 samples or more along
    /// a side, with no tolerance or region]
    #[arg(long, value_name = "N")]
    resolution: Option<usize>,
    /// Contour a sampled volume's own voxels, by marching cubes
    #[arg(long, conflicts_with_all = ["cell", "resolution"])]
    voxels: bool,
    /// The greatest distance between mesh and surface [default: a twentieth of a cell]
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// Mesh only this box, from its low corner to its high one, and cap the mesh there
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = region)]
    region: Option<Aabb>,
    /// Keep the triangles of the grid, without simplifying them
    #[arg(long)]
    uniform: bool,
    /// Keep only the shell that holds the most volume
    #[arg(long)]
    largest_shell: bool,
    /// Smooth by N passes, keeping each shell's volume. It implies --uniform
    #[arg(long, value_name = "N")]
    smoothing: Option<u8>,
    /// Print one JSON object with the keys triangles, cell and seconds
    #[arg(long)]
    json: bool,
}

impl Flags {
    fn resolution(&self, input: &Input) -> Resolution {
        const CELLS: usize = 256;
        // The default cells would show little between the samples of such a volume, and take far longer.
        let is_fine =
            matches!(input.content(), Content::Volume(it) if it.sizes().iter().any(|&size| 2 * size >= CELLS));
        match (self.cell, self.resolution) {
            (Some(size), _) => Resolution::cell_size(size),
            (_, Some(count)) => Resolution::cells(count),
            _ if self.voxels || is_fine && self.tolerance.is_none() && self.region.is_none() => Resolution::voxels(),
            _ => Resolution::cells(CELLS),
        }
    }
}

pub(crate) fn run(flags: Flags) -> Result {
    Mesh::check_path(&flags.output)?;
    let format = MeshFormat::from_path(&flags.output)?;
    let input = flags.input.open()?;
    let mut mesher =
        mesher_for(format, flags.resolution(&input)).with_uniform(flags.uniform || flags.smoothing.is_some());
    if let Some(tolerance) = flags.tolerance {
        mesher = mesher.with_tolerance(tolerance);
    }
    if let Some(region) = flags.region {
        mesher = mesher.with_region(region);
    }

    let meter = Meter::start("Meshing");
    let solid = build(&input)?;
    let meshed = mesher.with_progress(meter.progress()).mesh(&solid).map_err(|error| match error {
        MeshError::Unbounded => format!("{error} (--region X,Y,Z,X,Y,Z)"),
        _ => error.to_string(),
    })?;
    let mut cleaned = flags.largest_shell.then(|| meshed.mesh().largest_shell());
    if let Some(passes) = flags.smoothing {
        cleaned = Some(cleaned.as_ref().unwrap_or(meshed.mesh()).smoothed(passes)?);
    }
    let mesh = cleaned.as_ref().unwrap_or(meshed.mesh());
    let has_parts = format != MeshFormat::Stl && !Labels::of(&solid).is_blank();
    let colored =
        has_parts.then(|| if cleaned.is_some() { mesh.colored_by(&solid) } else { meshed.colored_by(&solid) });
    let time = meter.stop();

    let unit = input.unit().unwrap_or_default();
    match &colored {
        Some(colored) => format.save_in(unit, colored, &flags.output)?,
        None => format.save_in(unit, mesh, &flags.output)?,
    }
    warn(meshed.warnings().iter().map(|warning| with_remedy(warning, &meshed)));
    let triangles = mesh.triangles().len();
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
