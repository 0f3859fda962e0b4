//! Measures a solid.

use clap::Args;
use formwork::{
    core::{MeasureError, Measures},
    io::Content,
    mesh::MeasureFaces,
    prelude::*,
};

use crate::{InputFlags, Meter, Report, Result, SensorFlags, build, region, warn};

/// Gives a solid's volume, area, centroid, inertia and bounds, at density 1, or counts the points of a cloud.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The relative error to reach
    #[arg(long, value_name = "T", default_value_t = 1e-3)]
    tolerance: f64,
    /// Also find sure bounds on the volume, from this many cells along the longest side
    #[arg(long, value_name = "N")]
    sure: Option<usize>,
    /// Measure only this box, from its low corner to its high one. Its walls count toward the area
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = region)]
    region: Option<Aabb>,
    /// Print one JSON object with the keys volume, area, centroid, inertia (about the centroid), bounds, error and
    /// seconds. An empty solid's centroid and bounds are null. For a mesh file, triangles, area and bounds are the
    /// file's own, and the rest is of the mended solid. A cloud has points (the finite ones) and bounds
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sensor: SensorFlags,
}

/// A line of the printed table.
fn row(name: &str, numbers: &[f64]) -> String {
    numbers.iter().fold(format!("{name:16}"), |row, number| format!("{row}{number:17.8e}")) + "\n"
}

fn corners(bounds: Aabb) -> Option<[[f64; 3]; 2]> {
    (!bounds.is_empty()).then(|| [bounds.low().into(), bounds.high().into()])
}

fn corner_rows(bounds: Aabb) -> String {
    corners(bounds).map_or(String::new(), |[low, high]| row("Low corner", &low) + &row("High corner", &high))
}

/// Reports the number of points in a cloud, and their bounds.
fn measure_cloud(mut points: Vec<Point>, flags: &Flags) -> Result {
    let meter = Meter::start("Measuring");
    points.retain(|&point| flags.region.is_none_or(|region| region.contains(point)));
    let count = points.len();
    let bounds = Aabb::from_points(points);
    let report = Report::new(meter.stop()).with("points", count).with("bounds", corners(bounds));
    report.print(flags.json, format!("{}The cloud has {count} points", corner_rows(bounds)))
}

/// The exact measures of a mesh or an octree. Other solids are measured by their faces, or with rays.
fn exact(solid: &Shape) -> Option<Measures> {
    let mesh = solid.downcast_ref::<MeshSolid>().filter(|mesh| !mesh.is_tangled());
    mesh.map(MeshSolid::measures).or_else(|| solid.downcast_ref::<Octree>().map(Octree::measures))
}

pub(crate) fn run(flags: Flags) -> Result {
    let input = flags.input.open_seen_by(&flags.sensor)?;
    if let Content::Cloud(_) | Content::Ranges(_) = input.content() {
        return measure_cloud(flags.sensor.cloud(&input)?.points().to_vec(), &flags);
    }

    let meter = Meter::start("Measuring");
    let mut solid = build(&input)?;
    if let Some(region) = flags.region {
        solid = Shape::new(solid.intersection(Cuboid::new(region.size())?.translate(region.center().coords)?));
    }
    let measurer = Measurer::new().with_tolerance(flags.tolerance).with_progress(meter.progress());
    let explain = |error: MeasureError| match error {
        MeasureError::Unbounded => format!("{error} (--region X,Y,Z,X,Y,Z)"),
        _ => error.to_string(),
    };
    let sure = flags.sure.map(|cells| measurer.volume_bounds(&solid, cells)).transpose().map_err(explain)?;
    let measures = match exact(&solid) {
        Some(measures) => measures,
        None => measurer.measure_faces(&solid).map_err(explain)?,
    };
    let time = meter.stop();

    // A mesh file's own triangles give the area and the bounds, whatever had to be mended for the rest.
    let given =
        if let (Content::Mesh(mesh), None) = (input.content(), flags.region) { Some(mesh.mesh()) } else { None };
    let (area, bounds) = given.map_or((measures.area(), measures.bounds()), |mesh| (mesh.area(), mesh.bounds()));
    let volume = measures.volume();
    let error = measures.error();
    let centroid = measures.centroid().map(<[f64; 3]>::from);
    let inertia: [[f64; 3]; 3] = measures.inertia().into();
    if centroid.is_none() {
        warn(["the solid is empty"]);
    }

    let mut table = row("Volume", &[volume]) + &row("Area", &[area]);
    let mut report = Report::new(time).with("volume", volume).with("area", area).with("error", error);
    if let Some(count) = given.map(|mesh| mesh.triangles().len()) {
        table += &format!("{:16}{count:17}\n", "Triangles");
        report = report.with("triangles", count);
    }
    if let Some(sure) = sure {
        table += &row("Sure volume", &[sure.low(), sure.high()]);
        report = report.with("volume_bounds", [sure.low(), sure.high()]);
    }
    if let Some(centroid) = centroid {
        let rows = [("Centroid", centroid), ("Inertia", inertia[0]), ("", inertia[1]), ("", inertia[2])];
        table.extend(rows.map(|(name, numbers)| row(name, &numbers)));
    }
    let accuracy = if error > 0.0 { format!("is about {error:.1e} or less") } else { "is that of rounding".into() };
    let report = report.with("centroid", centroid).with("inertia", inertia).with("bounds", corners(bounds));
    report.print(flags.json, format!("{table}{}The relative error {accuracy}", corner_rows(bounds)))
}
