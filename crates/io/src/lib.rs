//! Files in and out: scenes, meshes, point clouds, range images, volumes, voxels, molecules, patches and pictures.
//!
//! [`load`] reads any file that stands for a solid, and [`Save`] writes a value in the format that a name's extension
//! gives. Each write is atomic: if it fails, the old file stays whole.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_io::{Save, Scene, load};
//!
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! Scene::new(r#"{"torus": {"major": 2, "minor": 0.5}}"#.parse()?).save("ring.json")?;
//! assert!(load("ring.json")?.contains(Point::new(2.0, 0.0, 0.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod animation;
mod atomic;
mod error;
mod input;
mod labeled;
mod patches;
mod pdb;
mod png;
mod read;
mod reader;
mod save;
pub mod scene;
mod svg;
mod text;
mod voxels;
mod write;

pub use animation::{Animation, numbered};
pub use atomic::write_atomically;
pub use error::{FileError, FileErrorKind};
pub use input::{Content, Input, load};
pub use labeled::{Columns, LabeledPoints};
pub use patches::{load_patches, parse_patches};
pub use pdb::{Atom, Molecule, PdbError};
pub use png::{Image, write_png};
pub use read::{ParseError, Place};
pub use reader::{FileAccess, Reader};
pub use save::{MeshFormat, Save};
#[doc(no_inline)]
pub use scene::{Scene, SceneError, SceneErrorKind};
pub use svg::{Drawing, Paint};
pub use text::TextError;
pub use voxels::{VoxelError, VoxelFormat, parse_binvox, parse_binvox_labels, parse_bt};
pub use write::npy::write_npy;
