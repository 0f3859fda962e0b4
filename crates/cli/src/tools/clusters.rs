//! Wraps each class of labelled points in a coloured blob.

use std::{f64::consts::TAU, path::PathBuf};

use clap::Args;
use formwork::{
    core::{ColoredMesh, Random},
    fit::{Class, ClassWrapper, Classes},
    io::{Columns, LabeledPoints},
    prelude::*,
    render::{Layer, Picture},
};
use serde_json::json;

use crate::{Meter, Report, Result, size, warn};

/// Wraps each class of labelled points in a coloured blob.
///
/// A picture has a key, and that of 2D data is a chart with the points.
#[derive(Args)]
pub(crate) struct Flags {
    /// A table with two or three coordinates and a label in each row [default: four made-up classes]
    #[arg(value_name = "POINTS.csv")]
    points: Option<PathBuf>,
    /// What to write: a picture (.png), a scene (.json) or a mesh (.ply, .obj, .3mf, .glb, or .stl without colours)
    #[arg(short, long, value_name = "OUT", default_value = "clusters.png")]
    output: PathBuf,
    /// The sum on the surface, to which a point adds 1 at its own place. Below 1, the blobs hold every point
    #[arg(long, value_name = "T", default_value_t = 0.5)]
    threshold: f64,
    /// The standard deviation of each point's Gaussian [default: from the spacing of each class]
    #[arg(long, value_name = "W")]
    width: Option<f64>,
    /// The column of the labels, by its name or its number from 1 [default: found by its name or its text]
    #[arg(long, value_name = "COLUMN", requires = "points")]
    label: Option<String>,
    /// The two or three columns of the coordinates [default: x, y and z, or the first that hold numbers]
    #[arg(long, value_name = "A,B[,C]", value_delimiter = ',', requires = "points")]
    columns: Option<Vec<String>>,
    /// Scale each coordinate to a mean of 0 and a standard deviation of 1
    #[arg(long, requires = "points")]
    standardize: bool,
    /// A picture's width and height in pixels, without its key
    #[arg(long, value_name = "WxH", default_value = "900x700", value_parser = size)]
    size: [u32; 2],
    /// A mesh's number of cells along the longest side
    #[arg(long, value_name = "N", default_value_t = 128)]
    resolution: usize,
    /// Print one JSON object with the keys points, dimension, classes and seconds
    #[arg(long)]
    json: bool,
}

enum ClustersOutput {
    Picture(Picture),
    Scene(Scene),
    Mesh(ColoredMesh),
}

/// The built-in points: a ring, an arch through it, and two clouds.
fn example_points() -> Vec<(&'static str, Point)> {
    let mut random = Random::new(1);
    let point = |index: usize| {
        let (sin, cos) = (TAU * random.uniform()).sin_cos();
        let (name, middle, scatter) = match index % 6 {
            0 | 1 => ("ring", [2.5 * cos, 2.5 * sin, 0.0], 0.14),
            2 | 3 => ("arch", [2.4 + 2.4 * cos, 0.0, 3.4 * sin.abs() - 0.8], 0.14),
            4 => ("tight cloud", [-2.0, 1.0, 2.6], 0.25),
            _ => ("loose cloud", [3.6, -3.2, -1.0], 0.4),
        };
        (name, Point::from(middle.map(|x| x + scatter * random.gaussian())))
    };
    (0..600).map(point).collect()
}

fn read(flags: &Flags, path: &PathBuf) -> Result<LabeledPoints> {
    /// Beyond this ratio of spreads, round blobs hide all structure along the shorter axis.
    const LOPSIDED: f64 = 20.0;
    let mut columns = Columns::new();
    if let Some(label) = &flags.label {
        columns = columns.with_label(label);
    }
    if let Some(axes) = &flags.columns {
        columns = columns.with_axes(axes);
    }
    let table = LabeledPoints::open(path, &columns)?;
    warn(table.warnings());
    let table = if flags.standardize { table.standardized() } else { table };
    let spreads = table.spreads();
    let is_lopsided = spreads.iter().any(|&spread| spread > 0.0 && LOPSIDED * spread < spreads.max());
    if is_lopsided {
        warn(["the coordinates differ much in spread; if their units differ, use --standardize"]);
    }
    Ok(table)
}

fn draw(classes: &Classes, dimension: usize, renderer: &Renderer) -> Result<Picture> {
    let layer = |class: &Class| Layer::new(class.blobs().clone(), class.color()).with_dots(class.points());
    let picture = if dimension == 2 {
        let layers = classes.iter().map(layer).collect::<Result<Vec<_>, _>>()?;
        renderer.picture_of_layers(&layers, Plane::at_z(0.0)?, Aabb::EVERYWHERE)?
    } else {
        renderer.picture(classes.solid())?
    };
    Ok(picture.with_key(classes.iter().map(|class| (class.name(), class.color()))))
}

pub(crate) fn run(flags: Flags) -> Result {
    let extension = flags.output.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("png") => Picture::check_path(&flags.output)?,
        Some("json") => Scene::check_path(&flags.output)?,
        _ => Mesh::check_path(&flags.output)
            .map_err(|error| format!("{error} (for a picture .png, for a scene .json)"))?,
    }
    let renderer = Renderer::new(flags.size[0], flags.size[1])?;
    let table = flags.points.as_ref().map(|path| read(&flags, path)).transpose()?;
    let (points, dimension) = match &table {
        Some(table) => (table.iter().collect(), table.dimension()),
        None => (example_points(), 3),
    };

    let meter = Meter::start("Wrapping");
    let mut wrapper = ClassWrapper::new().with_threshold(flags.threshold);
    if let Some(width) = flags.width {
        wrapper = wrapper.with_width(width);
    }
    let classes = wrapper.wrap(points.iter().copied())?;
    let output = match extension.to_str() {
        Some("png") => ClustersOutput::Picture(draw(&classes, dimension, &renderer.with_progress(meter.progress()))?),
        Some("json") => ClustersOutput::Scene(Scene::from(&classes)),
        _ => {
            let mesher = Mesher::new(Resolution::cells(flags.resolution)).with_progress(meter.progress());
            let meshed = mesher.mesh(classes.solid())?;
            warn(meshed.warnings());
            ClustersOutput::Mesh(meshed.mesh().colored_by(classes.solid()))
        }
    };
    let time = meter.stop();

    match output {
        ClustersOutput::Picture(picture) => picture.save(&flags.output)?,
        ClustersOutput::Scene(scene) => scene.save(&flags.output)?,
        ClustersOutput::Mesh(mesh) => mesh.save(&flags.output)?,
    }
    let mut list = Vec::new();
    let mut held = 0;
    for class in classes.iter() {
        let inside = class.points().filter(|&point| class.blobs().contains(point)).count();
        let name = class.name();
        if inside == 0 {
            warn([format!("no point of {name:?} reaches the threshold")]);
        }
        let color = class.color().to_string();
        let count = class.points().len();
        list.push(json!({"name": name, "color": color, "points": count, "inside": inside, "width": class.width()}));
        held += inside;
    }
    let blobs = if list.len() == 1 { "1 class".into() } else { format!("{} classes", list.len()) };
    let summary = format!(
        "Wrote {blobs} in {dimension}D to {}, with {held} of {} points inside",
        flags.output.display(),
        points.len()
    );
    let report = Report::new(time).with("points", points.len()).with("dimension", dimension);
    report.with("classes", list).print(flags.json, summary)
}
