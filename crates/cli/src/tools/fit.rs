//! Fits a solid to a scan.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use formwork::{
    csg::combine,
    fit::{Fit, scan},
    io::Reader,
    prelude::*,
    render::{Framing, Picture},
};

use crate::{Meter, Report, Result, SensorFlags, numbers, point_spheres, warn};

/// Fits superellipsoids or blobs to points, and writes them as a scene.
#[derive(Args)]
pub(crate) struct Flags {
    /// A point cloud, a range image, or a mesh's vertices [default: a noisy scan of a bar of soap]
    points: Option<PathBuf>,
    /// The scene to write
    #[arg(short, long, value_name = "OUT.json", default_value = "fit.json")]
    output: PathBuf,
    /// What to fit
    #[arg(long, value_enum, default_value = "superquadric")]
    model: ModelChoice,
    /// The most parts or sources [default: the points decide on up to 16 parts; 40 sources]
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    /// First remove the table's plane, and keep the largest cluster above it
    #[arg(long)]
    table: bool,
    /// Also draw the fit among its points, with the outliers in red
    #[arg(long, value_name = "OUT.png")]
    picture: Option<PathBuf>,
    /// Where that picture is seen from [default: a view of the whole fit]
    #[arg(long, value_name = "X,Y,Z", requires = "picture", value_parser = numbers::<3>)]
    picture_eye: Option<[f64; 3]>,
    /// The direction that points up in it [default: z]
    #[arg(long, value_name = "X,Y,Z", requires = "picture", value_parser = numbers::<3>)]
    picture_up: Option<[f64; 3]>,
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sensor: SensorFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum ModelChoice {
    /// One superellipsoid
    Superquadric,
    /// One that is tapered, if the points call for it
    Tapered,
    /// One that is bent or tapered, if the points call for it
    Bent,
    /// A union of superellipsoids, which may be tapered and bent
    Parts,
    /// A sum of Gaussian sources
    Blobs,
}

fn read(flags: &Flags) -> Result<Vec<Point>> {
    let Some(path) = &flags.points else {
        let soap = Superellipsoid::new([0.045, 0.03, 0.015], [0.6, 0.4])?.rotate([1.0, 2.0, 0.0], 0.3)?;
        let scan = Renderer::new(64, 48)?.scan(&soap)?.with_noise(0.0005, 0)?;
        return Ok(scan.points().iter().map(|found| found.point).collect());
    };
    let input = flags.sensor.set_up(Reader::new()).open(path)?;
    warn(input.warnings());
    Ok(flags.sensor.cloud(&input)?.points().to_vec())
}

/// The largest cluster of points above the plane of the table that the scanned objects stand on.
fn largest_object(points: &[Point]) -> Result<Vec<Point>> {
    let above = scan::find_table(points)?.above(points);
    let largest = scan::clusters(&above, None)?.into_iter().next().ok_or("nothing stands on the table")?;
    Ok(largest.into_iter().map(|index| above[index]).collect())
}

/// A picture of the fit among its points, with a colour for each primitive.
fn draw(fit: &Fit, points: &[Point], flags: &Flags) -> Result<Picture> {
    const COLORS: [[u8; 3]; 6] =
        [[231, 162, 111], [126, 176, 213], [178, 224, 97], [189, 126, 190], [255, 238, 101], [139, 211, 199]];
    /// The most points that are drawn. More would hide the fit.
    const MOST_DOTS: usize = 3000;
    let mut shown = Vec::new();
    if fit.primitives().is_empty() {
        shown.push(fit.solid().clone());
    }
    for (primitive, &color) in fit.primitives().iter().zip(COLORS.iter().cycle()) {
        shown.push(primitive.to_solid()?.colored(Color::new(color))?);
    }
    let dots = scan::thin(points, MOST_DOTS);
    let size = fit.solid().bounds().size().max();
    // The camera frames the fit and its inliers. Outliers may be far away.
    let mut framed = fit.solid().clone();
    for (is_inlier, color) in [(true, [40, 50, 70]), (false, [220, 30, 30])] {
        let indices = dots.iter().filter(|&&index| fit.labels()[index].is_some() == is_inlier);
        let centers = Vec::from_iter(indices.map(|&index| points[index]));
        if centers.is_empty() {
            continue;
        }
        let size = if is_inlier { Aabb::from_points(centers.iter().copied()).size().max() } else { size };
        let spheres = point_spheres(&centers, Some(size / 250.0))?.colored(Color::new(color))?;
        if is_inlier {
            framed = Shape::new(framed.union(spheres.clone()));
        }
        shown.push(spheres);
    }
    let mut framing = Framing::default();
    if let Some(eye) = flags.picture_eye {
        framing = framing.with_eye(eye);
    }
    if let Some(up) = flags.picture_up {
        framing = framing.with_up(up);
    }
    let camera = framing.camera(&framed, 4.0 / 3.0)?;
    Ok(Renderer::new(1024, 768)?.with_camera(camera).with_shadows(false).picture(&combine(Operation::Union, shown)?)?)
}

pub(crate) fn run(flags: Flags) -> Result {
    Scene::check_path(&flags.output)?;
    if let Some(path) = &flags.picture {
        Picture::check_path(path)?;
    }
    let mut fitter = Fitter::new(match flags.model {
        ModelChoice::Superquadric => Model::Superquadric,
        ModelChoice::Tapered => Model::Tapered,
        ModelChoice::Bent => Model::Bent,
        ModelChoice::Parts => Model::Parts,
        ModelChoice::Blobs => Model::Blobs,
    });
    if flags.count.is_some_and(|count| count > 1) && !matches!(flags.model, ModelChoice::Parts | ModelChoice::Blobs) {
        return Err("--count needs --model parts or blobs".into());
    }
    if let Some(count) = flags.count {
        fitter = fitter.with_count(count);
    }
    let points = read(&flags)?;

    let meter = Meter::start("Fitting");
    let points = if flags.table { largest_object(&points)? } else { points };
    let fit = fitter.with_progress(meter.progress()).fit(&points)?;
    let time = meter.stop();

    let picture = match &flags.picture {
        Some(path) => Some((draw(&fit, &points, &flags)?, path)),
        None => None,
    };
    Scene::from(&fit).save(&flags.output)?;
    let mut wrote = flags.output.display().to_string();
    if let Some((picture, path)) = picture {
        picture.save(path)?;
        wrote += &format!(" and {}", path.display());
    }
    if !fit.converged() {
        warn(["the fit was still improving when it was stopped"]);
    }
    let parts = fit.primitives().len() + fit.sources().len();
    let residual = fit.residual();
    let inliers = fit.inliers();
    let summary = format!("Wrote {wrote}: {parts} part(s), {residual:.3e} from {inliers} of {} points", points.len());
    let report = Report::new(time).with("residual", residual).with("parts", parts).with("points", points.len());
    let report = report.with("inliers", inliers).with("noise", fit.noise()).with("converged", fit.converged());
    report.print(flags.json, summary)
}
