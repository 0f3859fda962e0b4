//! Cuts a solid with a plane, or into layers, and draws the outlines.

use std::path::PathBuf;

use clap::Args;
use formwork::{
    core::tight_bounds,
    io::{Drawing, Unit},
    mesh::{Section, SectionError},
    prelude::*,
    render::{ColorScale, Picture},
};

use crate::{InputFlags, Meter, Report, Result, build, numbers, region, size, warn};

/// Cuts a solid with a plane, or into layers, and writes the outlines as SVG.
#[derive(Args)]
pub(crate) struct Flags {
    #[command(flatten)]
    input: InputFlags,
    /// The drawing to write
    #[arg(short, long, value_name = "OUT.svg", default_value = "slice.svg")]
    output: PathBuf,
    /// The planes' normal, which points at the viewer
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,1", value_parser = numbers::<3>)]
    normal: [f64; 3],
    /// The plane's distance from the origin, along the normal [default: through the middle of the solid]
    #[arg(long, value_name = "D", conflicts_with = "layers")]
    offset: Option<f64>,
    /// Cut the whole solid into layers of this thickness, and draw the middle of each
    #[arg(long, value_name = "H")]
    layers: Option<f64>,
    /// The greatest distance between drawn and true outlines [default: 1/10,000 of the solid's width]
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,
    /// Cut only this box, from its low corner to its high one
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = region)]
    region: Option<Aabb>,
    /// Draw at true size, with one of the model's units this many millimetres long [default: the unit that the
    /// input states, or else 1200 pixels long]
    #[arg(long, value_name = "MM")]
    unit: Option<f64>,
    /// Also draw the field's values on the plane, with contours
    #[arg(long, value_name = "OUT.png", conflicts_with = "layers")]
    field: Option<PathBuf>,
    /// That picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size, requires = "field")]
    size: [u32; 2],
    /// The ends of its colour scale [default: fitted to the picture]
    #[arg(long, value_name = "LOW,HIGH", value_parser = numbers::<2>, requires = "field")]
    scale: Option<[f64; 2]>,
    /// Print one JSON object with the keys sections, contours, points, area, length and seconds
    #[arg(long)]
    json: bool,
}

fn cut(flags: &Flags, solid: Shape, progress: Progress) -> Result<Vec<Section>, SectionError> {
    let region = flags.region.unwrap_or(Aabb::EVERYWHERE);
    let mut slicer = Slicer::new().with_region(region).with_progress(progress);
    if let Some(tolerance) = flags.tolerance {
        slicer = slicer.with_tolerance(tolerance);
    }
    let plane = match (flags.layers, flags.offset) {
        (Some(thickness), _) => return slicer.layers(&solid, flags.normal, thickness),
        (None, Some(offset)) => Plane::new(flags.normal, offset)?,
        (None, None) => Plane::through(tight_bounds(&solid, region).center(), flags.normal)?,
    };
    Ok(vec![slicer.section(&solid, plane)?])
}

pub(crate) fn run(flags: Flags) -> Result {
    Drawing::check_path(&flags.output)?;
    if let Some(path) = &flags.field {
        Picture::check_path(path)?;
    }
    let scale = flags.scale.map(|[low, high]| ColorScale::new(low, high)).transpose()?;
    let mut renderer = Renderer::new(flags.size[0], flags.size[1])?;
    if let Some(scale) = scale {
        renderer = renderer.with_scale(scale);
    }
    let input = flags.input.open()?;

    let meter = Meter::start("Slicing");
    let solid = build(&input)?;
    let sections = cut(&flags, solid.clone(), meter.progress()).map_err(|error| match error {
        SectionError::Unbounded => format!("{error} (--region X,Y,Z,X,Y,Z)"),
        _ => error.to_string(),
    })?;
    let region = flags.region.unwrap_or(Aabb::EVERYWHERE);
    let field = match &flags.field {
        Some(path) => Some((path, renderer.picture_of_field(&solid, sections[0].plane(), region)?)),
        None => None,
    };
    let time = meter.stop();

    let mut drawing = Drawing::of_sections(&sections)?;
    if let Some(millimetres) = flags.unit.or(input.unit().map(Unit::millimetres)) {
        drawing = drawing.with_unit(millimetres)?;
    }
    drawing.save(&flags.output)?;
    if let Some((path, picture)) = &field {
        picture.save(path)?;
    }
    let specks = sections.iter().flat_map(|section| section.specks().iter().map(|&at| section.plane().lift(at)));
    warn(specks.map(|near| format!("a speck smaller than the tolerance was left out near {}", near.cast::<f32>())));
    if sections.iter().all(Section::is_empty) {
        warn(["no plane meets the solid"]);
    }
    let contours = Vec::from_iter(sections.iter().flat_map(Section::contours));
    let points: usize = contours.iter().map(|contour| contour.points().len()).sum();
    // `sum` would give -0.0 for no sections.
    let area = sections.iter().fold(0.0, |sum, section| sum + section.area());
    let length = sections.iter().fold(0.0, |sum, section| sum + section.length());
    let place = match &sections[..] {
        [only] => format!("at the offset {}, with an area of {}", only.plane().offset() as f32, area as f32),
        all => format!("in {} layers", all.len()),
    };
    let outlines = if contours.len() == 1 { "1 outline".into() } else { format!("{} outlines", contours.len()) };
    let also = field.map(|(path, _)| format!(", and the field to {}", path.display())).unwrap_or_default();
    let summary = format!("Wrote {outlines} of {points} points to {}, {place}{also}", flags.output.display());
    let report = Report::new(time).with("sections", sections.len()).with("contours", contours.len());
    report.with("points", points).with("area", area).with("length", length).print(flags.json, summary)
}
