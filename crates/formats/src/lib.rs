//! Readers and writers of meshes, point clouds, range images, volumes, voxels, molecules, patches and outlines.
//!
//! [`Parser`] reads any of them. Each writer takes a stream, and [`replace_file`] gives one that leaves the old file whole
//! if anything fails. For scenes, pictures and `value.save(path)`, use `formwork-io`.
//!
//! DICOM, glTF, LAS, mmCIF and NIfTI are each read with the feature of that name, in lower case.
//!
//! Regions of the plane come from [`DxfReader`], from `SvgReader` with the feature `svg-reader`, and from `Text` with the
//! feature `text`.
//!
//! ```
//! use formwork_formats::{Content, Parser, replace_file, write_stl};
//!
//! let triangle = Parser::new().parse("a.obj", b"v 0 0 0\nv 2 0 0\nv 0 2 0\nf 1 2 3\n")?;
//! let Content::Mesh(colored) = &triangle.content else { panic!("an OBJ file with faces is a mesh") };
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! replace_file("a.stl", |out| write_stl(out, colored.mesh()))?;
//! assert_eq!(Parser::new().read("a.stl")?.content, triangle.content);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atomic;
mod cloud;
mod error;
mod labeled;
mod molecule;
mod outlines;
mod parser;
mod patches;
#[doc(hidden)]
pub mod png;
mod read;
#[cfg(any(feature = "3mf", feature = "gltf"))]
mod renumber;
mod resolver;
#[cfg(feature = "svg")]
mod svg;
mod text;
mod unit;
mod voxels;
mod write;

pub use atomic::{check_writable, replace_file};
#[doc(hidden)]
pub use cloud::Attributes;
pub use cloud::Cloud;
pub use error::FormatError;
#[doc(no_inline)]
pub use formwork_core::{self, ColoredMesh, Mesh, Point, nalgebra};
#[doc(no_inline)]
pub use formwork_spline::{self, PlaneRegion};
pub use labeled::Columns;
#[doc(hidden)]
pub use labeled::LabeledTable;
pub use molecule::{Atom, Molecule, PdbError};
#[cfg(feature = "svg-reader")]
pub use outlines::svg::SvgReader;
#[cfg(feature = "text")]
pub use outlines::text::{Font, FontError, Fonts, HorizontalAlign, Text, TextDirection, VerticalAlign};
pub use outlines::{
    Outlines,
    dxf::{DxfReader, write_dxf},
};
pub use parser::{Content, Parsed, Parser};
pub use patches::{parse_patches, read_patches};
#[doc(inline)]
pub use png::write_png;
#[doc(hidden)]
pub use read::parse_labeled;
pub use read::{MAX_BYTES, ParseError, Place, Ranges, read_bytes};
pub use resolver::{Disk, MemoryFiles, Resolver};
#[cfg(feature = "svg")]
pub use svg::{Drawing, Paint};
pub use text::TextError;
pub use unit::Unit;
pub use voxels::{VoxelError, parse_binvox, parse_binvox_labels, parse_bt, parse_ot, write_binvox, write_bt, write_ot};
#[cfg(feature = "3mf")]
pub use write::threemf::write_3mf;
pub use write::{
    MeshView,
    cloud::{write_pcd, write_ply_cloud},
    glb::write_glb,
    npy::write_npy,
    obj::write_obj,
    ply::{write_ply, write_ply_points},
    stl::write_stl,
    xyz::write_xyz,
};

/// Runs the program in the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
