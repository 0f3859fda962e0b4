//! The flags that say how to read a tool's input, and the reading itself.

use std::path::{Path, PathBuf};

use clap::Args;
use formwork::{
    io::{Cloud, Columns, FileAccess, FileError, Input, Reader},
    prelude::*,
    render::{Intrinsics, Projection},
};

use crate::{Result, numbers, warn};

/// A tool's input, and the flags that say how to read it.
#[derive(Args, Debug, Default)]
pub(crate) struct InputFlags {
    /// A scene, an OpenSCAD tree (.csg), a mesh, a volume, a folder of DICOM files, voxels, a molecule or points [default: a built-in model]
    #[arg(value_name = "INPUT")]
    path: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

/// The flags that say how to read a solid.
#[derive(Args, Debug, Default)]
pub struct Reading {
    /// The value on a sampled volume's surface [default: halfway between its least and greatest]
    #[arg(long, value_name = "V", help_heading = "Input")]
    level: Option<f64>,
    /// Take a sampled volume's solid to be below the level, as for a signed distance
    #[arg(long, help_heading = "Input")]
    below: bool,
    /// One label of a segmentation, by its number or its name [default: all]
    #[arg(long, value_name = "LABEL", conflicts_with_all = ["level", "below"], help_heading = "Input")]
    label: Option<String>,
    /// Turn a NRRD volume in RAS to LPS, in which all other scans are
    #[arg(long, help_heading = "Input")]
    lps: bool,
    /// A table's columns of x, y and z, by name or by number from 1 [default: as its header says, or the first three]
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',', help_heading = "Input")]
    columns: Option<Vec<String>>,
    /// Take an OpenSCAD tree's circles and spheres as truly round, unless $fn gives them 12 sides or fewer
    #[arg(long, help_heading = "Input")]
    smooth: bool,
    /// Refuse an input that names other files
    #[arg(long, help_heading = "Input")]
    no_files: bool,
}

/// The camera that took a range image.
#[derive(Args, Debug)]
#[command(next_help_heading = "Range image")]
#[group(skip)]
pub(crate) struct SensorFlags {
    /// The focal lengths and the principal point, with the first pixel's centre at 0,0
    #[arg(long, value_name = "FX,FY,CX,CY", group = "lens", value_parser = numbers::<4>)]
    intrinsics: Option<[f64; 4]>,
    /// The vertical field of view, in place of --intrinsics
    #[arg(long, value_name = "DEGREES", group = "lens")]
    fov: Option<f64>,
    /// The height of a view along parallel rays, in place of --intrinsics
    #[arg(long, value_name = "HEIGHT", group = "lens")]
    ortho: Option<f64>,
    /// Where the camera stood [default: its own frame, with x to the right, y down and z ahead]
    #[arg(long, value_name = "X,Y,Z", requires_all = ["lens", "target"], value_parser = numbers::<3>)]
    eye: Option<[f64; 3]>,
    /// What it looked at
    #[arg(long, value_name = "X,Y,Z", requires = "eye", value_parser = numbers::<3>)]
    target: Option<[f64; 3]>,
    /// The direction that pointed up [default: z]
    #[arg(long, value_name = "X,Y,Z", requires = "eye", value_parser = numbers::<3>)]
    up: Option<[f64; 3]>,
    /// The length that 1 stands for [default: what a .png states, or else 0.001; 1 for .npy]
    #[arg(long, value_name = "STEP")]
    range_step: Option<f64>,
}

impl Reading {
    fn reader(&self) -> Reader {
        let mut reader = Reader::new();
        if let Some(level) = self.level {
            reader = reader.with_level(level);
        }
        if let Some(label) = &self.label {
            reader = reader.with_label(label);
        }
        if let Some(columns) = &self.columns {
            reader = reader.with_columns(Columns::new().with_axes(columns));
        }
        let access = if self.no_files { FileAccess::Forbidden } else { FileAccess::Anywhere };
        reader.with_lps(self.lps).with_inside_below(self.below).with_smooth(self.smooth).with_file_access(access)
    }

    /// Parses the file at `path`, and prints the reader's warnings.
    pub fn open(&self, path: &Path) -> Result<Input, FileError> {
        let input = self.reader().open(path)?;
        warn(input.warnings());
        crate::overwrite::check_inputs(input.named_paths());
        Ok(input)
    }
}

impl InputFlags {
    /// Parses the input, or the built-in chess rook if there is none, and prints the reader's warnings.
    ///
    /// Building the solid counts toward a tool's time, so call [`build`] after the clock has started.
    pub(crate) fn open(&self) -> Result<Input, FileError> {
        self.open_with(self.reading.reader())
    }

    /// The same, where the input may be a range image from `sensor`.
    pub(crate) fn open_seen_by(&self, sensor: &SensorFlags) -> Result<Input, FileError> {
        self.open_with(sensor.set_up(self.reading.reader()))
    }

    fn open_with(&self, reader: Reader) -> Result<Input, FileError> {
        let input = match &self.path {
            Some(path) => reader.open(path)?,
            None => reader.parse("rook.json", include_bytes!("rook.json"))?,
        };
        warn(input.warnings());
        crate::overwrite::check_inputs(input.named_paths());
        Ok(input)
    }
}

impl SensorFlags {
    /// Tells `reader` the step of the ranges.
    pub(crate) fn set_up(&self, reader: Reader) -> Reader {
        match self.range_step {
            Some(step) => reader.with_range_step(step),
            None => reader,
        }
    }

    /// The points of a cloud, of a range image or of a mesh's vertices.
    pub(crate) fn cloud(&self, input: &Input) -> Result<Cloud> {
        Ok(match self.camera(input)? {
            Some(camera) => input.clone().seen_by(&camera).to_cloud()?,
            None => input.to_cloud()?,
        })
    }

    /// Where the rays that gave `input` started, if that is known.
    pub(crate) fn eye(&self, input: &Input) -> Result<Option<Point>> {
        Ok(match self.camera(input)? {
            Some(_) if self.ortho.is_some() => None,
            Some(camera) => Some(camera.eye()),
            None => self.eye.map(Point::from),
        })
    }

    /// The camera, if `input` is a range image.
    fn camera(&self, input: &Input) -> Result<Option<Camera>> {
        let formwork::io::Content::Ranges(image) = input.content() else { return Ok(None) };
        let projection = match (self.intrinsics, self.fov, self.ortho) {
            (Some([fx, fy, cx, cy]), ..) => {
                Projection::Pinhole(Intrinsics::new([image.width(), image.height()], [fx, fy], [cx, cy])?)
            }
            (_, Some(degrees), _) => Projection::Perspective(degrees.to_radians()),
            (.., Some(height)) => Projection::Orthographic(height),
            _ => return Err("a range image needs its camera: give --intrinsics FX,FY,CX,CY, --fov or --ortho".into()),
        };
        let camera = match (self.eye, self.target) {
            (Some(_), None) => return Err("for a range image, --eye needs --target".into()),
            (Some(eye), Some(target)) => Camera::new(eye, target, self.up.unwrap_or([0.0, 0.0, 1.0]), projection)?,
            (None, _) => Camera::new([0.0; 3], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0], projection)?,
        };
        Ok(Some(camera))
    }
}

/// Builds the solid, and says where a fillet did not fit, or what had to be mended if it is a mesh.
pub fn build(input: &Input) -> Result<Shape, FileError> {
    let solid = input.to_solid()?;
    warn(formwork::offset::warnings(&solid));
    if let Some(mesh) = solid.downcast_ref::<MeshSolid>() {
        if !mesh.repairs().is_empty() {
            warn([mesh.repairs()]);
        }
        if mesh.is_tangled() {
            warn(["the mesh's triangles cross too often to be kept, so only its inside is used"]);
        }
    }
    Ok(solid)
}
