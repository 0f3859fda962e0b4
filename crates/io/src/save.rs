use std::{
    io::{self, Write},
    path::Path,
};

use formwork_core::{ColoredMesh, Mesh, part::Labels};
use formwork_mesh::Section;
use formwork_octree::{Octree, Value};
use formwork_render::{Picture, RangeImage, RangeSteps, Scan};

use crate::{
    Animation, Drawing, FileError, FileErrorKind, Scene, VoxelFormat, atomic, png,
    write::{Model, glb, obj, ply, stl, xyz},
    write_atomically, write_npy, write_png,
};

/// Values that can be saved, in the format that the file's extension names.
///
/// ```
/// use formwork_core::{Mesh, Point};
/// use formwork_io::Save;
///
/// let mesh = Mesh::new(vec![Point::origin(), Point::new(1.0, 0.0, 0.0), Point::new(0.0, 1.0, 0.0)], vec![[0, 1, 2]])?;
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// mesh.save("triangle.obj")?;
/// assert!(mesh.save("a.png").unwrap_err().to_string().starts_with("a.png: the name must end in .stl or .obj"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Save {
    /// Replaces the file at `path`. If that fails, the old file stays whole.
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError>;

    /// Fails if `path` has the wrong extension, lies in no folder, or names a folder or a read-only file. Call it
    /// before long work whose result is to go there.
    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError>;
}

/// A file format for meshes.
///
/// ```
/// use formwork_io::MeshFormat;
///
/// assert_eq!(MeshFormat::from_path("PART.STL")?, MeshFormat::Stl);
/// # Ok::<(), formwork_io::FileError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum MeshFormat {
    /// Binary STL, in single precision. A sound mesh that the rounding would make unsound is refused.
    Stl,
    /// Wavefront OBJ, which keeps every f64 exactly.
    Obj,
    /// Binary PLY, which keeps every f64 exactly.
    Ply,
    /// Binary glTF, in single precision about the mesh's own middle. It refuses what STL would.
    Glb,
    /// 3MF, in millimetres. It keeps every f64, though many programs read only f32.
    #[cfg(feature = "3mf")]
    ThreeMf,
}

impl MeshFormat {
    /// The format that the extension of `path` names, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, FileError> {
        const FORMATS: &[(&str, MeshFormat)] = &[
            ("stl", MeshFormat::Stl),
            ("obj", MeshFormat::Obj),
            ("ply", MeshFormat::Ply),
            ("glb", MeshFormat::Glb),
            #[cfg(feature = "3mf")]
            ("3mf", MeshFormat::ThreeMf),
        ];
        by_extension(path.as_ref(), FORMATS)
    }

    /// Writes `mesh` to a stream.
    pub fn write(self, out: &mut dyn Write, mesh: &Mesh) -> Result<(), FileErrorKind> {
        self.write_model(out, Model { mesh, parts: &[], labels: &Labels::default() })
    }

    /// Writes `mesh` to a stream, with its names and colours unless the format is STL.
    pub fn write_colored(self, out: &mut dyn Write, mesh: &ColoredMesh) -> Result<(), FileErrorKind> {
        self.write_model(out, mesh.into())
    }

    fn write_model(self, out: &mut dyn Write, model: Model<'_>) -> Result<(), FileErrorKind> {
        match self {
            Self::Stl => stl::write(out, model.mesh),
            Self::Obj => Ok(obj::write(out, model)?),
            Self::Ply => Ok(ply::write_mesh(out, model)?),
            Self::Glb => glb::write(out, model),
            #[cfg(feature = "3mf")]
            Self::ThreeMf => Ok(crate::write::threemf::write(out, model)?),
        }
    }
}

/// As `.stl`, `.obj`, `.ply`, `.glb` or `.3mf`.
impl Save for Mesh {
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let format = MeshFormat::from_path(&path)?;
        write_atomically(path, |out| format.write(out, self))
    }

    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
        MeshFormat::from_path(&path)?;
        check_place(path.as_ref())
    }
}

/// As a [`Mesh`] is saved, with the names and colours unless the format is STL.
impl Save for ColoredMesh {
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let format = MeshFormat::from_path(&path)?;
        write_atomically(path, |out| format.write_colored(out, self))
    }

    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
        Mesh::check_path(path)
    }
}

/// As `.bt` or `.binvox`. [`VoxelFormat`] tells what each keeps.
impl<V: Value> Save for Octree<V> {
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let format = VoxelFormat::from_path(&path)?;
        write_atomically(path, |out| format.write(out, self))
    }

    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
        VoxelFormat::from_path(&path)?;
        check_place(path.as_ref())
    }
}

/// Implements [`Save`] for a type that has one format.
macro_rules! save_as {
    ($type:ty, $extension:literal, $write:expr) => {
        #[doc = concat!("As `.", $extension, "`.")]
        impl Save for $type {
            fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
                let write: fn(&Self, &mut dyn Write) -> Result<(), FileErrorKind> = $write;
                Self::check_path(&path)?;
                write_atomically(path, |out| write(self, out))
            }

            fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
                by_extension(path.as_ref(), &[($extension, ())])?;
                check_place(path.as_ref())
            }
        }
    };
}

save_as!(Scene, "json", |scene, out| Ok(out.write_all(scene.to_json()?.as_bytes())?));
save_as!(Drawing, "svg", |drawing, out| Ok(drawing.write_svg(out)?));
save_as!(Section, "svg", |section, out| {
    Ok(Drawing::of_sections(std::slice::from_ref(section)).map_err(io::Error::other)?.write_svg(out)?)
});
save_as!(Picture, "png", |picture, out| Ok(write_png(out, picture.width(), picture.height(), picture.pixels())?));
save_as!(Animation, "png", |animation, out| Ok(animation.write(out)?));
save_as!(RangeSteps, "png", |steps, out| Ok(png::write_steps(out, steps)?));

type Writer<T> = fn(&T, &mut dyn Write) -> io::Result<()>;

/// Implements [`Save`] for a type that has a writer for each of several extensions.
macro_rules! save_by {
    ($(#[$doc:meta])* $type:ty, $writers:ident) => {
        $(#[$doc])*
        impl Save for $type {
            fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
                let write = by_extension(path.as_ref(), $writers)?;
                write_atomically(path, |out| write(self, out))
            }

            fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
                by_extension(path.as_ref(), $writers)?;
                check_place(path.as_ref())
            }
        }
    };
}

const RANGE_WRITERS: &[(&str, Writer<RangeImage>)] = &[
    ("npy", |image, out| write_npy(out, &[image.height() as usize, image.width() as usize], image.ranges())),
    ("png", |image, out| png::write_steps(out, &image.in_steps())),
];
save_by! {
    /// As `.npy`, or as a 16-bit `.png` [in steps](RangeImage::in_steps).
    RangeImage, RANGE_WRITERS
}

const SCAN_WRITERS: &[(&str, Writer<Scan>)] = &[
    ("xyz", |scan, out| xyz::write(out, scan.points(), scan.labels())),
    ("ply", |scan, out| ply::write_points(out, scan.points(), scan.labels())),
];
save_by! {
    /// As a cloud of points with normals and labels: `.xyz`, or `.ply`, which also has colours.
    Scan, SCAN_WRITERS
}

pub(crate) fn by_extension<T: Copy>(path: &Path, choices: &[(&'static str, T)]) -> Result<T, FileError> {
    let extension = path.extension().unwrap_or_default();
    let found = choices.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        FileError::new(path, FileErrorKind::Extension { expected: choices.iter().map(|&(name, _)| name).collect() })
    })
}

fn check_place(path: &Path) -> Result<(), FileError> {
    atomic::inspect(path).map(drop).map_err(|error| FileError::new(path, error))
}
