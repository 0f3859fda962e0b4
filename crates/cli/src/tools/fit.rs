//! Fits a solid to a scan.

use std::path::PathBuf;

use clap::{Args, ValueEnum, builder::Resettable};
use formwork::{
    csg::combine,
    fit::{
        Fit, Object, Primitive, Uncertainty,
        scan::{self, FreeSpace, Table},
    },
    io::{Content, Reader, write_atomically},
    prelude::*,
    render::{Framing, Picture},
};
use serde_json::{Value, json};

use crate::{Meter, Report, Result, SensorFlags, numbers, point_spheres, warn};

const EYE_HELP: &str = "Where the scanner stood. The solid keeps out of the space that it saw through";

/// Fits superellipsoids or blobs to points, and writes them as a scene.
#[derive(Args)]
#[command(mut_arg("eye", |eye| eye.requires(Resettable::Reset).help_heading(None).help(EYE_HELP)))]
pub(crate) struct Flags {
    /// A point cloud, a range image, or a mesh, whose faces count [default: a noisy scan of a bar of soap]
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
    /// First remove the table's plane, and keep the largest cluster above it. The plane is its support
    #[arg(long)]
    table: bool,
    /// Find the table, part the objects on it, and fit a superellipsoid to each. It needs --eye. The scene is a
    /// union with a part for each, and other tools refuse it if it is empty
    #[arg(long, conflicts_with_all = ["table", "model", "count"])]
    objects: bool,
    /// A point and the upward normal of a plane that the solid must not sink into
    #[arg(long, value_name = "X,Y,Z,NX,NY,NZ", conflicts_with_all = ["table", "objects"], value_parser = numbers::<6>)]
    support: Option<[f64; 6]>,
    /// Also draw the fit among its points, with the outliers in red
    #[arg(long, value_name = "OUT.png")]
    picture: Option<PathBuf>,
    /// Where that picture is seen from [default: a view of the whole fit]
    #[arg(long, value_name = "X,Y,Z", requires = "picture", value_parser = numbers::<3>)]
    picture_eye: Option<[f64; 3]>,
    /// The direction that points up in it [default: z]
    #[arg(long, value_name = "X,Y,Z", requires = "picture", value_parser = numbers::<3>)]
    picture_up: Option<[f64; 3]>,
    /// Print one JSON object with the keys residual (the root mean square of the inliers' distances), noise, converged,
    /// parts (primitives or sources), points, inliers, primitives and seconds. With --objects, table replaces the
    /// first three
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

/// The points to fit, and where they were seen from if that is known.
fn read(flags: &Flags) -> Result<(Vec<Point>, Option<Point>)> {
    /// A mesh gives about as many points as the search looks at.
    const MESH_POINTS: u16 = 20_000;
    let Some(path) = &flags.points else {
        let soap = Superellipsoid::new([0.045, 0.03, 0.015], [0.6, 0.4])?.rotate([1.0, 2.0, 0.0], 0.3)?;
        let scan = Renderer::new(64, 48)?.scan(&soap)?.with_noise(0.0005, 0)?;
        return Ok((scan.points().iter().map(|found| found.point).collect(), None));
    };
    let input = flags.sensor.set_up(Reader::new()).open(path)?;
    warn(input.warnings());
    let points = match input.content() {
        Content::Mesh(colored) => scan::surface_points(colored.mesh(), MESH_POINTS),
        _ => flags.sensor.cloud(&input)?.points().to_vec(),
    };
    Ok((points, flags.sensor.eye(&input)?))
}

/// The table that the scanned objects stand on, and the largest cluster of points above it.
fn largest_object(points: &[Point], eye: Option<Point>) -> Result<(Table, Vec<Point>)> {
    let table = eye.and_then(|eye| scan::find_support(points, eye)).map_or_else(|| scan::find_table(points), Ok)?;
    let above = table.above(points);
    let largest = scan::clusters(&above, None)?.into_iter().next().ok_or("nothing stands on the table")?;
    Ok((table, largest.into_iter().map(|index| above[index]).collect()))
}

/// A picture of `solids`, each in its own colour, among the points of `fits`.
fn draw(
    solids: Vec<Shape>,
    fits: &[(&Fit, Vec<Point>)],
    flags: &Flags,
    view: Option<(Point, Vector)>,
) -> Result<Picture> {
    const COLORS: [[u8; 3]; 6] =
        [[231, 162, 111], [126, 176, 213], [178, 224, 97], [189, 126, 190], [255, 238, 101], [139, 211, 199]];
    /// The most points that are drawn. More would hide the fit.
    const MOST_DOTS: usize = 3000;
    let colored = solids.into_iter().zip(COLORS.iter().cycle()).map(|(solid, &color)| solid.colored(Color::new(color)));
    let mut shown = colored.collect::<Result<Vec<_>, _>>()?;
    let points = Vec::from_iter(fits.iter().flat_map(|(_, points)| points).copied());
    let labels = Vec::from_iter(fits.iter().flat_map(|(fit, _)| fit.labels()));
    let dots = scan::thin(&points, MOST_DOTS);
    let mut framed = combine(Operation::Union, shown.clone())?;
    let size = framed.bounds().size().max();
    // The camera frames the fit and its inliers. Outliers may be far away.
    for (is_inlier, color) in [(true, [40, 50, 70]), (false, [220, 30, 30])] {
        let indices = dots.iter().filter(|&&index| labels[index].is_some() == is_inlier);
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
    // From the scanner's side, but far enough back to show everything.
    let bounds = framed.bounds();
    let behind =
        view.map(|(eye, _)| bounds.center() + (eye - bounds.center()).normalize() * 1.45 * bounds.size().norm());
    if let Some(eye) = flags.picture_eye.or(behind.map(Into::into)) {
        framing = framing.with_eye(eye);
    }
    if let Some(up) = flags.picture_up.or(view.map(|(_, up)| up.into())) {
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
    if flags.objects { fit_objects(&flags) } else { fit_one(&flags) }
}

fn fit_one(flags: &Flags) -> Result {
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
    if let Some([x, y, z, nx, ny, nz]) = flags.support {
        fitter = fitter.with_support(Table::new([x, y, z], [nx, ny, nz], 0.0)?);
    }
    let (mut points, eye) = read(flags)?;

    let meter = Meter::start("Fitting");
    // Blobs cannot be kept out of anything, but an eye may still place a range image, and a table still cut an object out.
    let is_bounded = !matches!(flags.model, ModelChoice::Blobs);
    if let Some(eye) = eye.filter(|_| is_bounded) {
        fitter = fitter.with_free_space(FreeSpace::new(eye, &points)?);
    }
    if flags.table {
        let table;
        (table, points) = largest_object(&points, eye)?;
        if is_bounded {
            fitter = fitter.with_support(table);
        }
    }
    let fit = fitter.with_progress(meter.progress()).fit(&points)?;
    let time = meter.stop();

    let count = points.len();
    let solids = match fit.primitives() {
        [] => vec![fit.solid().clone()],
        parts => parts.iter().map(Primitive::to_solid).collect::<Result<_, _>>()?,
    };
    let picture = flags.picture.as_ref().map(|_| draw(solids, &[(&fit, points)], flags, None)).transpose()?;
    Scene::from(&fit).save(&flags.output)?;
    let wrote = save_picture(picture, flags)?;
    warn(fit.warnings());
    if !fit.converged() {
        warn(["the fit was still improving when it was stopped"]);
    }
    let parts = fit.primitives().len() + fit.sources().len();
    let residual = fit.residual();
    let inliers = fit.inliers();
    let summary = format!("Wrote {wrote}: {parts} part(s), {residual:.3e} from {inliers} of {count} points");
    let report = Report::new(time).with("residual", residual).with("parts", parts).with("points", count);
    let report = report.with("inliers", inliers).with("noise", fit.noise()).with("converged", fit.converged());
    report.with("primitives", primitives(&fit)).print(flags.json, summary)
}

fn fit_objects(flags: &Flags) -> Result {
    let (points, eye) = read(flags)?;
    let eye = eye.ok_or("--objects needs the one place from which the points were seen: give --eye X,Y,Z")?;

    let meter = Meter::start("Fitting");
    let found = ObjectFinder::new(eye).with_progress(meter.progress()).find(&points)?;
    let time = meter.stop();

    let own = |indices: &[usize]| Vec::from_iter(indices.iter().map(|&index| points[index]));
    let fits = Vec::from_iter(found.objects().iter().map(|object| (object.fit(), own(object.indices()))));
    let view = found.table().map(|table| (eye, table.normal()));
    let solids = found.objects().iter().map(Object::to_solid).collect::<Result<_, _>>()?;
    let drawn = flags.picture.as_ref().filter(|_| !fits.is_empty());
    let picture = drawn.map(|_| draw(solids, &fits, flags, view)).transpose()?;
    if fits.is_empty() {
        // A `Scene` has a solid, but the objects of an earlier frame must not be left in the file.
        write_atomically(&flags.output, |out| writeln!(out, r#"{{"formwork": 1, "solid": {{"union": []}}}}"#))?;
    } else {
        Scene::from(&found).save(&flags.output)?;
    }
    let wrote = save_picture(picture, flags)?;
    warn(found.warning());
    let numbered = fits.iter().zip(1..);
    warn(numbered.flat_map(|((fit, _), number)| fit.warnings().iter().map(move |it| format!("object {number}: {it}"))));
    let inliers = fits.iter().map(|(fit, _)| fit.inliers()).sum::<usize>();
    let summary = format!("Wrote {wrote}: {} object(s), from {inliers} of {} points", fits.len(), points.len());
    let table = found.table().map(|table| {
        json!({"point": table.point().coords.as_slice(), "normal": table.normal().as_slice(), "noise": table.noise()})
    });
    let report = Report::new(time).with("parts", fits.len()).with("points", points.len()).with("inliers", inliers);
    let report = report.with("primitives", Vec::from_iter(fits.iter().flat_map(|(fit, _)| primitives(fit))));
    report.with("table", table).print(flags.json, summary)
}

/// Saves any picture, and gives the names of the files written for the summary.
fn save_picture(picture: Option<Picture>, flags: &Flags) -> Result<String> {
    let mut wrote = flags.output.display().to_string();
    if let Some((picture, path)) = picture.zip(flags.picture.as_ref()) {
        picture.save(path)?;
        wrote += &format!(" and {}", path.display());
    }
    Ok(wrote)
}

/// The main parameters of each primitive, and their standard deviations.
fn primitives(fit: &Fit) -> Vec<Value> {
    let describe = |(primitive, deviations): (&Primitive, &Uncertainty)| {
        json!({
            "center": primitive.pose().translation.vector.as_slice(),
            "radii": primitive.shape().radii().as_slice(),
            "exponents": primitive.shape().exponents(),
            "deviations": {
                "center": deviations.center().as_slice(),
                "rotation": deviations.rotation().as_slice(),
                "radii": deviations.radii().as_slice(),
                "exponents": deviations.exponents(),
                "taper": deviations.taper(),
                "bend": deviations.bend(),
            },
        })
    };
    fit.primitives().iter().zip(fit.uncertainties()).map(describe).collect()
}
