//! Fuses two solids, or morphs one into the other.

use std::path::PathBuf;

use clap::Args;
use formwork::{
    core::part::Labels,
    csg::combine,
    fusion::Fusion,
    io::{Animation, Drawing, MeshFormat, numbered},
    prelude::*,
    render::{Framing, Picture},
};

use crate::{Meter, Reading, Report, Result, build, mesher_for, numbers, size, warn};

/// Fuses two overlapping solids into one that has the sum of their volumes.
#[derive(Args)]
pub(crate) struct Flags {
    /// A scene, a mesh, a volume, voxels or a molecule [default: a box]
    #[arg(requires = "b")]
    a: Option<PathBuf>,
    /// The same, star-shaped about the centre [default: a ball]
    b: Option<PathBuf>,
    /// A mesh (.stl, .obj, .ply, .3mf or .glb), a picture (.png), or the fusion in 2D of the sections (.svg)
    #[arg(short, long, value_name = "OUT", default_value = "fuse.stl")]
    output: PathBuf,
    /// A point inside both [default: a good one]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    center: Option<[f64; 3]>,
    /// Take the volume of B from A
    #[arg(long, conflicts_with = "morph")]
    subtract: bool,
    /// Morph from A at 0 to B at 1
    #[arg(long, value_name = "T")]
    morph: Option<f64>,
    /// The number of cells along the longest side
    #[arg(long, value_name = "N", default_value_t = 256)]
    resolution: usize,
    /// Mesh a star-shaped result by projecting a tetrahedron, to this distance
    #[arg(long, value_name = "TOLERANCE", conflicts_with = "resolution")]
    star: Option<f64>,
    /// A picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "512x512", value_parser = size)]
    size: [u32; 2],
    /// Write numbered files (fuse_000.stl and on), or an animated picture. A morph runs from 0 to T
    #[arg(long, value_name = "N", help_heading = "Animation", value_parser = clap::value_parser!(u32).range(2..=1000))]
    frames: Option<u32>,
    /// Move B by this much
    #[arg(long = "move", value_name = "X,Y,Z", help_heading = "Animation", requires = "frames", value_parser = numbers::<3>)]
    shift: Option<[f64; 3]>,
    /// Move the centre to here
    #[arg(long, value_name = "X,Y,Z", help_heading = "Animation", requires_all = ["frames", "center"], value_parser = numbers::<3>)]
    center_to: Option<[f64; 3]>,
    /// Print one JSON object with the keys volume (of the last frame; in 2D, the area), center and seconds
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// The rate of an animated picture.
const FRAMES_PER_SECOND: f64 = 12.0;

/// Writes the files, once all the work has gone well.
type DeferredWrite = Box<dyn FnOnce() -> Result>;

impl Flags {
    fn writes(&self, extension: &str) -> bool {
        self.output.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
    }

    /// The file for `frame`, which is numbered if there are several.
    fn path(&self, frame: usize) -> PathBuf {
        self.frames.map_or(self.output.clone(), |count| numbered(&self.output, frame, count as usize))
    }

    /// The result at `time`, from 0 to 1.
    fn fusion(&self, [a, b]: [Shape; 2], time: f64) -> Result<Fusion> {
        let mut fuser = if self.writes("svg") { Fuser::new().with_planar(true) } else { Fuser::new() };
        if let Some(from) = self.center {
            fuser = fuser.with_center(Point::from(from).lerp(&self.center_to.unwrap_or(from).into(), time));
        }
        let b = match self.shift {
            Some(shift) => b.translate(Vector::from(shift) * time)?,
            None => b,
        };
        Ok(match self.morph {
            Some(t) => fuser.morph(a, b, formwork::core::parameter::within("t", t, 0.0, 1.0)? * time)?,
            None if self.subtract => fuser.subtract(a, b)?,
            None => fuser.fuse(a, b)?,
        })
    }

    /// The volume of a frame's mesh, and the call that saves it.
    fn mesh(&self, fusion: &Fusion, frame: usize, progress: Progress) -> Result<(f64, DeferredWrite)> {
        let path = self.path(frame);
        let format = MeshFormat::from_path(&self.output)?;
        let mesh = match self.star {
            Some(tolerance) => fusion.star_mesh(tolerance)?,
            None => {
                let mesher = mesher_for(format, Resolution::cells(self.resolution)).with_progress(progress);
                let meshed = mesher.mesh(fusion)?;
                warn(meshed.warnings());
                meshed.into_mesh()
            }
        };
        let colored = (format != MeshFormat::Stl && !Labels::of(fusion).is_blank()).then(|| mesh.colored_by(fusion));
        let volume = mesh.volume();
        let write = move || match colored {
            Some(colored) => Ok(colored.save(&path)?),
            None => Ok(mesh.save(&path)?),
        };
        Ok((volume, Box::new(write)))
    }

    /// The area of a frame's section, and the call that saves its drawing.
    fn outline(&self, fusion: &Fusion, frame: usize) -> Result<(f64, DeferredWrite)> {
        let path = self.path(frame);
        let section = Slicer::new().section(fusion, Plane::at_z(fusion.center().z)?)?;
        let area = section.area();
        let drawing = Drawing::of_sections(&[section])?;
        Ok((area, Box::new(move || Ok(drawing.save(path)?))))
    }

    /// The last frame's volume, and the call that saves the picture or animation. One camera sees all the frames.
    fn pictures(&self, fusions: &[Fusion], progress: Progress) -> Result<(f64, DeferredWrite)> {
        let [width, height] = self.size;
        let all = combine(Operation::Union, fusions.iter().cloned().map(Shape::new))?;
        let camera = Framing::default().camera(&all, f64::from(width) / f64::from(height))?;
        let renderer = Renderer::new(width, height)?.with_camera(camera);
        let step = progress.counter(0.0, 1.0, fusions.len());
        let mut frames = Vec::new();
        for fusion in fusions {
            frames.push(renderer.picture(fusion)?);
            step()?;
        }
        let volume = fusions[fusions.len() - 1].to_mesh(Resolution::cells(self.resolution))?.volume();
        let path = self.output.clone();
        let write = move || match &frames[..] {
            [only] => Ok(only.save(path)?),
            _ => Ok(Animation::new(frames, FRAMES_PER_SECOND)?.save(path)?),
        };
        Ok((volume, Box::new(write)))
    }
}

pub(crate) fn run(flags: Flags) -> Result {
    if flags.writes("png") {
        Picture::check_path(&flags.output)?;
    } else if flags.writes("svg") {
        Drawing::check_path(&flags.output)?;
    } else {
        Mesh::check_path(&flags.output)?;
    }
    if flags.frames.is_some() && flags.morph.is_none() && flags.shift.or(flags.center_to).is_none() {
        return Err("nothing moves: give --morph, --move or --center-to with --frames".into());
    }
    let inputs = flags.a.iter().chain(&flags.b).map(|path| flags.reading.open(path)).collect::<Result<Vec<_>, _>>()?;

    let meter = Meter::start("Fusing");
    let parts = match &inputs[..] {
        [a, b] => [build(a)?, build(b)?],
        _ => [
            Cuboid::new([1.6; 3])?.colored("#6f9fd8".parse()?)?,
            Sphere::new(0.8)?.translate([0.5, -0.4, 0.5])?.colored("#e7626f".parse()?)?,
        ],
    };
    let count = flags.frames.unwrap_or(1);
    let times = (0..count).map(|frame| if count == 1 { 1.0 } else { f64::from(frame) / f64::from(count - 1) });
    let fusions = times.map(|time| flags.fusion(parts.clone(), time)).collect::<Result<Vec<_>>>()?;
    let frames = fusions.iter().enumerate();
    let results = if flags.writes("png") {
        vec![flags.pictures(&fusions, meter.progress())?]
    } else if flags.writes("svg") {
        frames.map(|(i, fusion)| flags.outline(fusion, i)).collect::<Result<_>>()?
    } else {
        frames.map(|(i, fusion)| flags.mesh(fusion, i, meter.progress())).collect::<Result<_>>()?
    };
    let time = meter.stop();

    let files = results.len();
    let volume = results[results.len() - 1].0;
    let center = fusions[fusions.len() - 1].center();
    for (_, write) in results {
        write()?;
    }
    let written = match files {
        1 => flags.output.display().to_string(),
        _ => format!("{} to {}", flags.path(0).display(), flags.path(files - 1).display()),
    };
    let measure = if flags.writes("svg") { "an area" } else { "a volume" };
    let summary = format!("Wrote {written}, with {measure} of {}, about {:.4}", volume as f32, center);
    Report::new(time).with("volume", volume).with("center", center.coords.as_slice()).print(flags.json, summary)
}
