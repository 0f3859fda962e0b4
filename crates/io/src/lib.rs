//! Files in and out: scenes, OpenSCAD trees, meshes, point clouds, range images, volumes, voxels, molecules, patches and pictures.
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
mod error;
mod image;
mod input;
mod labeled;
mod openscad;
mod outlines;
mod patches;
mod reader;
mod save;
mod voxels;

pub use animation::{Animation, numbered};
pub use error::{FileError, FileErrorKind};
pub use formwork_formats::{
    Atom, Cloud, Columns, Disk, Drawing, MemoryFiles, Molecule, Paint, ParseError, PdbError, Place, Resolver,
    TextError, Unit, VoxelError, parse_binvox, parse_binvox_labels, parse_bt, parse_ot, parse_patches, write_npy,
    write_png,
};
pub use formwork_scene as scene;
#[doc(no_inline)]
pub use formwork_scene::{Scene, SceneError, SceneErrorKind};
pub use image::Image;
pub use input::{Content, Input, load};
pub use labeled::LabeledPoints;
pub use openscad::{OpenScadError, OpenScadErrorKind, OpenScadModel};
pub use patches::load_patches;
pub use reader::{FileAccess, Reader};
pub use save::{MeshFormat, Save, shader_language, write_atomically};
pub use voxels::VoxelFormat;
