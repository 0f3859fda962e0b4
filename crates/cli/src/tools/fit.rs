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

use crate::{Meter, Report, Result, Sensor, beads, numbers, warn};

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
    model: Kind,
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
    sensor: Sensor,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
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
    flags.sensor.points(&input)
}

fn largest_object(points: &[Point]) -> Result<Vec<Point>> {
    let above = scan::find_table(points)?.above(points);
    let largest = scan::clusters(&above, None)?.into_iter().next().ok_or("nothing stands on the table")?;
    Ok(largest.into_iter().map(|index| above[index]).collect())
}

fn draw(fit: &Fit, points: &[Point], flags: &Flags) -> Result<Picture> {
    const COLORS: [[u8; 3]; 6] =
        [[231, 162, 111], [126, 176, 213], [178, 224, 97], [189, 126, 190], [255, 238, 101], [139, 211, 199]];
    let mut shown = Vec::from_iter(fit.primitives().is_empty().then(|| fit.solid().clone()));
    for (primitive, &color) in fit.primitives().iter().zip(COLORS.iter().cycle()) {
        shown.push(primitive.to_solid()?.colored(Color::new(color))?);
    }
    let dots = Vec::from_iter(
        scan::thin(points, 3000).into_iter().map(|index| (points[index], fit.labels()[index].is_some())),
    );
    let size = fit.solid().bounds().size().max();
    let mut framed = fit.solid().clone();
    for (is_inlier, color) in [(true, [40, 50, 70]), (false, [220, 30, 30])] {
        let some = Vec::from_iter(dots.iter().filter(|dot| dot.1 == is_inlier).map(|dot| dot.0));
        if !some.is_empty() {
            let size = if is_inlier { Aabb::from_points(some.iter().copied()).size().max() } else { size };
            let beads = beads(&some, Some(size / 250.0))?.colored(Color::new(color))?;
            framed = if is_inlier { Shape::new(framed.union(beads.clone())) } else { framed };
            shown.push(beads);
        }
    }
    let framing = flags.picture_eye.into_iter().fold(Framing::default(), Framing::with_eye);
    let camera = flags.picture_up.into_iter().fold(framing, Framing::with_up).camera(&framed, 4.0 / 3.0)?;
    Ok(Renderer::new(1024, 768)?.with_camera(camera).with_shadows(false).picture(&combine(Operation::Union, shown)?)?)
}

pub(crate) fn run(flags: Flags) -> Result {
    Scene::check_path(&flags.output)?;
    flags.picture.iter().try_for_each(Picture::check_path)?;
    let fitter = Fitter::new(match flags.model {
        Kind::Superquadric => Model::Superquadric,
        Kind::Tapered => Model::Tapered,
        Kind::Bent => Model::Bent,
        Kind::Parts => Model::Parts,
        Kind::Blobs => Model::Blobs,
    });
    if flags.count.is_some_and(|count| count > 1) && !matches!(flags.model, Kind::Parts | Kind::Blobs) {
        return Err("--count needs --model parts or blobs".into());
    }
    let points = read(&flags)?;

    let meter = Meter::start("Fitting");
    let points = if flags.table { largest_object(&points)? } else { points };
    let fit = flags.count.into_iter().fold(fitter, Fitter::with_count).with_progress(meter.progress()).fit(&points)?;
    let time = meter.stop();

    let picture =
        flags.picture.as_ref().map(|path| draw(&fit, &points, &flags).map(|picture| (picture, path))).transpose()?;
    Scene::from(&fit).save(&flags.output)?;
    let mut wrote = flags.output.display().to_string();
    if let Some((picture, path)) = picture {
        picture.save(path)?;
        wrote += &format!(" and {}", path.display());
    }
    warn((!fit.converged()).then_some("the fit was still improving when it was stopped"));
    let parts = fit.primitives().len() + fit.sources().len();
    let residual = fit.residual();
    let inliers = fit.inliers();
    let summary = format!("Wrote {wrote}: {parts} part(s), {residual:.3e} from {inliers} of {} points", points.len());
    let report = Report::new(time).with("residual", residual).with("parts", parts).with("points", points.len());
    let report = report.with("inliers", inliers).with("noise", fit.noise()).with("converged", fit.converged());
    report.print(flags.json, summary)
}
