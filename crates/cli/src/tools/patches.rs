//! Meshes Bézier patches without cracks, and draws them.

use std::{f64::consts::TAU, path::PathBuf};

use clap::Args;
use formwork::{
    io::load_patches,
    prelude::*,
    render::{Framing, Picture},
    spline::SplineError,
};

use crate::{Meter, Report, Result, numbers, size};

/// Meshes a file of Bézier patches to a tolerance, and draws them.
#[derive(Args)]
pub(crate) struct Flags {
    /// Patches, laid out as Newell's teapot is or as a .bpt file [default: a built-in ammonite]
    input: Option<PathBuf>,
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png", default_value = "patches.png")]
    output: PathBuf,
    /// A mesh to write as well: .stl, .obj, .ply, .3mf or .glb
    #[arg(long, value_name = "OUT")]
    mesh: Option<PathBuf>,
    /// The greatest distance between mesh and surface [default: 1/10,000 of the model's diagonal]
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: [u32; 2],
    /// Where to look from [default: the front, right and above]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    eye: Option<[f64; 3]>,
    /// The direction that points up [default: 0,0,1]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    up: Option<[f64; 3]>,
    /// Print one JSON object with the keys patches, triangles, area, bounds and seconds. The area and the bounds are
    /// the surfaces' own
    #[arg(long)]
    json: bool,
}

/// An ammonite: a ribbed ring that grows as it winds out from a point.
fn ammonite() -> Result<Vec<BSplineSurface<3>>, SplineError> {
    let node = |turns: f64, angle: f64| {
        let scale = (0.7 * turns).exp_m1();
        let heading = TAU * (turns - 0.3);
        let radius = 0.37 * (1.0 + 0.04 * (30.0 * TAU * turns).cos());
        let out = scale * (1.0 + radius * angle.cos());
        [out * heading.cos(), 0.85 * scale * radius * angle.sin(), out * heading.sin()]
    };
    let rows = (0..=240).map(|i| (0..8).map(move |j| node(f64::from(i) / 60.0, TAU * f64::from(j) / 8.0)));
    let whole =
        BSplineSurface::interpolate(rows, [Spacing::Uniform, Spacing::Uniform], [Ends::NotAKnot, Ends::Periodic])?;
    Ok(whole.to_beziers())
}

pub(crate) fn run(flags: Flags) -> Result {
    Picture::check_path(&flags.output)?;
    if let Some(path) = &flags.mesh {
        Mesh::check_path(path)?;
    }
    let [width, height] = flags.size;
    let renderer = Renderer::new(width, height)?;
    let patches = match &flags.input {
        Some(path) => load_patches(path)?,
        None => ammonite()?,
    };

    let meter = Meter::start("Drawing");
    let bounds = Aabb::from_points(patches.iter().flat_map(BSplineSurface::bounds));
    let area: f64 = patches.iter().map(BSplineSurface::area).sum();
    if area == 0.0 {
        return Err("the patches have no area".into());
    }
    let meshed = SurfaceMesh::new(&patches, flags.tolerance.unwrap_or(1e-4 * bounds.size().norm()))?;
    let mut framing = Framing::default();
    if let Some(eye) = flags.eye {
        framing = framing.with_eye(eye);
    }
    if let Some(up) = flags.up {
        framing = framing.with_up(up);
    }
    let camera = framing.camera_for_mesh(meshed.mesh(), f64::from(width) / f64::from(height))?;
    let renderer = renderer.with_camera(camera).with_progress(meter.progress());
    let picture = renderer.picture_of_mesh(meshed.mesh(), meshed.normals())?;
    let time = meter.stop();

    let mut written = flags.output.display().to_string();
    if let Some(path) = &flags.mesh {
        meshed.mesh().save(path)?;
        written += &format!(" and {}", path.display());
    }
    picture.save(&flags.output)?;
    let count = patches.len();
    let triangles = meshed.mesh().triangles().len();
    let corners = [bounds.low(), bounds.high()].map(|corner| corner.coords.as_slice().to_vec());
    let report = Report::new(time).with("patches", count).with("triangles", triangles).with("area", area);
    let summary = format!("Wrote {written}: {count} patches of area {area:.6}, as {triangles} triangles");
    report.with("bounds", corners.to_vec()).print(flags.json, summary)
}
