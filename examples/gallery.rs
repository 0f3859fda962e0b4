//! Draws several solids in a row.

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use formwork::{core::tight_bounds, csg::combine, io::Input, prelude::*, render::Picture};
use formwork_cli::{Meter, Reading, Report, Result, build, run, size};

/// Draws solids in a row, each scaled to fit a cell of the same size.
#[derive(Parser)]
#[command(name = "gallery")]
struct Flags {
    /// Scenes, meshes, volumes, voxels or molecules [default: seven built-in models]
    inputs: Vec<PathBuf>,
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png", default_value = "gallery.png")]
    output: PathBuf,
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1400x310", value_parser = size)]
    size: [u32; 2],
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

const MODELS: [&[u8]; 7] = [
    include_bytes!("scenes/rook.json"),
    include_bytes!("scenes/vase.json"),
    include_bytes!("scenes/knot.json"),
    include_bytes!("scenes/die.json"),
    include_bytes!("scenes/bracket.json"),
    include_bytes!("scenes/tree.json"),
    include_bytes!("scenes/splash.json"),
];
/// Cells are 1 wide and this high.
const HEIGHT: f64 = 1.5;

/// Stands a solid in the cell at x = `place`, turned to show two sides.
fn stand(input: &Input, place: usize) -> Result<Shape> {
    let solid = build(input)?.rotate(Vector::z(), -0.6)?;
    let bounds = tight_bounds(&solid, Aabb::EVERYWHERE);
    if bounds.is_empty() || !bounds.is_bounded() {
        return Err(format!("solid {} is empty or endless, so it fits no cell", place + 1).into());
    }
    let foot = Vector::new(bounds.center().x, bounds.center().y, bounds.low().z);
    let scale = 0.85 / bounds.size().xy().max().max(bounds.size().z / HEIGHT);
    Ok(solid.translate(-foot)?.scale(scale)?.translate([place as f64, 0.0, 0.0])?)
}

fn gallery(flags: Flags) -> Result {
    let [width, height] = flags.size;
    let renderer = Renderer::new(width, height)?;
    Picture::check_path(&flags.output)?;
    let inputs = match &flags.inputs[..] {
        [] => MODELS.iter().map(|&text| Input::parse("model.json", text)).collect::<Result<Vec<_>, _>>()?,
        paths => paths.iter().map(|path| flags.reading.open(path)).collect::<Result<_, _>>()?,
    };

    let meter = Meter::start("Rendering");
    let solids = inputs.iter().enumerate().map(|(place, input)| stand(input, place));
    let row = combine(Operation::Union, solids.collect::<Result<Vec<_>>>()?)?;
    let length = inputs.len() as f64;
    let middle = Point::new((length - 1.0) / 2.0, 0.0, 0.4 * HEIGHT);
    let seen = (1.05 * HEIGHT).max(length * f64::from(height) / f64::from(width));
    let camera = Camera::orthographic(middle + Vector::new(0.0, -4.0, 1.8), middle, Vector::z(), seen)?;
    let picture = renderer.with_camera(camera).with_progress(meter.progress()).picture(&row)?;
    let time = meter.stop();

    picture.save(&flags.output)?;
    let summary = format!("Wrote {}: {width}x{height} pixels", flags.output.display());
    Report::new(time).with("hits", picture.hits()).print(flags.json, summary)
}

fn main() -> ExitCode {
    run(gallery)
}
