//! Errors that name their file.

use std::{
    io,
    path::{Path, PathBuf},
};

use formwork_formats::FormatError;
use formwork_mesh::Flaw;

use crate::{FileAccess, OpenScadError, ParseError, PdbError, SceneError, TextError, VoxelError};

/// A file that could not be read or written. It reads "`path`: `kind`".
#[derive(Debug, thiserror::Error)]
#[error("{}: {kind}", path.display())]
pub struct FileError {
    path: PathBuf,
    kind: Box<FileErrorKind>,
}

impl FileError {
    /// An error about the file at `path`.
    pub fn new(path: impl Into<PathBuf>, kind: impl Into<FileErrorKind>) -> Self {
        Self { path: path.into(), kind: Box::new(kind.into()) }
    }

    /// The file, as the caller named it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What went wrong.
    pub fn kind(&self) -> &FileErrorKind {
        &self.kind
    }
}

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The name's extension is of no format that can hold the value.
    #[error("the name must end in .{}", expected.join(" or ."))]
    Extension {
        /// The extensions that would do.
        expected: Vec<&'static str>,
    },
    /// The file holds nothing but white space.
    #[error("the file is empty")]
    Empty,
    /// The file is of no format that can be read.
    #[error("this is not a scene, a mesh, a point cloud, a volume, a voxel file or a molecule")]
    UnknownFormat,
    /// The file holds something other than what is needed.
    #[error("the file holds {found}, and not {wanted}")]
    #[non_exhaustive]
    WrongContent {
        /// What it holds, such as "a point cloud".
        found: &'static str,
        /// What is needed.
        wanted: &'static str,
    },
    /// A range image was read without a camera.
    #[error("a range image gives points only with the camera that took it")]
    NoCamera,
    /// The file names another that it may not read.
    #[error("it names the file {name:?}, but may read {}", if *access == FileAccess::Forbidden { "no other" } else { "only within its folder" })]
    #[non_exhaustive]
    Access {
        /// The name as written.
        name: String,
        /// What is allowed.
        access: FileAccess,
    },
    /// A scene includes itself, directly or through others.
    #[error("the scene {} includes itself", .0.display())]
    IncludesItself(PathBuf),
    /// A file that this one names has a fault.
    #[error(transparent)]
    Named(FileError),
    /// The bytes are not text.
    #[error(transparent)]
    Text(#[from] TextError),
    /// A scene has a fault.
    #[error(transparent)]
    Scene(#[from] SceneError),
    /// A PDB file has a fault.
    #[error(transparent)]
    Pdb(#[from] PdbError),
    /// A file of triangles, points, samples or patches has a fault.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// A voxel file has a fault, or cannot hold a tree.
    #[error(transparent)]
    Voxel(#[from] VoxelError),
    /// A coordinate is too large for single precision.
    #[error("the format's single precision cannot hold the coordinate {0:e}; save the mesh as OBJ")]
    BeyondSingle(f64),
    /// The mesh is sound, but would not be after rounding to single precision.
    #[error("the format's single precision would break the mesh ({0}); save it as OBJ")]
    UnsoundInSingle(Flaw),
    /// An OpenSCAD tree has a fault.
    #[error(transparent)]
    OpenScad(#[from] OpenScadError),
    /// The file is a program in OpenSCAD's language, which only OpenSCAD can run.
    #[error("this is an OpenSCAD program; export its tree with `openscad -o {} {}`, and open that", shell_word(&Path::with_extension(.0, "csg")), shell_word(.0))]
    OpenScadProgram(PathBuf),
    /// A font cannot be had, or a text cannot be set in it.
    #[cfg(feature = "text")]
    #[error(transparent)]
    Font(#[from] formwork_formats::FontError),
}

/// `path`, in quotes if a shell needs them.
fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|letter| letter.is_alphanumeric() || "._-/".contains(letter));
    if is_plain { text } else { format!("\"{text}\"") }
}

impl From<FormatError> for FileErrorKind {
    fn from(error: FormatError) -> Self {
        match error {
            // The fault of a file that another names comes back from the parser within an `io::Error`.
            FormatError::Io(error) => error.downcast().unwrap_or_else(Self::Io),
            FormatError::Empty => Self::Empty,
            FormatError::UnknownFormat => Self::UnknownFormat,
            FormatError::Text(error) => Self::Text(error),
            FormatError::Pdb(error) => Self::Pdb(error),
            FormatError::Parse(error) => Self::Parse(error),
            FormatError::Voxel(error) => Self::Voxel(error),
            FormatError::BeyondSingle(coordinate) => Self::BeyondSingle(coordinate),
            FormatError::UnsoundInSingle(flaw) => Self::UnsoundInSingle(flaw),
            other => Self::Io(io::Error::other(other)),
        }
    }
}
