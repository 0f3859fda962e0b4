//! Saves values in the format that a file's extension names.

use std::{
    io::{self, Write},
    path::Path,
};

use formwork_core::{ColoredMesh, Mesh, Point, Shape};
use formwork_formats::{
    MeshView, check_writable, png, replace_file, write_glb, write_obj, write_pcd, write_ply, write_ply_cloud,
    write_ply_points, write_stl, write_xyz,
};
use formwork_mesh::Section;
use formwork_octree::{Octree, Value};
use formwork_render::{Picture, RangeImage, RangeSteps, Scan};
use formwork_shader::{Language, Shader};

use crate::{Animation, Cloud, Drawing, FileError, FileErrorKind, Scene, Unit, VoxelFormat, write_npy, write_png};

/// Replaces the file at `path` with what `write` writes. If anything fails, the old file stays whole and no other
/// file is left behind.
///
/// It is [`replace_file`], with an error that names the file.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("note.txt");
/// formwork_io::write_atomically(&path, |out| out.write_all(b"whole"))?;
/// assert!(formwork_io::write_atomically(&path, |_| Err(std::io::Error::other("no ink"))).is_err());
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_atomically<E: Into<FileErrorKind>>(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), FileError> {
    let path = path.as_ref();
    replace_file::<FileErrorKind>(path, |out| write(out).map_err(Into::into)).map_err(|kind| FileError::new(path, kind))
}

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
    /// Binary glTF, in metres with y up, and in single precision about the mesh's own middle. It refuses what STL would.
    Glb,
    /// 3MF, with an object for each separate part. It keeps every f64, though many programs read only f32.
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
        self.write_view(out, mesh.into())
    }

    /// Writes `mesh` to a stream, with its names and colours unless the format is STL.
    pub fn write_colored(self, out: &mut dyn Write, mesh: &ColoredMesh) -> Result<(), FileErrorKind> {
        self.write_view(out, mesh.into())
    }

    /// Saves a [`Mesh`] or a [`ColoredMesh`] whose coordinates are in `unit`. 3MF and glTF then keep its size, and the other
    /// formats have no unit. [`Save`] takes coordinates as millimetres.
    pub fn save_in<'a>(
        self,
        unit: Unit,
        mesh: impl Into<MeshView<'a>>,
        path: impl AsRef<Path>,
    ) -> Result<(), FileError> {
        write_atomically(path, |out| self.write_view(out, mesh.into().with_unit(unit)))
    }

    fn write_view(self, out: &mut dyn Write, view: MeshView<'_>) -> Result<(), FileErrorKind> {
        match self {
            Self::Stl => Ok(write_stl(out, view.mesh())?),
            Self::Obj => Ok(write_obj(out, view)?),
            Self::Ply => Ok(write_ply(out, view)?),
            Self::Glb => Ok(write_glb(out, view)?),
            #[cfg(feature = "3mf")]
            Self::ThreeMf => Ok(formwork_formats::write_3mf(out, view)?),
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
        check_destination(path.as_ref())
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

/// As the `.json` of its [scene](Scene::from_solid).
impl Save for Shape {
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        Self::check_path(&path)?;
        Scene::from_solid(self).map_err(|error| FileError::new(path.as_ref(), error))?.save(path)
    }

    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
        Scene::check_path(path)
    }
}

/// As `.ot`, `.bt` or `.binvox`. [`VoxelFormat`] tells what each keeps.
impl<V: Value> Save for Octree<V> {
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let format = VoxelFormat::from_path(&path)?;
        write_atomically(path, |out| format.write(out, self))
    }

    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
        VoxelFormat::from_path(&path)?;
        check_destination(path.as_ref())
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
                check_destination(path.as_ref())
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
save_as!(RangeSteps, "png", |steps, out| Ok(write_steps(out, steps)?));

fn write_steps(out: &mut dyn Write, steps: &RangeSteps) -> io::Result<()> {
    png::write_steps(out, [steps.width(), steps.height()], steps.counts(), steps.step())
}

type WriteFn<T> = fn(&T, &mut dyn Write) -> io::Result<()>;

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
                check_destination(path.as_ref())
            }
        }
    };
}

const RANGE_WRITERS: &[(&str, WriteFn<RangeImage>)] = &[
    ("npy", |image, out| write_npy(out, &[image.height() as usize, image.width() as usize], image.ranges())),
    ("png", |image, out| write_steps(out, &image.in_steps())),
];
save_by! {
    /// As `.npy`, with f64 of shape (height, width), or as a 16-bit `.png` [in steps](RangeImage::in_steps).
    RangeImage, RANGE_WRITERS
}

const SCAN_WRITERS: &[(&str, WriteFn<Scan>)] = &[
    ("xyz", |scan, out| write_xyz(out, scan.points())),
    ("ply", |scan, out| write_ply_points(out, scan.points(), scan.labels())),
];
save_by! {
    /// As a cloud of points with normals: `.xyz`, or `.ply`, which also has labels and colours.
    Scan, SCAN_WRITERS
}

const CLOUD_WRITERS: &[(&str, WriteFn<Cloud>)] = &[
    ("xyz", |cloud, out| write_bare_xyz(cloud.points(), out)),
    ("ply", |cloud, out| write_ply_cloud(out, cloud)),
    ("pcd", |cloud, out| write_pcd(out, cloud)),
];
save_by! {
    /// As `.pcd`; as `.ply`, which has no pixel grid; or as `.xyz`, which has only the points.
    Cloud, CLOUD_WRITERS
}

const POINT_WRITERS: &[(&str, WriteFn<[Point]>)] =
    &[("xyz", write_bare_xyz), ("ply", |points, out| write_ply_cloud(out, &Cloud::new(points)))];
save_by! {
    /// As a cloud of bare points: `.xyz` or `.ply`. Both keep every f64 exactly.
    [Point], POINT_WRITERS
}

fn write_bare_xyz(points: &[Point], out: &mut dyn Write) -> io::Result<()> {
    points.iter().try_for_each(|point| writeln!(out, "{:?} {:?} {:?}", point.x, point.y, point.z))
}

/// The language that the extension of `path` names: `.wgsl` or `.glsl`, in any letter case.
pub fn shader_language(path: impl AsRef<Path>) -> Result<Language, FileError> {
    by_extension(path.as_ref(), &[Language::Wgsl, Language::Glsl].map(|language| (language.extension(), language)))
}

/// As `.wgsl` or `.glsl`, whichever it is written in. Each texture goes beside it, as little-endian f32 with no header, under
/// the same name followed by `.0.bin`, `.1.bin` and so on.
impl Save for Shader {
    fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let path = path.as_ref();
        by_extension(path, &[(self.language().extension(), ())])?;
        for (number, texture) in self.textures().iter().enumerate() {
            let write =
                |out: &mut dyn Write| texture.texels().iter().try_for_each(|texel| out.write_all(&texel.to_le_bytes()));
            write_atomically(path.with_added_extension(format!("{number}.bin")), write)?;
        }
        write_atomically(path, |out| out.write_all(self.source().as_bytes()))
    }

    fn check_path(path: impl AsRef<Path>) -> Result<(), FileError> {
        shader_language(&path)?;
        check_destination(path.as_ref())
    }
}

/// The choice that the extension of `path` names, in any letter case. The error lists those that would do.
pub(crate) fn by_extension<T: Copy>(path: &Path, choices: &[(&'static str, T)]) -> Result<T, FileError> {
    let extension = path.extension().unwrap_or_default();
    let found = choices.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        FileError::new(path, FileErrorKind::Extension { expected: choices.iter().map(|&(name, _)| name).collect() })
    })
}

fn check_destination(path: &Path) -> Result<(), FileError> {
    check_writable(path).map_err(|error| FileError::new(path, error))
}
