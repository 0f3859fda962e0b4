//! Draws a solid, and measures the range to it.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, ValueEnum};
use formwork::{
    core::tight_bounds,
    io::Content,
    prelude::*,
    render::{
        Assembler, ColorScale, Framing, Intrinsics, Picture, Projection, RangeImage, RangeSteps, Scan, Subject, Voxels,
    },
};

use crate::{InputFlags, Meter, Report, Result, build, numbers, point_spheres, size, warn};

/// Draws a solid. Whatever you leave out of the view is chosen to show all of it.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png", default_value = "picture.png")]
    output: PathBuf,
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: [u32; 2],
    /// Where to look from
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    eye: Option<[f64; 3]>,
    /// What to look at [default: the middle of the solid]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    target: Option<[f64; 3]>,
    /// The direction that points up [default: z, or y for a view along z]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    up: Option<[f64; 3]>,
    /// The vertical field of view
    #[arg(long, value_name = "DEGREES", default_value = "30", value_parser = degrees)]
    fov: f64,
    /// Look along parallel rays, over this height
    #[arg(long, value_name = "HEIGHT", conflicts_with = "fov")]
    ortho: Option<f64>,
    /// Look through a calibrated pinhole: focal lengths and principal point, with the first pixel's centre at 0,0
    #[arg(long, value_name = "FX,FY,CX,CY", conflicts_with_all = ["fov", "ortho"], value_parser = numbers::<4>)]
    intrinsics: Option<[f64; 4]>,
    /// How to find the surface
    #[arg(long, value_enum, default_value = "ray")]
    method: MethodChoice,
    /// Cells along the solid's longest side [default: 128 for zbuffer, 512 for octree, which rounds up to a power of 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    resolution: Option<u32>,
    /// One ray a pixel, and no shadows or legend
    #[arg(long)]
    plain: bool,
    /// Print one JSON object with the keys hits (the pixels that see the solid) and seconds
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "Look")]
    look: LookFlags,
    #[command(flatten, next_help_heading = "Scan")]
    scan: ScanFlags,
}

#[derive(Args)]
struct LookFlags {
    /// What the colours show
    #[arg(long, value_enum, default_value = "shaded")]
    view: ViewChoice,
    /// The ends of the colour scale for depth or curvature [default: fitted to the picture]
    #[arg(long, value_name = "LOW,HIGH", value_parser = numbers::<2>)]
    scale: Option<[f64; 2]>,
    /// Darken hollows and corners
    #[arg(long)]
    occlusion: bool,
    /// Leave the background transparent
    #[arg(long)]
    transparent: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum ViewChoice {
    Shaded,
    Normals,
    Depth,
    MeanCurvature,
    GaussianCurvature,
}

#[derive(Args)]
#[command(group(ArgGroup::new("scanned").args(["range", "cloud"]).multiple(true)))]
struct ScanFlags {
    /// Also write each pixel's distance along the view: .npy with NaN for a miss, or 16-bit .png with 0
    #[arg(long, value_name = "OUT")]
    range: Option<PathBuf>,
    /// The length that 1 stands for in a 16-bit .png [default: the finest round one]
    #[arg(long, value_name = "STEP", requires = "range")]
    range_step: Option<f64>,
    /// Also write the hits as points with normals and labels: .xyz or .ply
    #[arg(long, value_name = "OUT")]
    cloud: Option<PathBuf>,
    /// Add Gaussian noise of this standard deviation to the ranges and the points
    #[arg(long, value_name = "SIGMA", requires = "scanned")]
    noise: Option<f64>,
    /// Chooses the noise
    #[arg(long, value_name = "N", default_value_t = 0, requires = "noise")]
    seed: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodChoice {
    /// Exact ray casting
    Ray,
    /// A mesh of each part, combined for each pixel with depth and stencil buffers
    Zbuffer,
    /// The cubes of an octree, from back to front
    Octree,
}

fn degrees(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&angle| angle > 0.0 && angle < 180.0).ok_or("expected a number between 0 and 180")
}

fn framing(flags: &Flags) -> Result<Framing> {
    let projection = match (flags.intrinsics, flags.ortho) {
        (Some([fx, fy, cx, cy]), _) => Projection::Pinhole(Intrinsics::new(flags.size, [fx, fy], [cx, cy])?),
        (None, Some(height)) => Projection::Orthographic(height),
        (None, None) => Projection::Perspective(flags.fov.to_radians()),
    };
    let mut framing = Framing::default().with_projection(projection);
    if let Some(eye) = flags.eye {
        framing = framing.with_eye(eye);
    }
    if let Some(target) = flags.target {
        framing = framing.with_target(target);
    }
    if let Some(up) = flags.up {
        framing = framing.with_up(up);
    }
    Ok(framing)
}

fn styled(renderer: Renderer, look: &LookFlags) -> Result<Renderer> {
    let view = match look.view {
        ViewChoice::Shaded => View::Shaded,
        ViewChoice::Normals => View::Normals,
        ViewChoice::Depth => View::Depth,
        ViewChoice::MeanCurvature => View::MeanCurvature,
        ViewChoice::GaussianCurvature => View::GaussianCurvature,
    };
    let renderer = renderer.with_view(view).with_occlusion(look.occlusion).with_transparency(look.transparent);
    match look.scale {
        _ if look.occlusion && view != View::Shaded => Err("--occlusion needs --view shaded".into()),
        Some(_) if !view.has_scale() => Err("--scale needs a --view of depth or curvature".into()),
        Some([low, high]) => Ok(renderer.with_scale(ColorScale::new(low, high)?)),
        None => Ok(renderer),
    }
}

/// Writes a range image, and says what was written.
fn save_ranges(ranges: &RangeImage, path: &Path, step: Option<f64>) -> Result<String> {
    // Only a PNG holds steps.
    if RangeSteps::check_path(path).is_err() {
        ranges.save(path)?;
        return Ok(path.display().to_string());
    }
    let steps = match step {
        Some(step) => ranges.in_steps_of(step)?,
        None => ranges.in_steps(),
    };
    steps.save(path)?;
    Ok(format!("{} (in steps of {:?})", path.display(), steps.step()))
}

pub(crate) fn run(flags: Flags) -> Result {
    let [width, height] = flags.size;
    if let (MethodChoice::Ray, Some(_)) = (flags.method, flags.resolution) {
        return Err("--resolution needs --method zbuffer or octree: rays are exact".into());
    }
    let renderer = Renderer::new(width, height)?.with_shadows(!flags.plain).with_anti_aliasing(!flags.plain);
    let renderer = styled(renderer.with_legend(!flags.plain), &flags.look)?;
    Picture::check_path(&flags.output)?;
    let scan_flags = &flags.scan;
    match &scan_flags.range {
        Some(path) if scan_flags.range_step.is_some() => RangeSteps::check_path(path)?,
        Some(path) => RangeImage::check_path(path)?,
        None => {}
    }
    if let Some(path) = &scan_flags.cloud {
        Scan::check_path(path)?;
    }
    if scan_flags.range.as_ref() == Some(&flags.output) {
        return Err(format!("-o and --range both name {}", flags.output.display()).into());
    }
    let input = flags.input.open()?;

    let meter = Meter::start("Rendering");
    let solid =
        if let Content::Cloud(points) = input.content() { point_spheres(points, None)? } else { build(&input)? };
    let camera = framing(&flags)?.camera(&solid, f64::from(width) / f64::from(height))?;
    let renderer = renderer.with_camera(camera);
    let mut warnings = Vec::new();
    if !matches!(flags.method, MethodChoice::Ray) && !tight_bounds(&solid, Aabb::EVERYWHERE).is_bounded() {
        warnings.push("the solid is endless, so it was cut to a box: --method ray draws all of it".to_string());
    }
    // The subject borrows one of these, so they must outlive the match.
    let assembly;
    let voxels;
    let subject = match flags.method {
        MethodChoice::Ray => Subject::from(&solid),
        MethodChoice::Zbuffer => {
            let assembler = Assembler::new(flags.resolution.unwrap_or(128) as usize)?;
            assembly = assembler.with_progress(meter.progress()).assemble(solid)?;
            let lost = assembly.too_thin().iter().map(|near| near.map(|x| x as f32));
            warnings.extend(lost.map(|near| format!("a feature near {near} is too thin: try a higher --resolution")));
            Subject::from(&assembly)
        }
        MethodChoice::Octree => {
            let depth = flags.resolution.unwrap_or(512).next_power_of_two().ilog2();
            voxels = Voxels::new_with_progress(solid, depth, meter.progress())?;
            Subject::from(&voxels)
        }
    };
    let picture = renderer.clone().with_progress(meter.progress()).picture(subject)?;
    let scan = match scan_flags.cloud.is_some() || scan_flags.noise.is_some() {
        true => Some(renderer.scan(subject)?.with_noise(scan_flags.noise.unwrap_or(0.0), scan_flags.seed)?),
        false => None,
    };
    let ranges = match &scan {
        Some(scan) => Some(scan.range_image().clone()),
        None if scan_flags.range.is_some() => Some(renderer.range_image(subject)?),
        None => None,
    };
    let time = meter.stop();

    // The ranges go first, since their step may still be refused.
    let mut wrote = flags.output.display().to_string();
    if let Some((ranges, path)) = ranges.zip(scan_flags.range.as_ref()) {
        wrote += &format!(" and {}", save_ranges(&ranges, path, scan_flags.range_step)?);
    }
    if let Some((scan, path)) = scan.zip(scan_flags.cloud.as_ref()) {
        scan.save(path)?;
        wrote += &format!(" and {}", path.display());
    }
    picture.save(&flags.output)?;
    warn(warnings);
    if picture.hits() == 0 {
        warn(["no pixel sees the solid: it is empty, or out of view"]);
    }
    let summary = format!("Wrote {wrote}: {width}x{height} pixels, {} of them on the solid", picture.hits());
    Report::new(time).with("hits", picture.hits()).print(flags.json, summary)
}
